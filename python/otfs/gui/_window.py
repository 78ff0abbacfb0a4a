# SPDX-License-Identifier: GPL-3.0-or-later
"""The size of a flowgraph's window."""

from typing import Optional

from PyQt5 import QtCore, QtWidgets

SIZE_FACTOR = 1.1  # of the plots' minimum size; their preferred sizes would fill a small screen
LEAST_SIZE = QtCore.QSize(800, 520)


class _fitter(QtCore.QObject):
    """Grows the window when its contents need more room, as a panel does for a longer text."""

    def __init__(self, window: QtWidgets.QWidget, contents: QtWidgets.QWidget) -> None:
        super().__init__(window)
        self._needed = QtCore.QSize(0, 0)
        least = contents.minimumSizeHint()
        self._grow(LEAST_SIZE.expandedTo(QtCore.QSize(round(SIZE_FACTOR * least.width()),
                                                      round(SIZE_FACTOR * least.height()))))
        contents.installEventFilter(self)

    def eventFilter(self, contents: Optional[QtCore.QObject],
                    event: Optional[QtCore.QEvent]) -> bool:
        is_layout = event is not None and event.type() == QtCore.QEvent.Type.LayoutRequest
        if is_layout and isinstance(contents, QtWidgets.QWidget):
            needed = self._needed.expandedTo(contents.minimumSizeHint())
            if needed != self._needed:  # or it would undo the user's own resizing
                self._needed = needed
                self._grow(needed)
        return False

    def _grow(self, size: QtCore.QSize) -> None:
        window = self.parent()
        assert isinstance(window, QtWidgets.QWidget)
        wanted = size.grownBy(window.layout().contentsMargins())
        screen = window.screen().availableGeometry().size()
        window.resize(window.size().expandedTo(wanted.boundedTo(screen)))


def fit_window(window: QtWidgets.QWidget) -> None:
    """Makes a flowgraph's window large enough for all its plots, as far as the screen allows.

    In Companion, call it with `self` in a Python Snippet of the section "Main - After Init".
    """
    area = window.findChild(QtWidgets.QScrollArea)
    if not isinstance(area, QtWidgets.QScrollArea):
        raise ValueError(f"window is {window!r}; it must be a QT GUI flowgraph from Companion")
    _fitter(window, area.widget())
