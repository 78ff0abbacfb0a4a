# SPDX-License-Identifier: GPL-3.0-or-later
"""Error-rate curves."""

import itertools
import os
from collections.abc import Mapping, Sequence
from typing import Any, Union

from ._point import point
from ._report import Record, record_of

RATES = ("ber", "fer", "wer", "nmse")
USUAL_RATES = ("ber", "fer")
AXIS_LABELS = {"snr_db": "SNR (Es/N0), dB", "ebn0_db": "Eb/N0, dB"}

File = Union[str, "os.PathLike[str]"]


def plot(file: File, curves: Mapping[str, Sequence[point]], title: str = "",
         rates: Sequence[str] = USUAL_RATES) -> None:
    """Draws the points of each label in `curves` into a .png, .svg or .pdf file.

    There is a panel for each of `rates`: "ber", "fer", "wer" or "nmse". Bands show the 95%
    intervals. By default, a panel of NMSE is added if a curve has any.
    """
    if not rates or any(rate not in RATES for rate in rates):
        raise ValueError(f"rates is {rates!r}; it must be a list of some of: {', '.join(RATES)}")
    if not curves:
        raise ValueError("curves is empty; it must map at least one label to its points")
    records = [(label, list(map(record_of, points))) for label, points in curves.items()]
    plot_records(file, records, title, rates)


def literal(text: str) -> str:
    """Matplotlib would read what lies between dollar signs as mathematics."""
    return str(text).replace("$", r"\$")


def draw_curve(axes: Any, records: Sequence[Record], axis: str, rate: str, marker: str) -> Any:
    # A logarithmic axis has no place for a point without errors.
    seen = sorted((r for r in records if r.get(rate, 0) > 0), key=lambda r: r[axis])
    done = [r for r in seen if not r.get("partial")]
    places = [r[axis] for r in done]
    (line,) = axes.plot(places, [r[rate] for r in done], marker=marker, markersize=4)
    if done and rate != "nmse":
        axes.fill_between(places, [max(r[rate + "_low"], r[rate] / 10) for r in done],
                          [r[rate + "_high"] for r in done], color=line.get_color(), alpha=0.12,
                          lw=0)
    for record in seen:
        if record.get("partial"):
            place = record[axis], record[rate]
            axes.scatter(*place, marker="o", facecolors="none", edgecolors=line.get_color())
            axes.annotate("partial", place, (5, 5), textcoords="offset points", fontsize="small")
    return line


def plot_records(file: File, curves: Sequence[tuple[str, Sequence[Record]]], title: str,
                 rates: Sequence[str] = USUAL_RATES, axis: str = "snr_db") -> None:
    from matplotlib.figure import Figure  # slow to import

    if tuple(rates) == USUAL_RATES and any(r.get("nmse") for _, own in curves for r in own):
        rates = (*rates, "nmse")
    figure = Figure(figsize=(1.5 + 5.5 * len(rates), 5), layout="constrained")
    figure.suptitle(literal(title))
    for axes, rate in zip(figure.subplots(1, len(rates), squeeze=False)[0], rates):
        lines = [draw_curve(axes, records, axis, rate, marker)
                 for (_, records), marker in zip(curves, itertools.cycle("os^vD<>px"))]
        if not axes.collections and not any(len(line.get_xdata()) for line in lines):
            axes.set_ylim(1e-6, 1)
            axes.text(0.5, 0.5, "no errors", ha="center", transform=axes.transAxes)
        axes.set(xlabel=AXIS_LABELS[axis], ylabel=rate.upper(), yscale="log")
        axes.grid(which="both", alpha=0.25)
        # The labels are set afterwards, since legend() drops one that starts with an underscore.
        legend = axes.legend(lines, ["curve"] * len(lines), fontsize="small", loc="lower left")
        for text, (label, _) in zip(legend.get_texts(), curves):
            text.set_text(literal(label))
    figure.savefig(file, dpi=100)
