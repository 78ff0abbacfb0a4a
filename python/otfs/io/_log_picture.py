# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws logs of bursts: the levels over time, and the error rates beside theory."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from ..otfs_python import code_rates
from ._log import COLUMNS, read_log
from ._picture import say_empty

MOST_POINTS = 2000  # over time; more are merged into a mean and a range
BIN_DB = 1
SNR_LABEL = "SNR (Es/N0), dB"

Log = dict[str, NDArray[Any]]


def qam_ber(qam: int, snr: NDArray[Any], fades: bool) -> NDArray[Any]:
    """Of Gray QAM on white noise, or on flat Rayleigh fading (Cho and Yoon, 2002)."""
    levels = math.isqrt(qam)
    bits = levels.bit_length() - 1
    total = np.zeros(len(snr))
    for bit in range(bits):
        for step in range(levels - (levels >> (bit + 1))):
            weight = (-1) ** ((step << bit) // levels) * (
                (1 << bit) - math.floor((step << bit) / levels + 0.5))
            square = (2 * step + 1) ** 2 * 1.5 * snr / (qam - 1)
            total += weight * (1 - np.sqrt(square / (1 + square)) if fades else
                               np.array([math.erfc(math.sqrt(each)) for each in square]))
    return total / (levels * bits)


def whole_log(file: str) -> Log:
    """With the columns that were deleted as empty ones."""
    log = read_log(file)
    rows = len(log["time_s"])
    if not np.isfinite(log["time_s"]).any():
        raise ValueError(f"{file} has no row with a time; no burst was heard")
    return {name: log.get(name, np.full(rows, "" if form == "s" else np.nan))
            for name, form in COLUMNS.items()}


def draw_over_time(axes: Axes, log: Log, name: str, colour: str) -> None:
    order = np.argsort(log["time_s"])[:np.isfinite(log["time_s"]).sum()]
    times, values = log["time_s"][order] - np.nanmin(log["time_s"]), log[name][order]
    starts = np.arange(0, len(times), 1 + len(times) // MOST_POINTS)
    is_known = np.isfinite(values)
    with np.errstate(invalid="ignore"):  # a stretch without a value breaks the line
        means = (np.add.reduceat(np.where(is_known, values, 0), starts)
                 / np.add.reduceat(is_known, starts))
    axes.plot(times[starts], means, ".-" if len(starts) < 200 else "-", color=colour, lw=0.8, ms=3)
    axes.fill_between(times[starts], np.fmin.reduceat(values, starts),
                      np.fmax.reduceat(values, starts), color=colour, alpha=0.25, lw=0)


def mark_losses(axes: Axes, log: Log) -> None:
    times = log["time_s"] - np.nanmin(log["time_s"])
    grain = np.nanmax(times) / MOST_POINTS + 1e-9
    for status, colour, height in (("failed", "C3", 0.02), ("missed", "k", 0.06),
                                   ("skipped", "0.6", 0.1)):
        if (own := times[log["status"] == status]).size:
            places = np.unique(np.round(own / grain)) * grain
            axes.plot(places, np.full(len(places), height), "|", color=colour, ms=5,
                      transform=axes.get_xaxis_transform(), label=f"{len(own)} {status}")
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize="small", loc="upper right", ncol=3)


def modes_of(log: Log) -> Iterator[tuple[int, str, Log]]:
    is_heard = np.isfinite(log["snr_db"]) & np.isin(log["qam"], (4, 16, 64, 256))
    for qam, rate in sorted(set(zip(log["qam"][is_heard], log["code_rate"][is_heard]))):
        is_own = is_heard & (log["qam"] == qam) & (log["code_rate"] == rate)
        yield int(qam), rate, {name: column[is_own] for name, column in log.items()}


def by_snr(snr_db: NDArray[Any], values: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The mean of both in each bin."""
    snr_db, values = snr_db[np.isfinite(values)], values[np.isfinite(values)]
    _, bins, counts = np.unique(np.round(snr_db / BIN_DB), return_inverse=True, return_counts=True)
    return np.bincount(bins, snr_db) / counts, np.bincount(bins, values) / counts


def draw_error_rates(ber: Axes, loss: Axes, logs: dict[str, Log]) -> None:
    modes = [(name, *mode) for name, log in logs.items() for mode in modes_of(log)]
    if not modes:
        for axes in (ber, loss):
            say_empty(axes, "No burst has an SNR and a mode")
        return
    every = np.concatenate([log["snr_db"] for *_, log in modes])
    snr_db = np.linspace(every.min() - 3, every.max() + 3, 200)
    lowest = 1e-4
    for index, (name, qam, rate, log) in enumerate(modes):
        is_coded = rate in code_rates(2)
        label = f"{name}, " * (len(logs) > 1) + f"{qam}-QAM {rate * is_coded}".strip()
        label, colour = " " + label.replace("$", r"\$"), f"C{index % 10}"
        places, means = by_snr(log["snr_db"], log["raw_ber"])
        ber.plot(places[means > 0], means[means > 0], "o", color=colour, ms=4, label=label)
        lowest = np.min(means[means > 0] / 10, initial=lowest)
        loss.plot(*by_snr(log["snr_db"], 1 - log["decoded"]), "o-", color=colour, ms=4, label=label)
        for fades, style, theory in ((False, "-", "White noise"), (True, "--", "Flat Rayleigh")):
            ber.plot(snr_db, qam_ber(qam, 10 ** (snr_db / 10), fades), style, color=colour, lw=0.8,
                     label=f"{theory}, theory" * (index == 0))
        if is_coded:
            loss.axvline(10 * math.log10(qam ** float(Fraction(rate)) - 1), color=colour, ls=":",
                         label="Shannon's limit" * (index == 0))
    ber.set(yscale="log", ylim=(lowest, 1), xlim=(snr_db[0], snr_db[-1]))
    loss.set_ylim(-0.04, 1.04)
    if not any((log["raw_ber"] > 0).any() for *_, log in modes):
        ber.text(0.5, 0.6, "No bit errors were counted", ha="center", transform=ber.transAxes)
    for axes in (ber, loss):
        axes.legend(fontsize="small", loc="best")


def figure_of(files: Sequence[str]) -> Figure:
    logs = {file: whole_log(file) for file in files}
    figure = Figure(figsize=(10, 7), layout="constrained")
    (power, ber), (snr, loss) = figure.subplots(2, 2, gridspec_kw={"width_ratios": (3, 2)})
    snr.sharex(power)
    for index, log in enumerate(logs.values()):
        draw_over_time(power, log, "power_dbfs", f"C{index % 10}")
        draw_over_time(snr, log, "snr_db", f"C{index % 10}")
        if len(logs) == 1:
            mark_losses(snr, log)
    draw_error_rates(ber, loss, logs)
    power.set(title="Received power", xlabel="Time, s", ylabel="Power, dBFS")
    snr.set(title="SNR, and the bursts that were lost", xlabel="Time, s", ylabel=SNR_LABEL)
    ber.set(title="Before decoding", xlabel=SNR_LABEL, ylabel="Raw BER")
    loss.set(title="After decoding", xlabel=SNR_LABEL, ylabel="Share of heard bursts that failed")
    for axes in (power, snr):
        low, high = axes.get_ylim()
        axes.set_ylim(low - 1 - (high - low) / 10, high + 1 + (high - low) / 10)
    for axes in figure.axes:
        axes.grid(alpha=0.25)
    return figure
