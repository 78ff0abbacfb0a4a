# SPDX-License-Identifier: GPL-3.0-or-later
"""The flowgraph from packets to a radio, which stays open until the last sample is on the air."""

import collections
import math
import threading
import time
from collections.abc import Callable
from typing import Any, Optional, Union

from gnuradio import blocks, gr

from .. import modem_config, transmitter
from ._device import device
from ._sink_helpers import event_counter, silence_after_bursts
from ._tuning import tuning

DRAIN_MARGIN_SECONDS = 0.25  # for a radio that starts late, and for its last reports

Request = Union[bytes, float, None]  # a packet, a count of the test pattern's bursts, or the end


class queue_clock:
    """Tells when a radio's queue has run dry. Drivers do not say, and drop it when closed."""

    def __init__(self, rate: float) -> None:
        self._rate = rate
        self._taken = 0
        self._taken_at = self._sent_by = time.monotonic()
        self._depth_s = 0.0

    def note(self, taken: int) -> None:
        if taken > self._taken:
            self._taken_at = time.monotonic()
            self._sent_by = max(self._sent_by, self._taken_at) + (taken - self._taken) / self._rate
            self._depth_s = max(self._depth_s, self._sent_by - self._taken_at)
            self._taken = taken

    def dry_at(self) -> float:
        # By the greatest depth seen, which also holds for a radio that paused or runs slow.
        return self._taken_at + self._depth_s


class feeder(threading.Thread):
    """Gives the Transmitter block its packets. It may outlive the flowgraph, so holds no more."""

    def __init__(self, sender: transmitter, next_packet: Callable[[], Request]) -> None:
        super().__init__(daemon=True)
        self._sender, self._next_packet = sender, next_packet
        self.packets = 0
        self.frames = 0.0  # that are sent by the test pattern's end
        self.has_last_packet = False

    def _send_pattern(self, bursts: float) -> None:
        self.frames = self._sender.statistics()["frames"] + bursts
        self._sender.send_pattern(None if bursts == math.inf else int(bursts))

    def run(self) -> None:
        try:
            while (request := self._next_packet()) is not None:
                if isinstance(request, bytes):
                    self.packets += 1
                    self._sender.send(request)
                else:
                    self._send_pattern(request)
            if self.frames == math.inf:
                self._send_pattern(0)
            self.has_last_packet = True
        except (EOFError, OSError, RuntimeError):
            pass  # the parent or the flowgraph has stopped, and that is noticed elsewhere


def connect_sink(graph: gr.top_block, sender: transmitter, radio: device,
                 padding: Optional[silence_after_bursts],
                 events: collections.Counter[str]) -> gr.basic_block:
    """A SoapySDR radio has `padding`, and a USRP has `events`. Keep the block that it returns."""
    signal = padding or sender
    if padding:
        graph.connect(sender, padding)
    if radio.idle_ports:
        zeros = blocks.multiply_const_cc(0)
        zeros.set_tag_propagation_policy(gr.TPP_DONT)
        graph.connect(signal, zeros)
        for port in radio.idle_ports:
            graph.connect(zeros, (radio.block, port))
        # A Soapy sink counts samples on its first port only, so that one must never be ahead.
        if radio.port == 0:
            in_step = blocks.add_cc()
            graph.connect(signal, in_step)
            graph.connect(zeros, (in_step, 1))
            signal = in_step
    graph.connect(signal, (radio.block, radio.port))
    if padding:
        return padding
    counter = event_counter(events)
    graph.msg_connect(radio.block, "async_msgs", counter, "events")
    return counter


class transmit_graph:
    def __init__(self, radio: device, modem: modem_config, tuned: tuning, options: dict[str, Any],
                 next_packet: Callable[[], Request], is_uhd: bool) -> None:
        self._sink = radio.block
        self._sender = transmitter(modem, length_tag_key="", iq_rate=tuned.iq_rate,
                                   iq_offset=tuned.iq_offset, **options)
        self._queue = queue_clock(tuned.iq_rate)
        self._idle_since = math.inf
        self._feeder = feeder(self._sender, next_packet)
        self._events: collections.Counter[str] = collections.Counter()
        self._graph = gr.top_block(catch_exceptions=True)
        self._padding = None if is_uhd else silence_after_bursts()
        self._helper = connect_sink(self._graph, self._sender, radio, self._padding, self._events)

    def start(self) -> None:
        self._graph.start()
        self._feeder.start()

    def samples_moved(self) -> int:
        return self._sink.nitems_read(0)

    def awaits_radio(self) -> bool:
        """Whether a sample of the packets so far has yet to reach the driver."""
        made = self._sender.statistics()
        if made["packets"] < self._feeder.packets or made["frames"] < self._feeder.frames:
            return True
        samples = max(made["samples"], self._sender.nitems_written(0))
        if self._padding is None:
            return self.samples_moved() < samples
        return (self._padding.nitems_read(0) < samples or self._padding.owed > 0
                or self.samples_moved() < self._padding.nitems_written(0))

    def is_done(self) -> bool:
        is_busy = not self._feeder.has_last_packet or self.awaits_radio()
        self._queue.note(self.samples_moved())
        now = time.monotonic()
        self._idle_since = math.inf if is_busy else min(self._idle_since, now)
        return now > max(self._idle_since, self._queue.dry_at()) + DRAIN_MARGIN_SECONDS

    def statistics(self) -> dict[str, Any]:
        return {**self._sender.statistics(), **self._events}

    def close(self, report: Callable[[], None]) -> None:
        self._graph.stop()
        self._graph.wait()
        report()
