# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples in an array of NumPy's, SciPy's or h5py's."""

from collections.abc import Callable
from typing import Any, Optional

import numpy as np

from ..otfs_python import max_antennas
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
    """A complex vector, a complex matrix with a row or a column for each antenna, or a real
    matrix whose two columns or rows are I and Q.
    """

    def __init__(self, array: Any, name: str,
                 close: Callable[[], object] = lambda: None) -> None:
        shape, dtype = array.shape, array.dtype
        axis = axis_of(dtype)
        self._is_complex = axis is not None
        if axis is None and dtype.kind in "fiu" and len(shape) == 2 and 2 in shape:
            axis, self._time_axis = dtype, int(shape[1] != 2)
        elif axis is not None and is_vector(shape):
            self._time_axis = next((i for i, size in enumerate(shape) if size != 1), 0)
        elif axis is not None and len(shape) == 2 and 0 < min(shape) <= max_antennas < max(shape):
            self.channels, self._time_axis = min(shape), int(shape[1] > shape[0])
        else:
            raise ValueError(f"{name} is {dtype.name} of shape {shape}; it must be a complex "
                             f"vector, up to {max_antennas} of those side by side, or a real "
                             "matrix with a column each for I and Q")
        self._format = sample_format(axis)
        self.format_name = self._format.name
        self.length = shape[self._time_axis]
        self._array, self._close = array, close
        self._position = 0

    def read(self, timeout_s: Optional[float]) -> Optional[np.ndarray]:
        span = slice(self._position, self._position + CHUNK_SAMPLES)
        self._position += CHUNK_SAMPLES
        part = self._array[(slice(None),) * self._time_axis + (span,)]
        if part.size == 0:
            return None
        if not self._is_complex:
            return self._format.scale(part.T if self._time_axis else part)
        shape = (self.channels, -1) if self.channels > 1 else (-1,)
        part = (part if self._time_axis else part.T).reshape(-1)
        if part.dtype.names:
            # Q comes second, unless the names say otherwise.
            fields = sorted(part.dtype.names, key=lambda name: name.lower() in ("imag", "im", "q"))
            axes = np.stack([part[name] for name in fields], 1)
            return self._format.scale(axes).reshape(shape)
        with np.errstate(all="ignore"):
            return np.array(part, np.complex64).reshape(shape)

    def close(self) -> None:
        self._close()
