# SPDX-License-Identifier: GPL-3.0-or-later
"""The flowgraphs that sense, with another station's bursts or with the radio's own."""

from collections.abc import Callable
from typing import Any

from gnuradio import gr

from .. import modem_config, sensor, transmitter
from ._duplex_graph import duplex_graph
from ._receive_graph import connect_source
from ._settings import settings
from ._setup import radio_setup
from ._transmit_graph import Request, feeder


def sensor_on(end: radio_setup, modem: modem_config, tell: Callable[..., None],
              options: dict[str, Any]) -> sensor:
    block = sensor(modem, drop_when_late=True, iq_rate=end.tuned.iq_rate,
                   iq_offset=end.tuned.iq_offset, **options)
    block.set_scene_handler(lambda scene: tell("record", scene))
    return block


class passive_graph:
    """`tell` sends the parent a kind of message and its content."""

    def __init__(self, end: radio_setup, modem: modem_config, tell: Callable[..., None],
                 options: dict[str, Any]) -> None:
        self._source, self._sensor = end.radio.block, sensor_on(end, modem, tell, options)
        self._graph = gr.top_block(catch_exceptions=True)
        connect_source(self._graph, end.radio, self._sensor)
        self.start, self.statistics = self._graph.start, self._sensor.statistics

    def samples_moved(self) -> int:
        return self._source.nitems_written(0)

    def awaits_radio(self) -> bool:
        return True

    def is_done(self) -> bool:
        return False

    def close(self, report: Callable[[], None]) -> None:
        self._graph.stop()
        self._graph.wait()
        report()


class echo_graph(duplex_graph):
    def __init__(self, modem: modem_config, receive: settings, tell: Callable[..., None],
                 next_packet: Callable[[], Request], transmit: settings, mode: dict[str, Any],
                 options: dict[str, Any]) -> None:
        super().__init__(modem, transmit, receive)
        self._sender = transmitter(modem, length_tag_key="", iq_rate=self.tx.tuned.iq_rate,
                                   iq_offset=self.tx.tuned.iq_offset, **mode)
        self._sensor = sensor_on(self.rx, modem, tell, options)
        self._feeder = feeder(self._sender, next_packet)
        self.connect(self._sender, self._sensor)

    def start(self) -> None:
        super().start()
        self._feeder.start()

    def statistics(self) -> dict[str, Any]:
        sent = self._sender.statistics()
        return {**self._sensor.statistics(), **self.events, "sent_packets": sent["packets"],
                "sent_frames": sent["frames"]}
