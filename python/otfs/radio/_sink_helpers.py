# SPDX-License-Identifier: GPL-3.0-or-later
"""The small blocks that GNU Radio's radio sinks need beside them."""

import collections
import time
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

UHD_EVENTS = {"underflow": "underflows", "underflow_in_packet": "underflows",
              "time_error": "late_bursts",
              "seq_error": "stream_errors", "seq_error_in_burst": "stream_errors"}


class event_counter(gr.basic_block):
    """Counts the faults among a USRP sink's asynchronous messages."""

    def __init__(self, counts: collections.Counter[str]) -> None:
        super().__init__("otfs_event_counter", None, None)
        self._counts = counts
        self.message_port_register_in(pmt.intern("events"))
        self.set_msg_handler(pmt.intern("events"), self.count)

    def count(self, message: Any) -> None:
        codes = pmt.dict_ref(pmt.cdr(message), pmt.intern("event_code"), pmt.PMT_NIL)
        self._counts.update({name for code, name in UHD_EVENTS.items()
                             if pmt.list_has(codes, pmt.intern(code))})


class silence_after_bursts(gr.basic_block):
    """Fills a SoapySDR driver's last transfer whenever the stream pauses, so that it is sent.

    A length tag would do that, but GNU Radio 3.10.5's Soapy sink starts its count of a burst
    from uninitialised memory, and then drops the first bursts or hangs.
    """

    SAMPLES = 1 << 18  # twice a HackRF's transfer, which is the largest known

    def __init__(self) -> None:
        super().__init__("otfs_silence_after_bursts", [np.complex64], [np.complex64])
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.owed = 0

    def silence(self) -> int:
        return self.SAMPLES

    def forecast(self, *_: int) -> list[int]:
        return [0 if self.owed else 1]

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        count = min(len(inputs[0]) or self.owed, len(outputs[0]))
        if len(inputs[0]):
            outputs[0][:count] = inputs[0][:count]
            ends_a_burst = self.get_tags_in_window(0, count - 1, count, pmt.intern("tx_eob"))
            self.owed = self.silence() if ends_a_burst else 0
            self.consume(0, count)
        else:
            outputs[0][:count] = 0
            self.owed -= count
        return count


class silence_between_trains(silence_after_bursts):
    """For a link, whose bursts come just in time, so that its stream pauses after each.

    Silence would hold the next burst up. So there is little of it, and only when the driver is
    about to run dry.
    """

    SAMPLES = 1 << 13  # twice a bladeRF's transfer
    MARGIN_SECONDS = 0.002  # half of the time by which a link's next burst is early

    def __init__(self, rate: float, sink: gr.sync_block) -> None:
        super().__init__()
        self._rate, self._sink = rate, sink
        self._dry_at = 0.0

    def silence(self) -> int:
        # The sink's limit is the stream's transfer size, which is about 17 ms on a Pluto.
        return min(max(self.SAMPLES, self._sink.max_noutput_items()), super().SAMPLES)

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        spare_s = self._dry_at - time.monotonic() - self.MARGIN_SECONDS
        if len(inputs[0]) == 0 and spare_s > 0:
            time.sleep(min(spare_s, self.MARGIN_SECONDS))
            return 0
        count = super().general_work(inputs, outputs)
        self._dry_at = max(self._dry_at, time.monotonic()) + count / self._rate
        return count
