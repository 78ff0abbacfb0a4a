# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws a sounder's file: its delays, its Doppler shifts, both together, and delays over time."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from . import _channel_file
from ._channel_file import channel_file
from ._measured import joined

RANGE_DB = 40
RUN_SECONDS = 0.04  # that share one Doppler spectrum, which so resolves about 40 Hz
MOST_RUNS = 300  # a longer file is sampled evenly
MOST_COLUMNS = 1000
SHOWN_POWER = 1e-3  # the axes leave out less than this share at each end


@dataclasses.dataclass
class survey:
    """Powers, as means over the antennas."""

    delays_us: NDArray[Any]
    dopplers_hz: NDArray[Any]
    seconds: NDArray[Any]  # the edges of the columns
    scattering: NDArray[Any]  # (Doppler, delay)
    profiles: NDArray[Any]  # (time, delay); NaN where no burst was heard
    reference_hz: float


def runs_of(file: channel_file, longest: int) -> Iterator[range]:
    """Of bursts without a gap or a change of the axes between them."""
    steps = np.diff(file.seconds) * file.update_rate / file.period
    breaks = (abs(steps - 1) > 0.01) | (np.diff(file.columns["reference_hz"]) != 0)
    edges = [0, *np.flatnonzero(breaks) + 1, file.bursts]
    for first, end in zip(edges, edges[1:]):
        yield from (range(start, min(start + longest, end)) for start in range(first, end, longest))


def scattering_of(file: channel_file) -> NDArray[Any]:
    longest = max(round(RUN_SECONDS * file.update_rate / file.period), 1)
    runs = list(runs_of(file, longest))
    times, taps = file.gains.shape[2:]
    size = 2 << (longest * file.period).bit_length()
    total, weights = np.zeros((size, taps)), 0.0
    references = file.columns["reference_hz"]
    for run in runs[:: 1 + len(runs) // MOST_RUNS]:
        gains = joined(file, run, slice(0, taps))[:, :times - file.period]
        used = gains.any(axis=(0, 1))
        turns = (references[run[0]] - references[0]) / file.update_rate * np.arange(gains.shape[1])
        window = np.hanning(gains.shape[1] + 2)[1:-1] * np.exp(2j * np.pi * turns)
        spectra = np.fft.fft(gains[..., used] * window[:, None], size, axis=1)
        total[:, used] += np.mean(np.abs(spectra) ** 2, axis=0) / size
        weights += np.sum(np.abs(window) ** 2)
    return np.fft.fftshift(total / weights, axes=0)


def survey_of(file: channel_file) -> survey:
    scattering = scattering_of(file)
    burst_s = file.period / file.update_rate
    seconds = np.maximum.accumulate(file.seconds)
    count = min(round(seconds[-1] / burst_s) + 1, MOST_COLUMNS)
    edges = np.linspace(0, seconds[-1] + burst_s, count + 1)
    profiles = np.full((count, scattering.shape[1]), np.nan)
    for column, burst in zip(*np.unique(np.searchsorted(edges, seconds + burst_s / 2) - 1, True)):
        profiles[column] = np.mean(np.abs(file.gains[burst]) ** 2, axis=(0, 1))
    return survey(1e6 * np.arange(scattering.shape[1]) / file.sample_rate,
                  np.fft.fftshift(np.fft.fftfreq(len(scattering), 1 / file.update_rate)),
                  edges, scattering, profiles, file.columns["reference_hz"][0])


def shown(powers: NDArray[Any], least_margin: int) -> slice:
    first, last = np.searchsorted(np.cumsum(powers) / powers.sum(), (SHOWN_POWER, 1 - SHOWN_POWER))
    margin = least_margin + (last - first) // 5
    return slice(max(first - margin, 0), last + margin + 1)


def decibels(powers: NDArray[Any]) -> NDArray[Any]:
    """Below the strongest."""
    return 10 * np.log10(np.maximum(powers / np.nanmax(powers), 1e-30))


def draw_map(axes: Axes, across: NDArray[Any], delays_us: NDArray[Any],
             levels_db: NDArray[Any], label: str) -> None:
    half = (delays_us[1] - delays_us[0]) / 2
    top = np.nanmax(levels_db)
    image = axes.imshow(levels_db.T, origin="lower", aspect="auto", vmin=top - RANGE_DB, vmax=top,
                        interpolation="nearest",
                        extent=(across[0], across[-1], delays_us[0] - half, delays_us[-1] + half))
    axes.figure.colorbar(image, ax=axes, label=label, pad=0.02)


def figure_of(name: str) -> Figure:
    try:
        with _channel_file.opened(name) as file:
            seen = survey_of(file)
        if not 0 < seen.scattering.sum() < np.inf:
            raise ValueError("its gains are all zero, or not finite")
    except ValueError as error:
        raise ValueError(f"cannot draw {name!r}: {error}") from None
    by_delay, by_doppler = seen.scattering.sum(axis=0), seen.scattering.sum(axis=1)
    taps, bins = shown(by_delay, 3), shown(by_doppler, 40)
    # No receiver knows the time of flight, so delays count from the first tap that matters.
    delays_us = seen.delays_us[taps] - seen.delays_us[np.argmax(by_delay > by_delay.max() / 10)]
    dopplers_hz = seen.dopplers_hz[bins]
    delay_label = "Delay, \N{MICRO SIGN}s"
    doppler_label = "Doppler shift, Hz" + (
        f", from a carrier offset of {seen.reference_hz:.0f} Hz" if seen.reference_hz else "")

    figure = Figure(figsize=(10, 7), layout="constrained")
    (profile, spectrum), (history, scattering) = figure.subplots(2, 2)
    profile.stem(delays_us, decibels(by_delay[taps]), bottom=-2 * RANGE_DB)
    profile.set(title="Power delay profile", xlabel=delay_label)
    spectrum.plot(dopplers_hz, decibels(by_doppler[bins]), lw=1)
    spectrum.set(title="Doppler spectrum", xlabel=doppler_label)
    for axes in (profile, spectrum):
        axes.set(ylabel="Power, dB", ylim=(-RANGE_DB, 2))
        axes.grid(alpha=0.25)
    draw_map(history, seen.seconds, delays_us,
             10 * np.log10(np.maximum(seen.profiles[:, taps], 1e-30)), "Power, dBFS")
    history.set(title="Delay profile over time", xlabel="Time, s", ylabel=delay_label)
    draw_map(scattering, dopplers_hz, delays_us, decibels(seen.scattering[bins, taps]), "Power, dB")
    scattering.set(title="Scattering function", xlabel=doppler_label, ylabel=delay_label)
    return figure
