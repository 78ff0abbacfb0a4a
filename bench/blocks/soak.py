# SPDX-License-Identifier: GPL-3.0-or-later
"""A long run with gaps, level steps, mode changes and erased bursts. Run it with: otfs python

It exits 1 unless exactly the packets of the erased bursts are lost and memory stays flat.
"""

import argparse
import resource
import sys
import time
import zlib
from typing import Any

import numpy as np
from gnuradio import gr, otfs

MODES = [(4, "1/3"), (16, "1/2"), (64, "2/3"), (256, "3/4"), (4, "5/6")]
FRAMES_IN_MODE = 97
ERASED_EVERY = 53
MOST_GROWTH_MB = 5  # at the typical rate, over the second half
STRETCHES = 5  # of that half


class rough_air(gr.basic_block):
    """Gives each burst its own level and a pause after it, and silences some."""

    def __init__(self, burst_samples: int) -> None:
        super().__init__("rough_air", [np.complex64], [np.complex64])
        self.size = burst_samples
        self.bursts = 0
        self.generator = np.random.default_rng(1)
        self.set_output_multiple(2 * burst_samples)

    def forecast(self, *_: int) -> list[int]:
        return [self.size]

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        gain = 0 if self.bursts % ERASED_EVERY == 1 else 10 ** self.generator.uniform(-3, 1)
        pause = int(self.generator.integers(self.size) * self.generator.integers(2))
        outputs[0][: self.size] = gain * inputs[0][: self.size]
        outputs[0][self.size:][:pause] = 0
        self.bursts += 1
        self.consume(0, self.size)
        return self.size + pause


def peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=100_000)
    parser.add_argument("--profile", default="standard")
    options = parser.parse_args()
    modem = otfs.modem_config(options.profile)
    sender, listener = otfs.transmitter(modem), otfs.receiver(modem)
    air = rough_air(modem.burst_samples)
    fading = otfs.channel_config("eva", doppler_hz=modem.max_doppler_hz / 2, fractional_delay=True)
    expected, heard = [0], [0]  # running CRCs of the packets and their numbers

    def take(packet: bytes, metadata: dict[str, Any]) -> None:
        heard[0] = zlib.crc32(b"%d" % metadata["sequence"] + packet, heard[0])

    listener.set_packet_handler(take)
    graph = gr.top_block()
    # No clock offset here, since rough_air counts on bursts of equal length.
    graph.connect(sender, otfs.radio_channel_cc(modem, fading, 38, 11e3), air, listener)
    graph.start()
    generator, erased, peaks_mb = np.random.default_rng(2), 0, []
    checkpoints = np.linspace(options.frames // 2, options.frames - 1, STRETCHES + 1, dtype=int)
    for frame in range(options.frames):
        qam, code_rate = MODES[frame // FRAMES_IN_MODE % len(MODES)]
        if frame % FRAMES_IN_MODE == 0:
            while sender.statistics()["frames"] < frame:
                time.sleep(0.001)
            sender.set_qam(qam)
            sender.set_code_rate(code_rate)
        packet = generator.bytes(modem.payload_bytes(qam, code_rate))
        sender.send(packet)
        if frame % ERASED_EVERY == 1:
            erased += 1
        else:
            expected[0] = zlib.crc32(b"%d" % frame + packet, expected[0])
        peaks_mb += [peak_mb() for checkpoint in checkpoints if checkpoint == frame]
    sender.finish()
    graph.wait()

    seen = listener.statistics()
    print(f"{options.frames} sent, {erased} erased, {seen['packets']} delivered, "
          f"{seen['missed_packets']} counted as missed, {seen['cut_bursts']} cut short. "
          f"Peak memory: {peaks_mb[0]:.0f} MB halfway, {peak_mb():.0f} MB at the end.")
    # A leak shows in every stretch. A queue that fills for the first time shows in only one.
    has_grown = STRETCHES * np.median(np.diff(peaks_mb)) > MOST_GROWTH_MB
    if heard != expected or seen["missed_packets"] != erased or has_grown:
        sys.exit("The soak failed.")
    print("Every packet is accounted for.")


if __name__ == "__main__":
    main()
