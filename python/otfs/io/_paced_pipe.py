# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes bursts to a named pipe as a radio would send them: in real time, with silence between."""

import collections
import math
import os
import select
import threading
import time
from typing import Optional

import numpy as np
import pmt
from gnuradio import gr

STEP_SECONDS = 0.002  # a burst waits up to this long to begin, and again to end
MOST_LATE_SECONDS = 0.1  # the time that it makes up for after a stall, and that bursts may wait
SAMPLE_BYTES = 8


class paced_pipe(gr.sync_block):
    """Takes bursts that end in `tx_eob`. A fault ends the writing and is kept in `error`.

    While nobody reads, bursts are lost whole, as they would be on the air.
    """

    def __init__(self, descriptor: int, rate: float, burst_s: float) -> None:
        super().__init__("otfs_paced_pipe", [np.complex64], None)
        self.error: Optional[Exception] = None
        self._descriptor, self._rate = descriptor, rate
        self._parts: list[bytes] = []
        self._bursts: collections.deque[bytes] = collections.deque(
            maxlen=2 + math.ceil(MOST_LATE_SECONDS / burst_s))
        self._is_closing = False
        self._writer = threading.Thread(target=self._write, daemon=True)

    def work(self, inputs: list[np.ndarray], _: list[np.ndarray]) -> int:
        ends = self.get_tags_in_window(0, 0, len(inputs[0]), pmt.intern("tx_eob"))
        count = ends[0].offset - self.nitems_read(0) + 1 if ends else len(inputs[0])
        self._parts.append(inputs[0][:count].tobytes())
        if ends:
            self._bursts.append(b"".join(self._parts))
            self._parts.clear()
        return count

    def open(self) -> None:
        self._writer.start()

    def close(self) -> None:
        self._is_closing = True
        if self._writer.is_alive():
            self._writer.join()

    def _write(self) -> None:
        silence = memoryview(bytes(SAMPLE_BYTES * math.ceil(STEP_SECONDS * self._rate)))
        left = silence[:0]
        due = time.monotonic()
        try:
            while not self._is_closing:
                left = left or (memoryview(self._bursts.popleft()) if self._bursts else silence)
                step, left = left[:len(silence)], left[len(silence):]
                self._write_all(step)
                now = time.monotonic()
                due = max(due + len(step) / SAMPLE_BYTES / self._rate, now - MOST_LATE_SECONDS)
                if due > now:
                    time.sleep(due - now)
        except OSError as error:
            self.error = error

    def _write_all(self, data: memoryview) -> None:
        while data and not self._is_closing:
            try:
                data = data[os.write(self._descriptor, data):]
            except BlockingIOError:
                select.select([], [self._descriptor], [], MOST_LATE_SECONDS)
