# SPDX-License-Identifier: GPL-3.0-or-later
"""What every container's samples are read through, and the source for plain bytes."""

import abc
import os
import select
from collections.abc import Iterable
from typing import Optional

import numpy as np

from . import _files, _identify
from ._formats import sample_format
from ._metadata import metadata

CHUNK_SAMPLES = 1 << 16  # 512 KiB as complex64, which stays in the cache on its way


class source(abc.ABC):
    format_name: str
    length: Optional[int]  # in samples; headers among them may make it a little too large
    channels = 1  # with more, a chunk has a row for each
    stated = metadata()
    companions: tuple[str, ...] = ()  # the files that belong to it, beside the one named
    notes: tuple[str, ...] = ()  # for people: what was assumed, mended or left out

    @abc.abstractmethod
    def read(self, timeout_s: Optional[float]) -> Optional[np.ndarray]:
        """The next samples: none after a timeout, and None at the end."""

    @abc.abstractmethod
    def close(self) -> None:
        """Frees the file."""

    def looks_like(self) -> Optional[str]:
        return None


class byte_source(source):
    """Interleaved I and Q in a whole file or pipe, or in the given ranges of a file's bytes."""

    def __init__(self, file: str, form: sample_format,
                 ranges: Optional[Iterable[range]] = None) -> None:
        self._descriptor = _files.open_input(file)
        self._format = form
        self.format_name = form.name
        size = _files.bytes_left(self._descriptor)
        if isinstance(ranges, list):
            size = sum(map(len, ranges))
        self.length = None if size is None else size // form.size
        self._ranges = None if ranges is None else iter(ranges)
        self._range = range(0)
        self._held = b""  # of a sample that is not whole yet
        self._evidence = _identify.evidence(form)

    def _read_bytes(self, count: int, timeout_s: Optional[float]) -> Optional[bytes]:
        if self._ranges is None:
            if not select.select([self._descriptor], [], [], timeout_s)[0]:
                return b""
            return os.read(self._descriptor, count) or None
        self._range = self._range or next(filter(None, self._ranges), range(0))
        data = os.pread(self._descriptor, len(self._range[:count]), self._range.start)
        self._range = self._range[len(data):]
        return data or None

    def read(self, timeout_s: Optional[float]) -> Optional[np.ndarray]:
        while data := self._read_bytes(CHUNK_SAMPLES * self._format.size, timeout_s):
            self._evidence.add(data)
            data = self._held + data
            whole = len(data) - len(data) % self._format.size
            self._held = data[whole:]
            if whole:
                return self._format.decode(memoryview(data)[:whole])
        return None if data is None else np.zeros(0, np.complex64)

    def close(self) -> None:
        os.close(self._descriptor)

    def looks_like(self) -> Optional[str]:
        return self._evidence.looks_like()
