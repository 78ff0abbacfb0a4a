# SPDX-License-Identifier: GPL-3.0-or-later
"""The flowgraph of a radio that hears itself. The parent calls its methods by name."""

import contextlib
import os
import threading
from collections.abc import Callable
from typing import Any, Optional

import numpy as np
from gnuradio import blocks, gr

from .. import modem_config, receiver, transmitter
from ._duplex_graph import duplex_graph
from ._settings import settings


class cable_graph(duplex_graph):
    """`tell` sends the parent a kind of message and its content."""

    def __init__(self, modem: modem_config, receive: settings, tell: Callable[..., None],
                 next_call: Callable[[], tuple[str, tuple[Any, ...]]], transmit: settings) -> None:
        super().__init__(modem, transmit, receive)
        self._modem, self._tell, self._next_call = modem, tell, next_call
        tx, rx = self.tx.tuned, self.rx.tuned
        self._sender = transmitter(modem, length_tag_key="", iq_rate=tx.iq_rate,
                                   iq_offset=tx.iq_offset)
        self._listener = receiver(modem, drop_when_late=True, iq_rate=rx.iq_rate,
                                  iq_offset=rx.iq_offset)
        self._listener.set_packet_handler(lambda data, details: tell("packet", data[:1], details))
        self.connect(self._sender, self._listener)
        self._gate, self._recording = blocks.copy(gr.sizeof_gr_complex), blocks.vector_sink_c()
        self._gate.set_enabled(False)
        self.graph.connect((self.rx.radio.block, self.rx.radio.port), self._gate, self._recording)

    def start(self) -> None:
        super().start()
        threading.Thread(target=self._answer, daemon=True).start()

    def _answer(self) -> None:
        with contextlib.suppress(EOFError, OSError):  # the parent has stopped
            while True:
                name, arguments = self._next_call()
                try:
                    self._tell("answer", getattr(self, name)(*arguments))
                except (RuntimeError, ValueError) as fault:  # the driver's
                    self._tell("failed", str(fault))

    def statistics(self) -> dict[str, Any]:
        return {**self._listener.statistics(), **self.events}

    def choices(self) -> list[tuple[tuple[float, float], list[str]]]:
        """The gains and the ports to transmit with, and to receive with."""
        return [(end.radio.gain_range(), end.radio.choices("antenna"))
                for end in (self.tx, self.rx)]

    def adjust(self, gains: tuple[float, float], ports: tuple[Optional[str], ...]) -> None:
        for end, gain, port in zip((self.tx, self.rx), gains, ports):
            end.radio.set_gain(gain)
            if port:
                end.radio.choose("antenna", port)

    def send(self, mark: int, bursts: int, qam: int, code_rate: str, records: bool) -> np.ndarray:
        """Each burst is one packet that begins with `mark`. Returns what it was told to record."""
        self._sender.set_qam(qam)
        self._sender.set_code_rate(code_rate)
        size = self._modem.payload_bytes(qam, code_rate)
        self._gate.set_enabled(records)
        for _ in range(bursts):
            # Bursts that were all alike would have lines of their own, which pass for leaks.
            self._sender.send(bytes([mark]) + os.urandom(size - 1))
        self._gate.set_enabled(False)
        samples = np.array(self._recording.data(), np.complex64)
        self._recording.reset()
        return samples
