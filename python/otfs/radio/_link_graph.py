# SPDX-License-Identifier: GPL-3.0-or-later
"""The flowgraph of a two-way link. Most radios admit one process, so it runs both directions."""

import collections
import contextlib
import dataclasses
import math
import threading
from collections.abc import Callable, Iterator
from typing import Any

from gnuradio import gr

from .. import link_layer, modem_config
from .._link_blocks import link_blocks, link_options
from ._device import device
from ._receive_graph import connect_source
from ._settings import refusal, settings
from ._setup import open_device, set_up
from ._sink_helpers import silence_between_trains
from ._transmit_graph import connect_sink
from ._tuning import tuning


@contextlib.contextmanager
def naming_direction(prefix: str) -> Iterator[None]:
    try:
        yield
    except refusal as fault:
        is_its_own = str(fault).startswith(("frequency is", "gain is", "antenna is"))
        raise refusal(prefix * is_its_own + str(fault)) from None


def feed(layer: link_layer, next_packet: Callable[[], bytes]) -> None:
    with contextlib.suppress(EOFError, OSError):  # the parent has stopped, as is noticed elsewhere
        while True:
            layer.send(next_packet())


class link_graph:
    """Opens the radio too. `tell` sends the parent a kind of message and its content."""

    def __init__(self, modem: modem_config, receive: settings, tell: Callable[..., None],
                 next_packet: Callable[[], bytes], transmit: settings,
                 options: link_options) -> None:
        # Both drivers hand out the same device again for the same arguments.
        sink, source = open_device(transmit, True), open_device(receive, False)
        if not (sink.is_full_duplex() and source.is_full_duplex()):
            raise refusal(f"arguments is {receive.arguments!r}; that radio is half-duplex, and a "
                          "link needs one that transmits and receives at the same time")
        tx, rx = self._set_up(modem, sink, transmit, source, receive)
        self.iq_rate = rx.iq_rate
        self._blocks = link_blocks(modem, options, (tx.iq_rate, tx.iq_offset),
                                   (rx.iq_rate, rx.iq_offset), len(source.ports))
        self._blocks.layer.set_packet_handler(lambda data, _: tell("packet", data, {}))
        self._feeder = threading.Thread(target=feed, args=(self._blocks.layer, next_packet),
                                        daemon=True)
        self._source, self._sink = source.block, sink.block
        self._events: collections.Counter[str] = collections.Counter()
        self._graph = gr.top_block(catch_exceptions=True)
        self._blocks.connect(self._graph)
        connect_source(self._graph, source, self._blocks.receiver)
        padding = None if receive.driver == "uhd" else silence_between_trains(tx.iq_rate)
        self._before_sink = padding or self._blocks.transmitter
        self._helper = connect_sink(self._graph, self._blocks.transmitter, sink, padding,
                                    self._events)
        self._taken = self._given = 0

    def _set_up(self, modem: modem_config, sink: device, transmit: settings, source: device,
                receive: settings) -> tuple[tuning, tuning]:
        with naming_direction("rx_"):
            rx, receives = set_up(source, modem, receive, False)
        rate, centre = source.rate_and_centre()
        with naming_direction("tx_"):
            # The references belong to the whole radio, and are set by now.
            own = dataclasses.replace(transmit, clock_source=None, time_source=None)
            tx, transmits = set_up(sink, modem, own, True)
        rate_now, centre_now = source.rate_and_centre()
        if abs(centre_now - centre) > modem.symbol_rate / 100:
            raise refusal(f"arguments is {receive.arguments!r}; that radio tunes both directions "
                          "together, and a link needs two frequencies")
        if not math.isclose(rate_now, rate, rel_tol=1e-6):
            raise refusal(f"iq_rate is {rate:.9g} to receive, but transmitting made it "
                          f"{rate_now:.9g}; give one that this radio runs in both directions")
        self.description = f"transmitting at {transmits}; receiving at {receives}"
        return tx, rx

    def start(self) -> None:
        self._graph.start()
        self._feeder.start()

    def samples_moved(self) -> int:
        """Stands still if either direction does."""
        taken, before = self._sink.nitems_read(0), self._taken
        self._taken = taken
        if taken > before or taken >= self._before_sink.nitems_written(0):
            self._given = self._source.nitems_written(0)
        return self._given

    def awaits_radio(self) -> bool:
        return True

    def is_done(self) -> bool:
        return False

    def statistics(self) -> dict[str, Any]:
        return {**self._blocks.statistics(), **self._events}

    def close(self, report: Callable[[], None]) -> None:
        self._graph.stop()
        self._graph.wait()
        report()
