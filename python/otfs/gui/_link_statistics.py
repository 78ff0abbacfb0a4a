# SPDX-License-Identifier: GPL-3.0-or-later
"""A panel of a receiver's figures."""

from typing import Any

from PyQt5 import QtCore, QtWidgets

from .._troubles import antenna_snrs_text, troubles_of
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
# Rows that appear when a stream receiver reports their keys.
STREAM_ROWS = (("Bytes", "bytes"), ("Bytes lost", "lost_bytes"))
ANTENNAS = "SNR of each antenna"
TROUBLES = ("Interference", "IQ imbalance", "Phase noise", "Distortion")
UNKNOWN = "–"


class link_statistics(view):
    """Shows a receiver's 'status' messages. Add its `widget` to a Qt layout."""

    def __init__(self, title: str = "Link") -> None:
        super().__init__("otfs_link_statistics", None, title)
        self._layout = QtWidgets.QFormLayout(self.widget)
        self._fields: dict[str, QtWidgets.QLabel] = {}
        for place, label in enumerate([*(row[0] for row in ROWS), *TROUBLES]):
            self._add_row(place, label)
        # On this field alone, since a label with a least width cuts off any longer text.
        mode = self._fields["Mode"]
        mode.setMinimumWidth(mode.fontMetrics().horizontalAdvance("256-QAM, rate 5/6"))

    def _add_row(self, place: int, label: str) -> None:
        self._fields[label] = field = QtWidgets.QLabel(UNKNOWN)
        field.setTextFormat(QtCore.Qt.TextFormat.PlainText)
        self._layout.insertRow(place, label, field)

    def _draw(self, value: Any) -> None:
        for place, (label, key) in enumerate(STREAM_ROWS):
            if (count := entry(value, key)) is not None:
                if label not in self._fields:
                    self._add_row(place, label)
                self._fields[label].setText(f"{count:,}")
        for label, text, *keys in ROWS:
            values = [entry(value, key) for key in keys]
            self._fields[label].setText(UNKNOWN if None in values else text.format(*values))
        if (snrs_db := entry(value, "antenna_snr_db")) is not None:
            if ANTENNAS not in self._fields:
                self._add_row(self._layout.getWidgetPosition(self._fields["SNR"])[0] + 1, ANTENNAS)
            self._fields[ANTENNAS].setText(f"{antenna_snrs_text(snrs_db)} dB")
        found = troubles_of(lambda key: entry(value, key))
        for topic in TROUBLES:
            own = [each for each in found if each.topic == topic]
            self._fields[topic].setText("\n".join(each.text for each in own) or UNKNOWN)
            self._fields[topic].setToolTip("\n".join(each.cure for each in own))
