# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the scenes of a run: the most that each cell showed, and the targets over time."""

import collections
from typing import Any, Optional

import numpy as np
from matplotlib.figure import Figure

MOST_POINTS = 100_000  # the latest
LEAST_DB = 20  # the colours span at least this


class scene_picture:
    def __init__(self, labels: tuple[str, str]) -> None:
        """`labels` are those of the ranges and of the speeds."""
        self._labels = labels
        self._held: Optional[dict[str, Any]] = None
        self._points: collections.deque[tuple[float, ...]] = collections.deque(maxlen=MOST_POINTS)

    def add(self, scene: dict[str, Any]) -> None:
        held = self._held = self._held or dict(scene)
        if held["speeds_mps"][-1] == scene["speeds_mps"][-1]:  # a last scene may be shorter
            held["power_db"] = np.maximum(held["power_db"], scene["power_db"])
        self._points.extend((scene["time_s"] - held["time_s"], each["range_m"], each["speed_mps"])
                            for each in scene["targets"])

    def draw(self, file: str, title: str) -> None:
        if self._held is None:
            return
        ranges, speeds, powers = (self._held[key] for key in ("ranges_m", "speeds_mps", "power_db"))
        times, found_ranges, found_speeds = np.array(self._points).reshape(-1, 3).T
        figure = Figure(figsize=(11, 4.5), layout="constrained")
        figure.suptitle(title, parse_math=False)
        cells, history = figure.subplots(1, 2, sharey=True)
        mesh = cells.pcolormesh(speeds, ranges, powers, vmin=0, vmax=max(powers.max(), LEAST_DB),
                                rasterized=True)
        figure.colorbar(mesh, label="The most power over the floor, dB")
        cells.plot(found_speeds, found_ranges, "o", ms=14, mfc="none", mec="red", mew=0.7)
        cells.set(xlabel=self._labels[1], ylabel=self._labels[0])
        dots = history.scatter(times, found_ranges, 14, found_speeds, cmap="coolwarm",
                               vmin=speeds[0], vmax=speeds[-1], edgecolors="k", linewidths=0.3)
        figure.colorbar(dots, label=self._labels[1])
        history.set(xlabel="Time, s")
        figure.savefig(file)
