# SPDX-License-Identifier: GPL-3.0-or-later
"""The views' base class. The flowgraph's thread stores a value, and Qt's thread draws it."""

from typing import Any, Optional

import pmt
from gnuradio import gr
from PyQt5 import QtCore, QtWidgets

REFRESH_MS = 100


class view(gr.sync_block):
    """Keeps the latest value only, so a slow display never holds the flowgraph back."""

    def __init__(self, name: str, inputs: Optional[list[type]], title: str,
                 port: str = "status") -> None:
        if QtWidgets.QApplication.instance() is None:
            raise RuntimeError(f"{name} needs a QApplication; in Companion, choose QT GUI")
        super().__init__(name, inputs, None)
        self.widget = QtWidgets.QGroupBox(title.replace("&", "&&"))
        self._latest = self._drawn = None
        self._has_warned = False
        self.message_port_register_in(pmt.intern(port))
        self.set_msg_handler(pmt.intern(port), self._keep)
        self._timer = QtCore.QTimer(self.widget)
        self._timer.timeout.connect(self._refresh)
        self._timer.start(REFRESH_MS)

    def _keep(self, value: Any) -> None:
        self._latest = value

    def _refresh(self) -> None:
        latest = self._latest
        if latest is self._drawn:
            return
        self._drawn = latest
        try:
            self._draw(latest)
        except Exception as error:  # Qt would abort the program
            if not self._has_warned:
                self.logger.warn(f"ignoring what it cannot show: {error!r}")
            self._has_warned = True

    def _draw(self, value: Any) -> None:
        raise NotImplementedError


def entry(dictionary: Any, key: str) -> Any:
    """Returns the Python value of `key` in a PMT dictionary, or None if it is missing."""
    return pmt.to_python(pmt.dict_ref(dictionary, pmt.intern(key), pmt.PMT_NIL))
