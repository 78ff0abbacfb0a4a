# SPDX-License-Identifier: GPL-3.0-or-later
"""A panel of the figures of a receiver, or of one end of a two-way link."""

from collections.abc import Sequence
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
    ("Unreported losses", "{}", "slips"),
)
# These take their place for the messages of a link layer.
LINK_ROWS = (
    ("Sending in", "{}-QAM, rate {}", "qam", "code_rate"),
    ("SNR here", "{:.1f} dB", "snr_db"),
    ("SNR at the peer", "{:.1f} dB", "peer_snr_db"),
    ("Sending", "{:,.0f} b/s", "tx_goodput_bps"),
    ("Receiving", "{:,.0f} b/s", "rx_goodput_bps"),
    ("Round trip", "{:.3f} s", "round_trip_s"),
    ("Bursts lost", "{}", "lost_bursts"),
    ("Retries", "{}", "retries"),
    ("Packets sent", "{}", "sent_packets"),
    ("Packets received", "{}", "received_packets"),
    ("Packets given up", "{}", "abandoned_packets"),
    ("Packets dropped", "{}", "dropped_packets"),
)
# And these for those of a frame receiver.
FRAME_ROWS = (
    *ROWS[:3],
    ("Constellation", "{}-QAM", "qam"),
    ("Bursts", "{}", "frames"),
    ("Bursts failed", "{}", "failed_frames"),
    ("Frames missed", "{}", "missed_frames"),
    ("Frames with a fault", "{}", "faulty_frames"),
    *ROWS[-2:],
)
# Rows that appear when a stream receiver reports their keys.
STREAM_ROWS = (("Bytes", "bytes"), ("Bytes lost", "lost_bytes"))
ANTENNAS = "SNR of each antenna"
TROUBLES = ("Interference", "IQ imbalance", "Phase noise", "Distortion")
UNKNOWN = "–"


class link_statistics(view):
    """Shows the 'status' of a receiver or a link layer. Add its `widget` to a Qt layout."""

    def __init__(self, title: str = "Link") -> None:
        super().__init__("otfs_link_statistics", None, title)
        self._layout = QtWidgets.QFormLayout(self.widget)
        self._fields: dict[str, QtWidgets.QLabel] = {}
        self._lay_out(ROWS, TROUBLES)

    def _lay_out(self, rows: Sequence[Sequence[str]], topics: Sequence[str]) -> None:
        while self._layout.rowCount():
            self._layout.removeRow(0)
        self._fields.clear()
        self._rows, self._topics = rows, topics
        for place, label in enumerate([*(row[0] for row in rows), *topics]):
            self._add_row(place, label)
        # On this field alone, since a label with a least width cuts off any longer text.
        mode = next(self._fields[row[0]] for row in rows if "qam" in row)
        mode.setMinimumWidth(mode.fontMetrics().horizontalAdvance("256-QAM, rate 5/6"))

    def _add_row(self, place: int, label: str) -> None:
        self._fields[label] = field = QtWidgets.QLabel(UNKNOWN)
        field.setTextFormat(QtCore.Qt.TextFormat.PlainText)
        self._layout.insertRow(place, label, field)

    def _draw(self, value: Any) -> None:
        if self._rows is not LINK_ROWS and entry(value, "retries") is not None:
            self._lay_out(LINK_ROWS, ())
        if self._rows is not FRAME_ROWS and entry(value, "faulty_frames") is not None:
            self._lay_out(FRAME_ROWS, TROUBLES[:1])
        for place, (label, key) in enumerate(STREAM_ROWS):
            if (count := entry(value, key)) is not None:
                if label not in self._fields:
                    self._add_row(place, label)
                self._fields[label].setText(f"{count:,}")
        for label, text, *keys in self._rows:
            values = [entry(value, key) for key in keys]
            self._fields[label].setText(UNKNOWN if None in values else text.format(*values))
        if (snrs_db := entry(value, "antenna_snr_db")) is not None:
            if ANTENNAS not in self._fields:
                self._add_row(self._layout.getWidgetPosition(self._fields["SNR"])[0] + 1, ANTENNAS)
            self._fields[ANTENNAS].setText(f"{antenna_snrs_text(snrs_db)} dB")
        found = troubles_of(lambda key: entry(value, key))
        for topic in self._topics:
            own = [each for each in found if each.topic == topic]
            self._fields[topic].setText("\n".join(each.text for each in own) or UNKNOWN)
            self._fields[topic].setToolTip("\n".join(each.cure for each in own))
