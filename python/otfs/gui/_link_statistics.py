# SPDX-License-Identifier: GPL-3.0-or-later
"""A panel of a receiver's figures."""

from typing import Any

from PyQt5 import QtCore, QtWidgets

from .._troubles import troubles_of
from ._view import entry, view

# A label, its text, and the keys of the status message that fill the text.
ROWS = (
    ("SNR", "{:.1f} dB", "snr_db"),
    ("Carrier offset", "{:+.0f} Hz", "carrier_offset_hz"),
    ("Clock offset", "{:+.0f} ppm", "clock_offset_ppm"),
    ("Mode", "{}-QAM, rate {}", "qam", "code_rate"),
    ("Iterations", "{}", "iterations"),
    ("Packets", "{}", "packets"),
    ("Packets missed", "{}", "missed_packets"),
    ("Frames", "{}", "frames"),
    ("Frames failed", "{}", "failed_frames"),
    ("Frames dropped", "{}", "dropped_frames"),
    ("Radio overflows", "{}", "gaps"),
)
TROUBLES = ("Interference", "IQ imbalance", "Phase noise", "Distortion")
UNKNOWN = "–"


class link_statistics(view):
    """Shows a receiver's 'status' messages. Add its `widget` to a Qt layout."""

    def __init__(self, title: str = "Link") -> None:
        super().__init__("otfs_link_statistics", None, title)
        layout = QtWidgets.QFormLayout(self.widget)
        labels = [*(row[0] for row in ROWS), *TROUBLES]
        self._fields = {label: QtWidgets.QLabel(UNKNOWN) for label in labels}
        for label, field in self._fields.items():
            field.setTextFormat(QtCore.Qt.TextFormat.PlainText)
            field.setMinimumWidth(field.fontMetrics().horizontalAdvance("256-QAM, rate 5/6"))
            layout.addRow(label, field)

    def _draw(self, value: Any) -> None:
        for label, text, *keys in ROWS:
            values = [entry(value, key) for key in keys]
            self._fields[label].setText(UNKNOWN if None in values else text.format(*values))
        found = troubles_of(lambda key: entry(value, key))
        for topic in TROUBLES:
            own = [each for each in found if each.topic == topic]
            self._fields[topic].setText("\n".join(each.text for each in own) or UNKNOWN)
            self._fields[topic].setToolTip("\n".join(each.cure for each in own))
