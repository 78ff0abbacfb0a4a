# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the comparison's tables in Markdown, and draws its picture."""

import dataclasses
import pathlib
from collections.abc import Sequence

import numpy as np
from air import conditions
from goodput import DOPPLERS_HZ, SNRS_DB, point
from matplotlib.figure import Figure
from modem import STANDARD, modem, stopwatch
from scipy import signal
from trial import random_packets

SETTING_COLUMNS = ("Modem", "SNR, dB", "Channel", "Goodput, Mb/s", "Delivered", "Receive, MS/s",
                   "Packet, bytes", "Frame, ms", "Bandwidth, MHz", "Overhead", "Setting")


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*names: str) -> None:
    print()
    row(*names)
    print("|---" * len(names) + "|")


def occupied_bandwidth_hz(setting: modem) -> float:
    """The band that holds 99% of the power sent."""
    packets = random_packets(setting, 1 + 200_000 // setting.frame_samples, seed=1)
    _, density = signal.welch(setting.transmit(packets, stopwatch()), nperseg=2048,
                              detrend=False, return_onesided=False)
    below = np.cumsum(np.fft.fftshift(density)) / np.sum(density)
    low, high = np.searchsorted(below, [0.005, 0.995])
    return (high - low) / len(below) * STANDARD.sample_rate


def _channel_name(air: conditions) -> str:
    return air.channel.upper() + ("" if air.channel == "awgn" else f", {air.doppler_hz} Hz")


def _goodput(found: point) -> str:
    return f"{found.result.goodput / 1e6:.2f} ± {found.result.standard_error / 1e6:.2f}"


def print_setting(found: point) -> None:
    setting = found.setting
    frame_s = setting.frame_samples / STANDARD.sample_rate
    overhead = 1 - setting.data_symbols / (frame_s * STANDARD.bandwidth_hz)
    row(setting.NAME, found.air.snr_db, _channel_name(found.air), _goodput(found),
        f"{found.result.delivered:.0%}", f"{found.result.receive_speed / 1e6:.1f}",
        setting.packet_bytes, f"{frame_s * 1e3:.2f}", f"{occupied_bandwidth_hz(setting) / 1e6:.2f}",
        f"{overhead:.0%}",
        " ".join(f"{name}={value}" for name, value in dataclasses.asdict(setting).items()))


def print_goodput(sweeps: Sequence[Sequence[point]]) -> None:
    heading("SNR, dB", "Channel", *(points[0].setting.NAME for points in sweeps))
    for points in zip(*sweeps):
        row(points[0].air.snr_db, _channel_name(points[0].air), *map(_goodput, points))


def draw(file: pathlib.Path, sweeps: Sequence[Sequence[point]]) -> None:
    figure = Figure(figsize=(11, 4.6))
    figure.suptitle("Goodput at the same sample rate and power, with each modem tuned for each "
                    "point (simulated)")
    for axes, snr_db in zip(figure.subplots(1, len(SNRS_DB)), sorted(SNRS_DB)):
        for index, points in enumerate(sweeps):
            shown = [found for found in points if found.air.snr_db == snr_db]
            values = np.array([(at, found.result.goodput / 1e6, found.result.standard_error / 1e6)
                               for at, found in enumerate(shown)])
            mild, eva = np.split(values, [-len(DOPPLERS_HZ)])
            for part, line, label in ((mild, "", None), (eva, "-", shown[0].setting.NAME)):
                axes.errorbar(*part.T, fmt=f"C{index}{'o^sD'[index]}{line}", capsize=3, label=label)
        axes.axvline(len(mild) - 0.5, color="0.6", linewidth=1)
        axes.set_xticks(range(len(shown)),
                        [_channel_name(found.air).replace(", ", "\n") for found in shown],
                        fontsize="small")
        axes.set(title=f"SNR {snr_db} dB", ylabel="Goodput, Mb/s", ylim=(0, None),
                 xlabel="Channel model and largest Doppler shift")
        axes.grid(alpha=0.25)
    axes.legend()
    figure.tight_layout()
    figure.savefig(file, dpi=100)
