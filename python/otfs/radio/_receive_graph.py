# SPDX-License-Identifier: GPL-3.0-or-later
"""The flowgraph from a radio to packets and records."""

import dataclasses
import datetime
from collections.abc import Callable
from typing import Any, Optional

from gnuradio import blocks, gr

from .. import io, modem_config, receiver
from ..io._recorder import recorder
from ._device import device
from ._excerpt import excerpt_sink
from ._receive_options import receive_options
from ._recording_sink import recording_sink
from ._setup import comes_true
from ._tuning import tuning

CATCH_UP_SECONDS = 1


def connect_source(graph: gr.top_block, radio: device, listener: gr.basic_block) -> None:
    for antenna, port in enumerate(radio.ports):
        graph.connect((radio.block, port), (listener, antenna))
    for unused in range(radio.port):
        graph.connect((radio.block, unused), blocks.null_sink(gr.sizeof_gr_complex))


def recording_of(options: receive_options, stated: io.metadata, antennas: int,
                 tell: Callable[..., None]) -> Optional[recording_sink]:
    if options.record is None:
        return None
    file: str = options.record

    def open_files() -> recorder:
        now = datetime.datetime.now(datetime.timezone.utc).strftime("%Y-%m-%dT%H:%M:%S.%fZ")
        dated = {"captures": [{"core:sample_start": 0, "core:datetime": now}]}
        return recorder(file, dataclasses.replace(stated, sigmf=dated), antennas,
                        options.record_format)

    return recording_sink(open_files, antennas, stated.sample_rate or 0,
                          lambda fault: tell("file_failed", fault))


class receive_graph:
    """`tell` sends the parent a kind of message and its content."""

    def __init__(self, radio: device, modem: modem_config, tuned: tuning, frequency: float,
                 tell: Callable[..., None], options: receive_options) -> None:
        self._source, self._tell = radio.block, tell
        antennas = len(radio.ports)
        self._receiver = options.listener(modem, iq_rate=tuned.iq_rate, iq_offset=tuned.iq_offset,
                                          antennas=antennas)
        self._excerpt = excerpt = excerpt_sink() if options.keeps_excerpt else None
        stated = io.metadata(tuned.iq_rate, frequency - tuned.iq_offset,
                             None if options.air else modem, tuned.iq_offset)
        self._recording = recording = recording_of(options, stated, antennas, tell)

        # No methods, since the block would then keep the graph, and the radio, from being freed.
        def on_packet(data: bytes, metadata: dict[str, Any]) -> None:
            if excerpt:
                excerpt.last_packet_at = metadata["start_sample"]
            tell("packet", data, metadata)

        def on_record(record: dict[str, Any]) -> None:
            if excerpt and record["decoded"]:
                excerpt.last_packet_at = record["start_sample"]
            if recording:
                recording.annotate(record)
            if options.records:
                tell("record", record)

        self._graph = gr.top_block(catch_exceptions=True)
        connect_source(self._graph, radio, self._receiver)
        if isinstance(self._receiver, receiver):
            self._receiver.set_packet_handler(on_packet)
        else:
            for antenna in range(antennas):
                self._graph.connect((self._receiver, antenna),
                                    blocks.null_sink(gr.sizeof_gr_complex))
        if options.records or recording:
            self._receiver.set_record_handler(on_record)
        if excerpt:
            self._graph.connect((radio.block, radio.port), excerpt)
        for antenna, port in enumerate(radio.ports if recording else ()):
            self._graph.connect((radio.block, port), (recording, antenna))

    def start(self) -> None:
        self._graph.start()

    def samples_moved(self) -> int:
        return self._source.nitems_written(0)

    def awaits_radio(self) -> bool:
        return True

    def is_done(self) -> bool:
        return False

    def statistics(self) -> dict[str, Any]:
        seen = self._receiver.statistics()
        if self._recording:
            files = self._recording.files
            seen.update(unrecorded_samples=self._recording.unrecorded,
                        unannotated_bursts=files.unannotated if files else 0)
        return seen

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
        if self._recording:
            self._recording.finish(CATCH_UP_SECONDS)
        report()
