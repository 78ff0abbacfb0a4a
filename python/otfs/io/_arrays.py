# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples in an array of NumPy's, SciPy's or h5py's."""

from collections.abc import Callable
from typing import Any, Optional

import numpy as np

from ._formats import sample_format
from ._source import CHUNK_SAMPLES, source


def axis_of(dtype: np.dtype) -> Optional[np.dtype]:
    """The type of I and of Q, if one element holds both."""
    if dtype.kind == "c":
        return np.dtype(f"f{dtype.itemsize // 2}")
    if dtype.names and len(dtype.names) == 2 and dtype[0] == dtype[1] and dtype[0].kind in "fiu":
        return dtype[0]
    return None


def is_vector(shape: tuple[int, ...]) -> bool:
    return len(shape) > 0 and sum(size != 1 for size in shape) <= 1


class array_source(source):
    """A complex vector, or a real matrix whose two columns or rows are I and Q.

    `array` is called for each chunk, so that a memory map can be dropped with its pages.
    """

    def __init__(self, array: Callable[[], Any], name: str,
                 close: Callable[[], object] = lambda: None) -> None:
        shape, dtype = array().shape, array().dtype
        axis = axis_of(dtype)
        self._is_complex = axis is not None
        if axis is None and dtype.kind in "fiu" and len(shape) == 2 and 2 in shape:
            axis, self._time_axis = dtype, int(shape[1] != 2)
        elif axis is not None and is_vector(shape):
            self._time_axis = next((i for i, size in enumerate(shape) if size != 1), 0)
        else:
            raise ValueError(f"{name} is {dtype.name} of shape {shape}; it must be a complex "
                             "vector, or a real matrix with a column each for I and Q")
        self._format = sample_format(axis)
        self.format_name = self._format.name
        self.length = shape[self._time_axis]
        self._array, self._close = array, close
        self._position = 0

    def read(self, timeout_s: Optional[float]) -> Optional[np.ndarray]:
        span = slice(self._position, self._position + CHUNK_SAMPLES)
        self._position += CHUNK_SAMPLES
        part = self._array()[(slice(None),) * self._time_axis + (span,)]
        if part.size == 0:
            return None
        if not self._is_complex:
            return self._format.scale(part.T if self._time_axis else part)
        part = part.reshape(-1)
        if part.dtype.names:
            # Q comes second, unless the names say otherwise.
            fields = sorted(part.dtype.names, key=lambda name: name.lower() in ("imag", "im", "q"))
            return self._format.scale(np.stack([part[name] for name in fields], 1))
        with np.errstate(all="ignore"):
            return np.array(part, np.complex64)

    def close(self) -> None:
        self._close()
