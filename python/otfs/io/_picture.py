# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws what a receiver heard: the spectrum, the bursts, and one burst's channel and symbols."""

import textwrap
import warnings
from typing import Any, Optional

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..otfs_python import delay_doppler_response, modem_config
from ._readings import reading, trial_receiver
from ._source import CHUNK_SAMPLES
from ._survey import BINS, burst_log, spectrogram

SPECTRUM_RANGE_DB = 80
CHANNEL_RANGE_DB = 35
MOST_SYMBOLS = 16384
PEAK_STRETCHES = 32  # the peak trace is the strongest of this many stretches of time


def decibels(powers: np.ndarray, range_db: float) -> np.ndarray:
    return 10 * np.log10(np.maximum(powers, max(powers.max() * 10 ** (-range_db / 10), 1e-30)))


def say_empty(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, ha="center", va="center", color="0.35", transform=axes.transAxes)
    axes.tick_params(left=False, bottom=False, labelleft=False, labelbottom=False)


def draw_spectrogram(axes: Axes, heard: spectrogram, rate: float) -> None:
    axes.set(title="Spectrum over time", ylabel="From the centre, MHz")
    if heard.samples == 0 or not heard.powers().any():
        say_empty(axes, "Every sample is zero" if heard.samples else f"Under {BINS} samples")
        return
    levels = decibels(heard.powers(), SPECTRUM_RANGE_DB)
    end_ms = 1e3 * len(levels) * heard.column_samples / rate
    image = axes.imshow(levels.T, origin="lower", aspect="auto", vmin=np.percentile(levels, 10),
                        extent=(0, end_ms, -rate / 2e6, rate / 2e6))
    axes.figure.colorbar(image, ax=axes, label="dBFS in a bin", pad=0.01)


def draw_bursts(axes: Axes, bursts: burst_log, rate: float) -> None:
    axes.set(title="Bursts", xlabel="Time, ms", ylabel="SNR, dB")
    for name, kept, style in (("decoded", bursts.decoded, "oC0"), ("lost", bursts.lost, "xC3")):
        if kept.items:
            starts, snr_db = np.transpose(kept.items)
            times_ms, is_measured = 1e3 * starts / rate, np.isfinite(snr_db)
            axes.plot(times_ms[is_measured], snr_db[is_measured], style, markersize=5,
                      label=f"{kept.count} {name}", clip_on=False, in_layout=False)
            # A burst that failed before its SNR was measured is marked on the time axis.
            axes.plot(times_ms[~is_measured], np.zeros(np.sum(~is_measured)), style,
                      transform=axes.get_xaxis_transform(), clip_on=False, in_layout=False)
    if not axes.lines:
        say_empty(axes, "No burst was found")
        axes.tick_params(bottom=True, labelbottom=True)
        return
    low, high = axes.get_ylim()
    axes.set_ylim(low - 2, high + 2)
    axes.grid(alpha=0.25)
    axes.legend(fontsize="small", loc="lower right", bbox_to_anchor=(1, 1), ncol=2, frameon=False,
                borderaxespad=0)


def draw_spectrum(axes: Axes, heard: spectrogram, how: reading, offset_hz: Optional[float]) -> None:
    axes.set(title=f"Spectrum, in bins of {how.iq_rate / BINS / 1e3:.3g} kHz",
             xlabel="From the centre, MHz", ylabel="dBFS in a bin")
    if heard.samples == 0 or not heard.powers().any():
        say_empty(axes, "No signal")
        return
    megahertz = (np.arange(BINS) / BINS - 0.5) * how.iq_rate / 1e6
    for name, powers, colour in (("strongest stretch", heard.powers(PEAK_STRETCHES).max(0), "C1"),
                                 ("mean", heard.powers(1)[0], "C0")):
        axes.plot(megahertz, decibels(powers, SPECTRUM_RANGE_DB), colour, lw=1, label=name)
    edges = ((offset_hz or 0) + np.array([-0.5, 0.5]) * how.modem.bandwidth_hz) / 1e6
    axes.axvspan(*edges, color="C2", alpha=0.12, lw=0,
                 label="the link's width" if offset_hz is None else "the link")
    low, high = axes.get_ylim()
    axes.set(xlim=(megahertz[0], -megahertz[0]), ylim=(min(low, high - 20), high + 5))
    axes.grid(alpha=0.25)
    axes.legend(fontsize="small")


def draw_channel(axes: Axes, burst: Any, modem: modem_config, when: str) -> None:
    axes.set(title="Channel" + when, xlabel="Doppler, Hz", ylabel="Delay, µs")
    if burst is None or burst.channel is None:
        say_empty(axes, "No channel was estimated")
        return
    # The estimator's window is half of the null rows.
    powers = delay_doppler_response(burst.grid, burst.channel)[: burst.grid.null_rows // 2]
    levels = decibels(np.nan_to_num(powers), CHANNEL_RANGE_DB)
    rows, columns = levels.shape
    step_hz, step_us = modem.symbol_rate / burst.grid.samples, 1e6 / modem.symbol_rate
    image = axes.imshow(levels - levels.max(), origin="lower", aspect="auto",
                        interpolation="nearest", vmin=-CHANNEL_RANGE_DB,
                        extent=(-(columns + 1) / 2 * step_hz, (columns - 1) / 2 * step_hz,
                                -0.5 * step_us, (rows - 0.5) * step_us))
    axes.locator_params("x", nbins=5)
    axes.figure.colorbar(image, ax=axes, label="dB from the strongest path", pad=0.02)


def draw_symbols(axes: Axes, burst: Any, when: str) -> None:
    axes.set(title="Constellation" + when, xlabel="I", ylabel="Q")
    if burst is None or len(burst.symbols) == 0:
        say_empty(axes, "No burst was equalised")
        return
    symbols = burst.symbols[:: -(-len(burst.symbols) // MOST_SYMBOLS)]
    # Every QAM has a mean power of 1, so its corners lie within 1.16 on each axis.
    reach = max(1.5, np.percentile(np.abs(np.nan_to_num(symbols)), 99))
    axes.plot(symbols.real, symbols.imag, ".C3" if burst.fault else ".C0", markersize=2, alpha=0.4,
              markeredgewidth=0, rasterized=True)
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")


def draw(file: str, title: str, heard: spectrogram, bursts: burst_log, how: reading,
         offset_hz: Optional[float]) -> None:
    """`offset_hz` is where the link was found or expected, if anywhere."""
    figure = Figure(figsize=(13, 9), layout="constrained")
    text = "".join(letter if letter.isprintable() else "?" for letter in title)
    figure.suptitle(textwrap.fill(text, 130).replace("$", r"\$"))  # a $ would start a formula
    top, bottom = figure.subfigures(2, 1, height_ratios=[5, 4])
    over_time, of_bursts = top.subplots(2, sharex=True, gridspec_kw={"height_ratios": [2, 1]})
    of_spectrum, of_channel, of_symbols = bottom.subplots(1, 3)
    burst = bursts.example
    when = f" at {1e3 * burst.metadata['start_sample'] / how.iq_rate:.1f} ms" if burst else ""
    draw_spectrogram(over_time, heard, how.iq_rate)
    draw_bursts(of_bursts, bursts, how.iq_rate)
    of_bursts.set_xlim(0, 1e3 * max(heard.samples, BINS) / how.iq_rate)
    draw_spectrum(of_spectrum, heard, how, offset_hz)
    draw_channel(of_channel, burst, how.modem, when)
    draw_symbols(of_symbols, burst, when)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # for a file's name in a script the font lacks
        figure.savefig(file, dpi=100)


def draw_samples(file: str, title: str, samples: np.ndarray, how: reading) -> None:
    """For samples that have not been through a receiver that logs its bursts."""
    receiver, heard = trial_receiver([how], logs_bursts=True), spectrogram()
    for start in range(0, len(samples), CHUNK_SAMPLES):
        heard.add(samples[start: start + CHUNK_SAMPLES])
    receiver.push(samples)
    receiver.flush()
    draw(file, title, heard, receiver.best.bursts, how, how.iq_offset)
