# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures and draws the figures of docs/results.md. Run it with: otfs python figures.py"""

import argparse
import functools
import pathlib
import timeit
from collections.abc import Sequence

import numpy as np
from gnuradio import otfs
from gnuradio.otfs import sim
from gnuradio.otfs.sim._paper import snr_at
from matplotlib.figure import Figure

LABELS = {"auto": "default", "soft_rake": "soft rake", "rake": "paper's rake", "bound": "bound"}
STYLES = {"auto": "o-", "rake": "s--", "bound": ":"}


def report(name: str, points: Sequence[sim.point], rate: str, target: float) -> None:
    snr_db = snr_at(points, rate, target)
    crossing = "not reached" if snr_db is None else f"at {snr_db:.2f} dB"
    print(f"{name}: {rate.upper()} {target:g} {crossing}; {getattr(points[-1], rate):.1e} at "
          f"{points[-1].snr_db:g} dB", flush=True)


def ber_against_snr(folder: pathlib.Path) -> None:
    figure = Figure(figsize=(9, 5), layout="constrained")
    axes = figure.subplots()
    for colour, (qam, first) in enumerate({4: 8, 16: 14, 64: 20, 256: 26}.items()):
        for detector, style in STYLES.items():
            snr_db = [first + step for step in (0, 2, 4, 6, 8, 10, 14)]
            points = sim.sweep(sim.preset("paper", qam, detector=detector), snr_db, 1500)
            label = f"{qam}-QAM, {LABELS[detector]}"
            report(label, points, "ber", 1e-3)
            axes.plot(snr_db, [p.ber or np.nan for p in points], style, color=f"C{colour}",
                      markersize=4, label=label)
    axes.set(xlabel="SNR (Es/N0), dB", ylabel="BER", yscale="log", ylim=(1e-6, 0.3))
    axes.grid(which="both", alpha=0.25)
    axes.legend(fontsize="small", loc="center left", bbox_to_anchor=(1, 0.5))
    figure.savefig(folder / "ber_against_snr.png", dpi=100)


def milliseconds(setups: Sequence[sim.link], snr_db: float) -> np.ndarray:
    """For one frame through NumPy, on one core. The setups differ only in their detectors.

    They take turns on each frame, so that a change in the machine's speed meets them all.
    """
    first, generator, noise_var = setups[0], np.random.default_rng(1), 10 ** (-snr_db / 10)
    frame = first.frame
    detectors = [otfs.detector(frame, s.detector, iterations=s.iterations) for s in setups]
    seconds = []
    for index in range(100):
        paths = otfs.draw_paths(frame, first.channel, first.seed, index)
        sent = otfs.modulate(frame, otfs.map_bits(frame, generator.integers(0, 2, frame.bits)))
        noise = generator.standard_normal(2 * frame.samples, np.float32).view(np.complex64)
        received = otfs.apply_channel(frame, sent, paths) + (noise_var / 2) ** 0.5 * noise
        works = (functools.partial(d.detect, received, paths, noise_var) for d in detectors)
        seconds.append([min(timeit.repeat(work, number=1, repeat=7)) for work in works])
    return 1e3 * np.mean(seconds, axis=0)


def ber_against_time(folder: pathlib.Path) -> None:
    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes = figure.subplots()
    detectors, counts = ("rake", "soft_rake", "auto"), (0, 1, 2, 3, 5, 10)
    setups = [sim.preset("paper", 16, detector=detector, iterations=count)
              for detector in detectors for count in counts]
    bers = [sim.sweep(setup, [22], 1000)[0].ber for setup in setups]
    curves = np.column_stack((milliseconds(setups, 22), bers)).reshape(-1, len(counts), 2)
    for detector, places in zip(detectors, curves):
        axes.plot(*places.T, "o-", markersize=4, label=LABELS[detector])
        for count, place in zip(counts, places):
            axes.annotate(str(count), place, (3, 3), textcoords="offset points")
    axes.set(xlabel="Time for a frame, ms", ylabel="BER", yscale="log",
             title="16-QAM at 22 dB; the numbers are iteration limits")
    axes.grid(which="both", alpha=0.25)
    axes.legend()
    figure.savefig(folder / "ber_against_time.png", dpi=100)


def coded_gain(_: pathlib.Path) -> None:
    for detector, first in (("auto", 12), ("turbo_rake", 13)):
        setup = sim.preset("paper", 16, detector=detector, code_rate="1/2")
        report(f"Coded, {detector}", sim.sweep(setup, range(first, first + 4), 3000), "fer", 1e-2)


def modem(folder: pathlib.Path) -> None:
    curves = {}
    for model, qam, rate, first in (("eva", 4, "1/2", 2), ("eva", 16, "1/2", 9),
                                    ("etu", 16, "1/2", 9), ("eva", 64, "2/3", 16)):
        channel = otfs.channel_config(model, doppler_hz=1850, fractional_delay=True)
        for is_told in (False, True):
            setup = sim.modem_link(otfs.modem_config("wideband"), channel, qam, rate, 50e3, 40,
                                   is_told)
            label = f"{qam}-QAM {rate}, {model.upper()}" + ", perfect knowledge" * is_told
            curves[label] = sim.sweep(setup, range(first, first + 6), 600)
            report(label, curves[label], "fer", 1e-1)
    sim.plot(folder / "modem.png", curves, "The whole modem, profile wideband", ["fer"])


def main() -> None:
    studies = {study.__name__: study
               for study in (ber_against_time, ber_against_snr, coded_gain, modem)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=list(studies), action="append")
    parser.add_argument("--output", type=pathlib.Path, default=".", metavar="DIRECTORY")
    options = parser.parse_args()
    options.output.mkdir(parents=True, exist_ok=True)
    for name in options.only or studies:
        studies[name](options.output)


if __name__ == "__main__":
    main()
