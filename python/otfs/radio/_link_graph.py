# SPDX-License-Identifier: GPL-3.0-or-later
"""The flowgraph of a two-way link."""

import contextlib
import threading
from collections.abc import Callable
from typing import Any

from .. import link_layer, modem_config
from .._link_blocks import link_blocks, link_options
from ._duplex_graph import duplex_graph
from ._settings import settings


def feed(layer: link_layer, next_packet: Callable[[], bytes]) -> None:
    with contextlib.suppress(EOFError, OSError):  # the parent has stopped, as is noticed elsewhere
        while True:
            layer.send(next_packet())


class link_graph(duplex_graph):
    """`tell` sends the parent a kind of message and its content."""

    def __init__(self, modem: modem_config, receive: settings, tell: Callable[..., None],
                 next_packet: Callable[[], bytes], transmit: settings,
                 options: link_options) -> None:
        super().__init__(modem, transmit, receive)
        tx, rx = self.tx.tuned, self.rx.tuned
        self._blocks = link_blocks(modem, options, (tx.iq_rate, tx.iq_offset),
                                   (rx.iq_rate, rx.iq_offset), receive.antennas)
        self._blocks.layer.set_packet_handler(lambda data, _: tell("packet", data, {}))
        self._feeder = threading.Thread(target=feed, args=(self._blocks.layer, next_packet),
                                        daemon=True)
        self._blocks.connect(self.graph)
        self.connect(self._blocks.transmitter, self._blocks.receiver)

    def start(self) -> None:
        super().start()
        self._feeder.start()

    def statistics(self) -> dict[str, Any]:
        return {**self._blocks.statistics(), **self.events}
