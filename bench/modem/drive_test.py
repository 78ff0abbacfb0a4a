# SPDX-License-Identifier: GPL-3.0-or-later
"""How fast a drive test is measured and replayed, what it stores, and whether memory stays flat.

Run it with: otfs python bench/modem/drive_test.py [SECONDS of the long run]
"""

import os
import subprocess
import sys
import tempfile
import time

from gnuradio import otfs

OTFS = [sys.executable, "-c", "import sys; from gnuradio.otfs import cli; sys.exit(cli.main())"]
SECONDS = 6
CHANNEL = "--channel eva --fading classical --speed-kmh 120 --snr 20"


def seconds_of(words: str) -> float:
    began = time.monotonic()
    subprocess.run(OTFS + words.split(), check=True, capture_output=True)
    return time.monotonic() - began


def speeds(profile: str) -> None:
    """As multiples of real time, without the time that the program takes to start."""
    length = SECONDS * 3.84e6 / otfs.modem_config(profile).sample_rate
    link, start = f"--profile {profile}", seconds_of("--version")
    seconds_of(f"tx {link} --test-pattern --seconds {length} --qam 16 --output a.cf32")
    seconds_of(f"channel {link} --input a.cf32 --output b.cf32 {CHANNEL}")
    measure = f"rx {link} --input b.cf32 --test-pattern --log log.csv"
    for name, words in (("log", measure), ("log and channels", f"{measure} --channels air.h5"),
                        ("replay", f"channel {link} --input a.cf32 --output b.cf32 --snr 20 "
                                   "--replay air.h5")):
        print(f"{profile}, {name}: {length / (seconds_of(words) - start):.2f} times real time")
    print(f"{profile}: {os.path.getsize('air.h5') / length / 1e6:.1f} MB of channels a second")


def memory(seconds: float) -> None:
    sender = subprocess.Popen(OTFS + f"tx --test-pattern --seconds {seconds} --output -".split(),
                              stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    os.symlink(os.devnull, "kept.sigmf-data")
    words = "rx --input - --test-pattern --log log.csv --channels air.h5 --record kept.sigmf-data"
    sizes = []
    with subprocess.Popen(OTFS + words.split(), stdin=sender.stdout,
                          stderr=subprocess.DEVNULL) as receiver:
        while receiver.poll() is None:
            with open(f"/proc/{receiver.pid}/statm") as pages:
                sizes.append(int(pages.read().split()[1]) * os.sysconf("SC_PAGESIZE") / 1e6)
            time.sleep(0.5)
    sender.kill()
    quarters = [max(sizes[i * len(sizes) // 4:(i + 1) * len(sizes) // 4]) for i in range(4)]
    print(f"The most memory in each quarter of {seconds:g} s, MB:", *(f"{q:.0f}" for q in quarters))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for profile in otfs.profiles():
            speeds(profile)
        memory(float(sys.argv[1]) if len(sys.argv) > 1 else 60)


if __name__ == "__main__":
    main()
