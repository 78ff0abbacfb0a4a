# SPDX-License-Identifier: GPL-3.0-or-later
"""A sensor's map, with its targets marked."""

from typing import Any

from PyQt5 import QtCore  # first, so that pyqtgraph takes this Qt
import pyqtgraph

from ..otfs_python import _dict_of
from ._heat_map import heat_map
from ._view import view

LEAST_DB = 25  # the colours span at least this, so that noise stays dark
MOST_LABELS = 8


class range_doppler_view(view):
    """Shows the messages of a sensor's port 'scenes'. Add its `widget` to a Qt layout."""

    def __init__(self, title: str = "Range and speed") -> None:
        super().__init__("otfs_range_doppler_view", None, title, "scenes")
        plot, self._image, self._scale = heat_map(self.widget, "Speed of approach (m/s)",
                                                  "Range (m)", (0, LEAST_DB))
        self._marks = pyqtgraph.ScatterPlotItem(size=22, pen=pyqtgraph.mkPen("r", width=2),
                                                brush=None)
        self._labels = [pyqtgraph.TextItem(color="w", anchor=(0.5, 1.5))
                        for _ in range(MOST_LABELS)]
        for item in (self._marks, *self._labels):
            plot.addItem(item, ignoreBounds=True)

    def _draw(self, value: Any) -> None:
        scene = _dict_of(value)
        powers, targets = scene["power_db"], scene["targets"]
        self._image.setImage(powers, autoLevels=False)
        self._scale.setLevels((0, max(5 * round(powers.max() / 5), LEAST_DB)))
        (left, width), (bottom, height) = (
            (1.5 * axis[0] - 0.5 * axis[1], len(axis) * (axis[1] - axis[0]))
            for axis in (scene["speeds_mps"], scene["ranges_m"]))
        self._image.setRect(QtCore.QRectF(left, bottom, width, height))
        self._marks.setData([each["speed_mps"] for each in targets],
                            [each["range_m"] for each in targets])
        for label, each in zip(self._labels, targets):
            label.setText(f"{each['range_m']:.0f} m, {each['speed_mps']:.1f} m/s")
            label.setPos(each["speed_mps"], each["range_m"])
        for label in self._labels[len(targets):]:
            label.setText("")
