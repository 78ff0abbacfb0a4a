# SPDX-License-Identifier: GPL-3.0-or-later
"""Plots the errors of otfs.sense beside the Cramer-Rao bound, and its chance of detection.

Run it with: otfs python sensing_bound.py
Each trial has one target off the grid, beside a leak that is 40 dB over the noise.
"""

import argparse
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from gnuradio import otfs
from matplotlib.figure import Figure

MODEM, CARRIER_HZ, LIGHT = otfs.modem_config("wideband"), 5.8e9, 299792458
RATE = MODEM.sample_rate
SNRS_DB = (6, 8, 10, 12, 14, 16, 18, 24, 30, 40, 50)  # the echo's energy over the noise
SENT = otfs.transmit(MODEM, [np.random.default_rng(0).bytes(MODEM.payload_bytes(16, "1/2"))], 16)
SPECTRUM = np.fft.fft(SENT / np.linalg.norm(SENT), 9 << 14)


def trial(seed: int) -> list[tuple[float, float]]:
    """The errors in range and speed at each SNR, or NaN where the target was missed."""
    random = np.random.default_rng(seed)
    range_m, speed_mps = random.uniform(50, 650), random.choice([-1, 1]) * random.uniform(5, 85)
    delay = np.exp(-2j * np.pi * np.fft.fftfreq(len(SPECTRUM), 1 / RATE) * 2 * range_m / LIGHT)
    turns = 2 * speed_mps / LIGHT * CARRIER_HZ / RATE * np.arange(len(SENT)) + random.random()
    echo = np.fft.ifft(SPECTRUM * delay)[:len(SENT)] * np.exp(2j * np.pi * turns)
    rest = 100 * SENT / SENT.std() + random.normal(0, 0.5 ** 0.5, 2 * len(SENT)).view(complex)
    errors = []
    for snr_db in SNRS_DB:
        scene = otfs.sense(SENT, 10 ** (snr_db / 20) * echo + rest, RATE, CARRIER_HZ)
        found = [(each.range_m - range_m, each.speed_mps - speed_mps) for each in scene.targets]
        errors.append(next(((a, b) for a, b in found if abs(a) < 20 and abs(b) < 3), (np.nan,) * 2))
    return errors


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--picture", default="sensing_bound.png")
    arguments = parser.parse_args()
    with ThreadPoolExecutor(4) as pool:
        errors = np.ma.masked_invalid(list(pool.map(trial, range(arguments.trials))))
    detected = errors[..., 0].count(axis=0) / arguments.trials
    rms = np.sqrt(np.mean(errors ** 2, axis=0)).filled(np.nan)
    bounds = np.array([otfs.sense_bound(SENT, RATE, CARRIER_HZ, snr_db) for snr_db in SNRS_DB])
    for snr_db, share, ratios in zip(SNRS_DB, detected, rms / bounds):
        print(f"{snr_db:2} dB: {share:4.0%} found, with {ratios[0]:.2f} times the bound in range "
              f"and {ratios[1]:.2f} in speed")

    figure = Figure(figsize=(11, 3.5), layout="constrained")
    *plots, chance = figure.subplots(1, 3)
    for index, label in enumerate(("RMS error in range, m", "RMS error in speed, m/s")):
        plots[index].semilogy(SNRS_DB, bounds[:, index], "k--", label="Cramér-Rao bound")
        plots[index].semilogy(SNRS_DB, rms[:, index], "o", label="Targets that were found")
        plots[index].set(ylabel=label)
    plots[0].legend()
    chance.plot(SNRS_DB, detected, "o-")
    chance.set(ylabel="Probability of detection", xlim=(5, 20))
    for axes in figure.axes:
        axes.set(xlabel="Integrated SNR, dB")
        axes.grid(alpha=0.25)
    figure.savefig(arguments.picture)


if __name__ == "__main__":
    main()
