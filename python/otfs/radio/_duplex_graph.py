# SPDX-License-Identifier: GPL-3.0-or-later
"""Both directions of one radio in one flowgraph, since most radios admit one process."""

import collections
import contextlib
import dataclasses
import math
from collections.abc import Callable, Iterator

from gnuradio import gr

from .. import modem_config, transmitter
from ._device import device
from ._receive_graph import connect_source
from ._settings import refusal, settings
from ._setup import open_device, radio_setup
from ._sink_helpers import silence_between_trains
from ._transmit_graph import connect_sink


@contextlib.contextmanager
def naming_direction(prefix: str) -> Iterator[None]:
    try:
        yield
    except refusal as fault:
        is_its_own = str(fault).startswith(("frequency is", "gain is", "antenna is"))
        raise refusal(prefix * is_its_own + str(fault)) from None


def open_sink(transmit: settings, antennas: int) -> device:
    """A B210 or a bladeRF receives on two channels only if it transmits on two or none."""
    if antennas == 2:
        with contextlib.suppress(refusal):
            return open_device(dataclasses.replace(transmit, antennas=2), True)
    return open_device(transmit, True)


class duplex_graph:
    """Opens the radio and sets it up. A subclass makes its blocks, and calls connect()."""

    def __init__(self, modem: modem_config, transmit: settings, receive: settings,
                 shares_antenna: bool = False) -> None:
        # Both drivers hand out the same device again for the same arguments.
        sink, source = open_sink(transmit, receive.antennas), open_device(receive, False)
        if not (sink.is_full_duplex() and source.is_full_duplex()):
            raise refusal(f"arguments is {receive.arguments!r}; that radio is half-duplex, and "
                          "this needs one that keeps both of its streams open")
        # A USRP switches that port to its transmitter for each burst.
        if shares_antenna and receive.antenna is None and "TX/RX" in source.choices("antenna"):
            receive = dataclasses.replace(receive, antenna="TX/RX")
        with naming_direction("rx_"):
            self.rx = radio_setup(source, modem, receive, streams=2)
        rate, centre, _ = source.state()
        with naming_direction("tx_"):
            # The references belong to the whole radio, and are set by now.
            own = dataclasses.replace(transmit, clock_source=None, time_source=None)
            self.tx = radio_setup(sink, modem, own, streams=2)
        rate_now, centre_now, _ = source.state()
        if abs(centre_now - centre) > modem.symbol_rate / 100:
            raise refusal(f"arguments is {receive.arguments!r}; that radio tunes both directions "
                          "together, and this needs two frequencies")
        if not math.isclose(rate_now, rate, rel_tol=1e-6):
            raise refusal(f"iq_rate is {rate:.9g} to receive, but transmitting made it "
                          f"{rate_now:.9g}; give one that this radio runs in both directions")
        self.description = (f"transmitting at {self.tx.description}; "
                            f"receiving at {self.rx.description}")
        self.graph = gr.top_block(catch_exceptions=True)
        self.events: collections.Counter[str] = collections.Counter()
        self._padding = (None if receive.driver == "uhd" else
                         silence_between_trains(self.tx.tuned.iq_rate, sink.block))
        self._taken = self._given = 0

    def connect(self, sender: transmitter, listener: gr.basic_block) -> None:
        connect_source(self.graph, self.rx.radio, listener)
        self._before_sink = self._padding or sender
        self._helper = connect_sink(self.graph, sender, self.tx.radio, self._padding, self.events)

    def start(self) -> None:
        self.graph.start()

    def samples_moved(self) -> int:
        """Stands still if either direction does."""
        taken, before = self.tx.radio.block.nitems_read(0), self._taken
        self._taken = taken
        if taken > before or taken >= self._before_sink.nitems_written(0):
            self._given = self.rx.radio.block.nitems_written(0)
        return self._given

    def awaits_radio(self) -> bool:
        return True

    def is_done(self) -> bool:
        return False

    def close(self, report: Callable[[], None]) -> None:
        self.graph.stop()
        self.graph.wait()
        report()
