# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes the record of a release: its public names, and files that it saves."""

import json
import pathlib
import shutil
import signal
import subprocess
import tempfile
import time

import yaml
from gnuradio import otfs
from support import OTFS, SOURCE_DIR, run_otfs

from . import names_file, saved_flowgraph
from .changes import SECTIONS

RELEASES = SOURCE_DIR / "tests" / "data" / "releases"

RESULTS = {
    "uncoded.json": "sim --preset jakes --qam 16 --detector rake --snr 12,16 --frames 100 --json",
    "coded.csv": "sim --preset jakes --detector turbo_rake --snr 2,4 --frames 100 --csv",
    "modem.json": "sim --profile low_latency --qam 16 --snr 11 --frames 100 --json",
}
REPRODUCE = "reproduce --scale 0.005"
POINTS_BEFORE_INTERRUPT = 50  # the first of the three figures


def save_names(file):
    sections = {name: read() for name, (read, _) in SECTIONS.items()}
    heading = f"The public names of gr-otfs {otfs.__version__}. scripts/record-release wrote this."
    names_file.write(file, heading, sections)


def save_transfer(folder, scratch):
    (folder / "transfer.txt").write_text("".join(f"{number}\n" for number in range(250)))
    run_otfs("tx", "--input", "transfer.txt", "--output", scratch / "air.sigmf-meta",
             "--profile", "low_latency", "--qam", 16, cwd=folder)
    run_otfs("channel", "--input", scratch / "air.sigmf-meta", "--output", "transfer.sigmf-meta",
             "--output-format", "cs16", "--snr", 25, "--carrier-offset-hz", 30e3, cwd=folder)
    report = run_otfs("rx", "--input", "transfer.sigmf-meta", "--output", scratch / "copy",
                      "--json", cwd=folder)
    (folder / "transfer.json").write_text(report.stdout)


def save_results(folder):
    for name, command in RESULTS.items():
        (folder / name).write_text(run_otfs(*command.split()).stdout)


def save_reproduction(folder, scratch):
    half, whole = folder / "reproduction", scratch / "reproduction"
    points = half / "points.json"
    with subprocess.Popen([OTFS, *REPRODUCE.split(), "--output", half]) as process:
        while (not points.exists()
               or len(json.loads(points.read_text())["points"]) < POINTS_BEFORE_INTERRUPT):
            assert process.poll() is None
            time.sleep(0.005)
        process.send_signal(signal.SIGINT)
    assert process.returncode == 1
    shutil.copytree(half, whole)
    run_otfs(*REPRODUCE.split(), "--output", whole)
    shutil.copy(whole / "claims.md", folder)


def main():
    folder = RELEASES / otfs.__version__
    if (folder / "names.txt").exists():
        raise SystemExit(f"{folder} is recorded already; raise the project's version first")
    folder.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        scratch = pathlib.Path(name)
        saved_flowgraph.save(folder / "every_block.grc", scratch)
        save_transfer(folder, scratch)
        save_results(folder)
        save_reproduction(folder, scratch)
    (folder / "commands.yml").write_text(yaml.safe_dump({**RESULTS, "reproduction": REPRODUCE},
                                                        width=1000))
    save_names(folder / "names.txt")
    print(f"Recorded {folder}. Add a program.cc there that uses the C++ names that are new.")


if __name__ == "__main__":
    main()
