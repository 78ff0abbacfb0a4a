# SPDX-License-Identifier: GPL-3.0-or-later
"""The peak-to-average power ratio and the spectrum of OTFS and OFDM, as they go on the air.

Run it with: otfs python peak_power.py
With a small back-off, the transmitter cancels the peaks that would pass full scale.
"""

import argparse
import itertools
import warnings
from typing import Any

import numpy as np
from gnuradio import otfs
from matplotlib.figure import Figure
from scipy import signal

FRAME = otfs.frame_config(qam=16)
AIR = otfs.air_config(FRAME)
OVERSAMPLING = 2  # of the link's rate, so that peaks between its samples show
NO_REDUCTION_DB = 20


def on_air(waveform: str, backoff_db: float, count: int) -> Any:
    """A row for each frame, without the envelope around it."""
    bits = np.random.default_rng(1).integers(0, 2, (count, FRAME.bits))
    frames = otfs.modulate(FRAME, otfs.map_bits(FRAME, bits), waveform)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that peaks are cancelled
        samples = otfs.transmit_frames(AIR, frames, backoff_db, OVERSAMPLING * AIR.sample_rate)
    envelope = OVERSAMPLING * (AIR.burst_samples - 2 * FRAME.samples)
    return samples.reshape(count, -1)[:, envelope:-envelope]


def papr_db(samples: Any) -> Any:
    """Of each block's time, against the mean power of all."""
    block = 2 * OVERSAMPLING * FRAME.block_samples
    powers = abs(samples[:, :samples.shape[1] // block * block]) ** 2
    return np.sort(10 * np.log10(powers.reshape(-1, block).max(axis=1) / powers.mean()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=40)
    parser.add_argument("--backoff-db", type=float, default=7, help="with peak reduction")
    parser.add_argument("--plot", default="peak_power.png")
    arguments = parser.parse_args()
    figure = Figure(figsize=(11, 4.5), layout="constrained")
    peaks, spectrum = figure.subplots(1, 2)
    colours = [("otfs", "C0"), ("ofdm", "C1")]
    styles = [(NO_REDUCTION_DB, "-"), (arguments.backoff_db, "--")]
    for (waveform, colour), (backoff_db, style) in itertools.product(colours, styles):
        samples = on_air(waveform, backoff_db, arguments.frames)
        label = waveform.upper() + ", peaks reduced" * (style == "--")
        ratios = papr_db(samples)
        peaks.semilogy(ratios, np.linspace(1, 0, len(ratios), False), colour + style, label=label)
        hz, density = signal.welch(samples, OVERSAMPLING * AIR.sample_rate, nperseg=512,
                                   detrend=False, return_onesided=False)
        density = np.fft.fftshift(density.mean(axis=0))
        spectrum.plot(np.fft.fftshift(hz) / 1e6, 10 * np.log10(density / density.max()),
                      colour + style)
        print(f"{label:20} 1% of the blocks pass {np.quantile(ratios, 0.99):.1f} dB")
    peaks.set(xlabel="Peak-to-average power ratio, dB", ylabel="Share of blocks above it")
    spectrum.set(xlabel="From the carrier, MHz", ylabel="Power density, dB", ylim=(-90, 5))
    peaks.legend()
    for axes in figure.axes:
        axes.grid(alpha=0.25)
    figure.savefig(arguments.plot)


if __name__ == "__main__":
    main()
