# SPDX-License-Identifier: GPL-3.0-or-later
"""NumPy's .npy files."""

import io
import math
import os
import tokenize

import numpy as np

from . import _files
from ._arrays import array_source
from ._sink import byte_sink
from ._source import source


class stored_array:
    """Reads slices along one axis. A memory map would need address space for the whole file."""

    def __init__(self, file: str) -> None:
        self._file = file
        with open(file, "rb") as stream:
            is_first_version = np.lib.format.read_magic(stream) == (1, 0)
            self.shape, self._is_fortran, self.dtype = (
                np.lib.format.read_array_header_1_0 if is_first_version
                else np.lib.format.read_array_header_2_0)(stream)
            self._start = stream.tell()
        if self.dtype.hasobject:
            raise ValueError("it holds pickled objects, which are never loaded; save a complex "
                             "array")
        size = math.prod(self.shape) * self.dtype.itemsize
        if min(self.shape, default=0) < 0 or self._start + size > os.path.getsize(file):
            raise ValueError("it is cut short of the length that its header states")

    def __getitem__(self, index: tuple[slice, ...]) -> np.ndarray:
        shape, axis = self.shape, len(index) - 1
        if self._is_fortran:
            shape, axis = shape[::-1], len(shape) - len(index)
        span, step = range(shape[axis])[index[-1]], math.prod(shape[axis + 1:])
        runs = [np.fromfile(self._file, self.dtype, len(span) * step, offset=self._start
                            + (run * shape[axis] + span.start) * step * self.dtype.itemsize)
                for run in range(math.prod(shape[:axis]))]
        part = np.concatenate(runs).reshape(*shape[:axis], len(span), *shape[axis + 1:])
        return part.T if self._is_fortran else part


def checked_array(file: str) -> stored_array:
    try:
        return stored_array(file)
    except (OverflowError, SyntaxError, TypeError, tokenize.TokenError) as error:
        raise ValueError(str(error)) from None


def open_source(file: str) -> source:
    return array_source(checked_array(file), "its array")


class numpy_sink(byte_sink):
    formats = ("cf32", "cf64")

    def _header(self) -> bytes:
        """NumPy pads it to 128 bytes for any length."""
        header = io.BytesIO()
        np.lib.format.write_array_header_1_0(
            header, {"descr": f"<c{self._format.size}", "fortran_order": False,
                     "shape": (self._written,)})
        return header.getvalue()

    def open(self) -> None:
        super().open()
        self._written = 0
        _files.write_all(self._descriptor, self._header())

    def write(self, samples: np.ndarray) -> None:
        super().write(samples)
        self._written += len(samples)
        _files.write_all(self._descriptor, self._header(), 0)  # so a killed run leaves a valid file
