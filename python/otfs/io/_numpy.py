# SPDX-License-Identifier: GPL-3.0-or-later
"""NumPy's .npy files."""

import io
import tokenize

import numpy as np

from . import _files
from ._arrays import array_source
from ._sink import byte_sink
from ._source import source


def open_source(file: str) -> source:
    def mapped() -> np.ndarray:
        try:
            return np.load(file, mmap_mode="r", allow_pickle=False)
        except (ValueError, OverflowError, SyntaxError, TypeError, tokenize.TokenError) as error:
            reason = str(error)
        if "Python objects" in reason:
            reason = "it holds pickled objects, which are never loaded; save a complex array"
        elif "mmap" in reason:
            reason = "it is cut short of the length that its header states"
        raise ValueError(reason)

    return array_source(mapped, "its array")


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
