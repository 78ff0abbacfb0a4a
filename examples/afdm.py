# SPDX-License-Identifier: GPL-3.0-or-later
"""A waveform of your own in a sweep: AFDM, beside OTFS and OFDM. Run it with: otfs python afdm.py

Affine frequency division multiplexing (Bemani, Ksairi and Kountouris) puts each symbol on a chirp.
All three waveforms carry 256 symbols, and have a linear MMSE detector or one tap.
"""

import argparse
from typing import Any

import numpy as np
from gnuradio import otfs
from gnuradio.otfs import sim

PREFIX = 4
FRAME = otfs.frame_config(delay_bins=16, doppler_bins=16, guard="rcp", guard_samples=PREFIX)
SIZE = FRAME.symbols
MAX_DOPPLER = 2  # bins
# Three paths within the prefix, whose shifts are not whole bins.
CHANNEL = otfs.channel_config(taps=[(0, 0), (2000, 0), (4000, 0)], fading="single_shift",
                              sample_rate=1e6, doppler_hz=MAX_DOPPLER * 1e6 / SIZE)
# The first rate keeps the paths apart, with one bin to spare. The second need only be irrational.
C1 = (2 * (MAX_DOPPLER + 1) + 1) / (2 * SIZE)
C2 = np.sqrt(2) / SIZE**2


def modulate(symbols: Any, c1: float = C1) -> Any:
    """The inverse discrete affine Fourier transform, and the chirp-periodic prefix."""
    places, before = np.arange(SIZE), np.arange(-PREFIX, 0)
    chirped = np.reshape(symbols, SIZE) * np.exp(2j * np.pi * C2 * places**2)
    body = np.fft.ifft(chirped, norm="ortho") * np.exp(2j * np.pi * c1 * places**2)
    prefix = body[before] * np.exp(-2j * np.pi * c1 * (SIZE**2 + 2 * SIZE * before))
    return np.concatenate([prefix, body])


WAVES = np.array([modulate(unit) for unit in np.eye(SIZE)])  # a row for each symbol


def detect(samples: Any, paths: Any, noise_var: float) -> Any:
    """Linear MMSE, from what the channel makes of each symbol's wave."""
    channel = otfs.apply_channel(FRAME, WAVES, paths)[:, PREFIX:].T.astype(complex)
    matched = channel.conj().T
    inverse = np.linalg.inv(matched @ channel + noise_var * np.eye(SIZE))
    return inverse @ (matched @ samples[PREFIX:]) / (1 - noise_var * inverse.diagonal().real)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=200)
    parser.add_argument("--plot", default="afdm.png")
    arguments = parser.parse_args()
    links = {
        "AFDM, LMMSE": sim.link(FRAME, CHANNEL, modulator=modulate, detector=detect),
        "OTFS, LMMSE": sim.link(FRAME, CHANNEL, "lmmse"),
        "OFDM, one tap": sim.link(otfs.frame_config(16 + PREFIX, 16, PREFIX), CHANNEL, "ofdm"),
    }
    curves = {name: sim.sweep(link, [5, 10, 15, 20], arguments.frames)
              for name, link in links.items()}
    for name, points in curves.items():
        print(f"{name:14} BER at 15 dB: {points[2].ber:.1e}")
    sim.plot(arguments.plot, curves, "4-QAM on three paths")


if __name__ == "__main__":
    main()
