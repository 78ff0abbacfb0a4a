# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes a recording in the container that its name asks for."""

import os
from typing import Optional

import numpy as np
from numpy.typing import ArrayLike

from . import _files, _formats, _identify, _metadata
from ._identify import container
from ._matlab import matlab_sink
from ._numpy import numpy_sink
from ._sigmf import sigmf_sink
from ._sink import byte_sink, sink
from ._wav import wav_sink

SINKS: dict[Optional[container], type[sink]] = {
    None: byte_sink, container.SIGMF: sigmf_sink, container.WAV: wav_sink,
    container.NUMPY: numpy_sink, container.MATLAB: matlab_sink}


def make_sink(file: str, format: Optional[str], stated: _metadata.metadata,
              length: Optional[int]) -> sink:
    kind = _identify.by_extension(file)
    if kind not in SINKS and format is None:
        raise ValueError(f"{file!r} would not be compressed; write raw samples, SigMF, .wav, .npy "
                         "or .mat, and compress that")
    make = SINKS.get(kind, byte_sink)
    if not make.formats:
        return make(file, _formats.of_raw_file(file, format), stated, length)
    form = _formats.named(make.formats[0] if format is None else format)
    if form.name not in make.formats:
        raise ValueError(f"format={form.name} does not suit {file!r}; it must be one of: "
                         f"{', '.join(make.formats)}")
    if os.path.exists(file) and not os.path.isfile(file):
        raise ValueError(f"{file!r} is no regular file; only raw samples go to a pipe or a device")
    return make(file, form, stated, length)


class writer:
    """Writes samples as raw IQ, SigMF, WAV, .npy or .mat, by the extension of `file`.

    `file` may be "-" for standard output. Each container keeps as much of `metadata` as it has
    room for, and WAV needs its sample_rate. `format` is that of the samples, such as "cs16".
    `length` is about how many will come, if that is known: a limit is then refused at once.

    Nothing is touched before the first samples. Close it, or use it in a `with` statement.

    files:   the names of all the files that it writes
    clipped: how many samples were past the full scale of an integer format
    """

    def __init__(self, file: _files.Path, metadata: _metadata.metadata = _metadata.metadata(),
                 format: Optional[str] = None, length: Optional[int] = None) -> None:
        self._sink = make_sink(os.fspath(file), format, metadata, length)
        self._has_begun = self._is_closed = False
        self.files: list[str] = self._sink.files
        self.clipped = 0

    def _begin(self) -> None:
        if not self._has_begun:
            self._sink.open()
            self._has_begun = True

    def write(self, samples: ArrayLike) -> None:
        """Appends a vector of complex samples. Integer formats saturate at a full scale of 1."""
        if self._is_closed:
            raise ValueError(f"the writer of {self.files[0]!r} is closed")
        if np.ndim(samples) != 1:
            raise ValueError(f"samples has the shape {np.shape(samples)}; it must be a vector")
        vector = np.ascontiguousarray(samples, np.complex64)
        if self._sink.saturates:
            is_past = np.abs(vector.view(np.float32)) > 1
            self.clipped += np.count_nonzero(is_past.view(np.uint16))  # I and Q as one
        if len(vector):
            with _files.naming_faults(self.files[0], "output"):
                self._begin()
                self._sink.write(vector)

    def close(self) -> None:
        if not self._is_closed:
            self._is_closed = True
            with _files.naming_faults(self.files[0], "output"):
                self._begin()
                self._sink.close()

    def __enter__(self) -> "writer":
        return self

    def __exit__(self, failure: Optional[type], *_: object) -> None:
        if failure is None or self._has_begun:
            self.close()


def write(file: _files.Path, samples: ArrayLike,
          metadata: _metadata.metadata = _metadata.metadata(),
          format: Optional[str] = None) -> None:
    """Writes a whole recording. The arguments are writer's."""
    with writer(file, metadata, format, np.size(samples)) as recording:
        recording.write(samples)
