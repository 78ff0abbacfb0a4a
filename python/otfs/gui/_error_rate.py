# SPDX-License-Identifier: GPL-3.0-or-later
"""A panel of an error counter's figures."""

import collections
import time
from typing import Any

from PyQt5 import QtWidgets

from ._view import entry, view

RECENT_S = 1
NO_FRAMES = "no frames"
KEYS = ("bits", "bit_errors", "frames", "missed_frames")
counts = collections.Counter[str]


def ber_text(since: counts) -> str:
    """Without an error, the bits only give a bound."""
    if not since["bits"]:
        return NO_FRAMES
    if not since["bit_errors"]:
        return f"< {1 / since['bits']:.0e}"
    return f"{since['bit_errors'] / since['bits']:.2e}"


class error_rate(view):
    """Shows the 'status' of an error counter. Add its `widget` to a Qt layout."""

    def __init__(self, title: str = "Errors") -> None:
        super().__init__("otfs_error_rate", None, title)
        self._counts, self._at_reset = counts(), counts()
        self._history = collections.deque([(time.monotonic(), self._counts)])
        layout = QtWidgets.QFormLayout(self.widget)
        self._fields = {label: QtWidgets.QLabel()
                        for label in ("BER now", "BER in all", "Frames", "Frames missed")}
        for label, field in self._fields.items():
            layout.addRow(label, field)
        button = QtWidgets.QPushButton("Reset")
        button.clicked.connect(self._reset)
        layout.addRow(button)
        self._timer.timeout.connect(self._show)
        self._show()

    def _reset(self) -> None:
        self._at_reset = self._counts

    def _draw(self, value: Any) -> None:
        self._counts = counts({key: int(entry(value, key)) for key in KEYS})

    def _show(self) -> None:
        now = time.monotonic()
        self._history.append((now, self._counts))
        while now - self._history[1][0] > RECENT_S:
            self._history.popleft()
        total = self._counts - self._at_reset
        texts = (ber_text(self._counts - self._history[0][1]), ber_text(total),
                 f"{total['frames']:,}", f"{total['missed_frames']:,}")
        for field, text in zip(self._fields.values(), texts):
            field.setText(text)
