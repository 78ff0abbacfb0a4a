# SPDX-License-Identifier: GPL-3.0-or-later
"""The flowgraph from a radio to packets."""

from collections.abc import Callable
from typing import Any

from gnuradio import blocks, gr

from .. import modem_config, receiver
from ._device import device
from ._excerpt import excerpt_sink
from ._setup import comes_true
from ._tuning import tuning

CATCH_UP_SECONDS = 1


def connect_source(graph: gr.top_block, radio: device, listener: receiver) -> None:
    for antenna, port in enumerate(radio.ports):
        graph.connect((radio.block, port), (listener, antenna))
    for unused in range(radio.port):
        graph.connect((radio.block, unused), blocks.null_sink(gr.sizeof_gr_complex))


class receive_graph:
    """`tell` sends the parent a kind of message and its content."""

    def __init__(self, radio: device, modem: modem_config, tuned: tuning,
                 tell: Callable[..., None], threads: int, keeps_excerpt: bool) -> None:
        self._source, self._tell = radio.block, tell
        self._receiver = receiver(modem, threads, drop_when_late=True, iq_rate=tuned.iq_rate,
                                  iq_offset=tuned.iq_offset, antennas=len(radio.ports))
        self._excerpt = excerpt = excerpt_sink() if keeps_excerpt else None

        # No method, since the block would then keep the graph, and the radio, from being freed.
        def on_packet(data: bytes, metadata: dict[str, Any]) -> None:
            if excerpt:
                excerpt.last_packet_at = metadata["start_sample"]
            tell("packet", data, metadata)

        self._receiver.set_packet_handler(on_packet)
        self._graph = gr.top_block(catch_exceptions=True)
        connect_source(self._graph, radio, self._receiver)
        if excerpt:
            self._graph.connect((radio.block, radio.port), excerpt)

    def start(self) -> None:
        self._graph.start()

    def samples_moved(self) -> int:
        return self._source.nitems_written(0)

    def awaits_radio(self) -> bool:
        return True

    def is_done(self) -> bool:
        return False

    def statistics(self) -> dict[str, Any]:
        return self._receiver.statistics()

    def close(self, report: Callable[[], None]) -> None:
        # What the radio gave before it failed may still lie in the buffer.
        given = self.samples_moved()
        comes_true(lambda: self.statistics()["samples"] >= given, CATCH_UP_SECONDS)
        report()  # now too, since a driver that hangs never lets the flowgraph end
        if self._excerpt:
            excerpt: excerpt_sink = self._excerpt
            # It may lag the receiver, and would then cut the last burst short.
            comes_true(lambda: excerpt.nitems_read(0) >= given, CATCH_UP_SECONDS)
            self._tell("excerpt", excerpt.samples().copy())
        self._graph.stop()
        self._graph.wait()
        report()
