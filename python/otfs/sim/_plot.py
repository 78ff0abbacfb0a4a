# SPDX-License-Identifier: GPL-3.0-or-later
"""Error-rate curves."""

import itertools
from collections.abc import Mapping, Sequence

from matplotlib.figure import Figure

from ._point import point


def plot_curves(
    file: str, title: str, curves: Mapping[str, Sequence[point]], rates: Sequence[str]
) -> None:
    """Draws a panel for each of `rates` ("ber", "fer"), with 95% intervals as bands."""
    figure = Figure(figsize=(1.5 + 5.5 * len(rates), 5), layout="constrained")
    figure.suptitle(title)
    for axes, rate in zip(figure.subplots(1, len(rates), squeeze=False)[0], rates):
        for (label, points), marker in zip(curves.items(), itertools.cycle("os^vD<>px")):
            # A logarithmic axis has no place for a point without errors.
            seen = sorted((p for p in points if getattr(p, rate) > 0), key=lambda p: p.snr_db)
            snr = [p.snr_db for p in seen]
            values = [getattr(p, rate) for p in seen]
            (line,) = axes.plot(snr, values, marker=marker, markersize=4, label=label)
            if seen:
                low, high = zip(*(getattr(p, rate + "_interval") for p in seen))
                low = tuple(max(bound, value / 10) for bound, value in zip(low, values))
                axes.fill_between(snr, low, high, color=line.get_color(), alpha=0.12, lw=0)
        if not axes.collections:
            axes.set_ylim(1e-6, 1)
            axes.text(0.5, 0.5, "no errors", ha="center", transform=axes.transAxes)
        axes.set(xlabel="SNR (Es/N0), dB", ylabel=rate.upper(), yscale="log")
        axes.grid(which="both", alpha=0.25)
        axes.legend(fontsize="small", loc="lower left")
    figure.savefig(file, dpi=100)
