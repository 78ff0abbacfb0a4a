# SPDX-License-Identifier: GPL-3.0-or-later
"""Records a radio's stream, and never holds it up."""

import collections
import threading
from collections.abc import Callable
from functools import partial
from typing import Optional

import numpy as np
from gnuradio import gr

from ..io._log import Record
from ..io._recorder import recorder

WAITING_SECONDS = 0.75  # of samples that may wait for the disk; a kill loses them


class recording_sink(gr.sync_block):
    """Samples that the disk has no time for become zeros, so the others keep their places.

    `open_files` is called at the first samples, and `fail` with the first fault of a file.
    """

    def __init__(self, open_files: Callable[[], recorder], antennas: int, rate: float,
                 fail: Callable[[OSError], None]) -> None:
        super().__init__("otfs_recording", [np.complex64] * antennas, None)
        self.unrecorded = 0
        self.files: Optional[recorder] = None
        self._open_files, self._fail = open_files, fail
        self._room = WAITING_SECONDS * rate
        self._taken = self._written = 0
        self._jobs: collections.deque[Optional[Callable[[recorder], None]]] = collections.deque()
        self._has_job = threading.Semaphore(0)
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def _hand_in(self, job: Optional[Callable[[recorder], None]]) -> None:
        if self._thread.is_alive():
            self._jobs.append(job)
            self._has_job.release()

    def _serve(self) -> None:
        try:
            while self._has_job.acquire() and (job := self._jobs.popleft()):
                self.files = self.files or self._open_files()
                job(self.files)
        except OSError as fault:
            self._fail(fault)

    def _write(self, samples: np.ndarray, first: int, files: recorder) -> None:
        files.write(samples, first)
        self._written += samples.shape[-1]

    def work(self, inputs: list[np.ndarray], _: list[np.ndarray]) -> int:
        count = len(inputs[0])
        if self._taken - self._written > self._room:
            self.unrecorded += count
        else:
            self._taken += count
            self._hand_in(partial(self._write, np.array(inputs), self.nitems_read(0)))
        return count

    def annotate(self, record: Record) -> None:
        place = {key: value for key, value in record.items() if key != "channel"}
        self._hand_in(partial(recorder.annotate, record=place))

    def finish(self, timeout_s: float) -> None:
        self._hand_in(None)
        self._thread.join(timeout_s)
        self.unrecorded += self._taken - self._written
