# SPDX-License-Identifier: GPL-3.0-or-later
"""A reader and a writer as flowgraph blocks. A fault ends the stream and is kept in `error`."""

import os
from typing import Optional

import numpy as np
from gnuradio import gr

from ..otfs_python import _pipe_sink, _pipe_source
from . import _files, _formats
from ._reader import reader
from ._writer import writer

WORK_DONE = -1
POLL_SECONDS = 0.05  # between looks at is_closing while a pipe is idle


def is_cf32_pipe(file: str, format: Optional[str]) -> bool:
    return _files.is_named_pipe(file) and _formats.of_raw_file(file, format).name == "cf32"


def pipe_block(file: str, writes: bool) -> gr.sync_block:
    """For such a pipe, at far less cost when samples come live. Writing waits for a reader."""
    descriptor = _files.open_output(file) if writes else _files.open_input(file)
    try:
        os.set_blocking(descriptor, False)
        return _pipe_sink(descriptor) if writes else _pipe_source(descriptor)
    finally:
        os.close(descriptor)


class reader_block(gr.sync_block):
    def __init__(self, recording: reader) -> None:
        super().__init__("otfs_reader", None, [np.complex64])
        self.error: Optional[Exception] = None
        self.is_closing = False
        self._recording = recording
        self._left: np.ndarray = np.zeros(0, np.complex64)
        self.set_output_multiple(1 << 15)  # for a large buffer; any count may be returned

    def work(self, _: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        while len(self._left) == 0:
            try:
                chunk = None if self.is_closing else self._recording.read(POLL_SECONDS)
            except (OSError, ValueError) as error:
                self.error, chunk = error, None
            if chunk is None:
                return WORK_DONE
            self._left = chunk
        count = min(len(self._left), len(outputs[0]))
        outputs[0][:count], self._left = self._left[:count], self._left[count:]
        return count


class writer_block(gr.sync_block):
    def __init__(self, *recordings: writer) -> None:
        super().__init__("otfs_writer", [np.complex64] * len(recordings), None)
        self.error: Optional[Exception] = None
        self._recordings = recordings

    def work(self, inputs: list[np.ndarray], _: list[np.ndarray]) -> int:
        try:
            for recording, samples in zip(self._recordings, inputs):
                recording.write(samples)
        except (OSError, ValueError) as error:
            self.error = error
            return WORK_DONE
        return len(inputs[0])
