# SPDX-License-Identifier: GPL-3.0-or-later
"""The flowgraph of a two-way link."""

from collections.abc import Callable
from typing import Any

from .. import modem_config
from .._link_blocks import link_blocks, link_options
from ._duplex_graph import duplex_graph
from ._settings import settings


class link_graph(duplex_graph):
    """Its packets pass through the descriptor `device`, and not through the parent."""

    def __init__(self, modem: modem_config, receive: settings, _tell: Callable[..., None],
                 _next_request: Callable[[], object], transmit: settings, options: link_options,
                 device: int) -> None:
        super().__init__(modem, transmit, receive, shares_antenna=options.half_duplex)
        tx, rx = self.tx.tuned, self.rx.tuned
        self._blocks = link_blocks(modem, options, (tx.iq_rate, tx.iq_offset),
                                   (rx.iq_rate, rx.iq_offset), receive.antennas)
        self._blocks.connect(self.graph, device)
        self.connect(self._blocks.transmitter, self._blocks.receiver)

    def statistics(self) -> dict[str, Any]:
        return {**self._blocks.statistics(), **self.events}
