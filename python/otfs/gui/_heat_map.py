# SPDX-License-Identifier: GPL-3.0-or-later
"""The plot that the views of a channel and of a scene share."""

from typing import Any

import numpy as np
from PyQt5 import QtWidgets  # first, so that pyqtgraph takes this Qt
import pyqtgraph


def heat_map(parent: QtWidgets.QWidget, bottom: str, left: str,
             levels: tuple[float, float]) -> tuple[Any, Any, Any]:
    """Returns the plot, its image and its colour scale in dB."""
    plot = pyqtgraph.PlotWidget(background="w")
    plot.setMinimumSize(470, 280)
    for side, label in (("bottom", bottom), ("left", left)):
        plot.getAxis(side).setTextPen("k")
        plot.getAxis(side).enableAutoSIPrefix(False)
        plot.setLabel(side, label)
    image = pyqtgraph.ImageItem(np.full((1, 1), levels[0]), axisOrder="row-major")
    plot.addItem(image)
    plot.getViewBox().setDefaultPadding(0)
    scale = pyqtgraph.ColorBarItem(levels, width=12, colorMap="viridis", label="dB",
                                   interactive=False)
    scale.setImageItem(image, insert_in=plot.getPlotItem())
    for side in ("left", "right"):
        scale.getAxis(side).setTextPen("k")
    QtWidgets.QVBoxLayout(parent).addWidget(plot)
    return plot, image, scale
