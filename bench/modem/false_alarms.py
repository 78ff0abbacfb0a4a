# SPDX-License-Identifier: GPL-3.0-or-later
"""Feeds the receiver noise and other signals, and exits 1 if a packet comes out."""

import argparse
import functools
import itertools
import sys
from collections.abc import Callable

import numpy as np
from gnuradio import otfs
from gnuradio.otfs import io
from numpy.typing import NDArray

Samples = NDArray[np.complex64]
PIECE = 1 << 20
GENERATOR = np.random.default_rng(1)


def noise() -> Samples:
    return GENERATOR.standard_normal(2 * PIECE, np.float32).view(np.complex64)


def turns(cycles: int) -> Samples:
    return np.exp(2j * np.pi * cycles / PIECE * np.arange(PIECE)).astype(np.complex64)


def band() -> Samples:
    return np.fft.ifft(noise() * (np.arange(PIECE) < PIECE / 16), norm="ortho").astype(np.complex64)


def recorded(name: str) -> Samples:
    with io.reader(name) as recording:
        samples = np.resize(np.concatenate(list(itertools.islice(recording, 16))), PIECE)
    return 30 * samples / samples.std()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=float, default=1e9, help="of each kind")
    parser.add_argument("recordings", nargs="*", help="of other signals, to play in a loop")
    options = parser.parse_args()
    # Each is added to new noise, from a new place in it.
    others: dict[str, Callable[[], Samples]] = {
        "noise": lambda: np.zeros(PIECE, np.complex64),
        "DC": lambda: 100 * turns(0),
        "tones": lambda: 30 * turns(PIECE // 64) + 3 * turns(-123457) + turns(77777) / 2,
        "a band and pulses": lambda: 30 * band() + 100 * noise() * np.repeat(
            GENERATOR.random(PIECE // 128) < 0.05, 128),
    }
    others.update({name: functools.partial(recorded, name) for name in options.recordings})
    packets = 0
    for name, make in others.items():
        other, receiver = make(), otfs.burst_receiver(otfs.modem_config("wideband"))
        for _ in range(int(np.ceil(options.samples / PIECE))):
            receiver.push(noise() + np.roll(other, GENERATOR.integers(PIECE)))
        receiver.flush()
        seen = receiver.statistics()
        print(f"{name}: {seen['samples']} samples, {seen['bursts']} false preambles, "
              f"{seen['packets']} packets", flush=True)
        packets += seen["packets"]
    sys.exit(packets > 0)


if __name__ == "__main__":
    main()
