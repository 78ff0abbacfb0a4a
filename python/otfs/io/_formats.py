# SPDX-License-Identifier: GPL-3.0-or-later
"""How one sample is stored: I and then Q, as floats or integers."""

import dataclasses
from typing import Optional, Union

import numpy as np

from . import _files

# The formats that are written, by the names of their file extensions.
AXES = {"cf32": "<f4", "cf64": "<f8", "cs16": "<i2", "cs8": "i1", "cu8": "u1"}
# What UHD, SigMF, NumPy, Universal Radio Hacker and the PortaPack call them.
SYNONYMS = {"fc32": "cf32", "cf32_le": "cf32", "complex64": "cf32",
            "fc64": "cf64", "cf64_le": "cf64", "complex128": "cf64",
            "sc16": "cs16", "ci16": "cs16", "ci16_le": "cs16", "cs16_le": "cs16",
            "complex32s": "cs16", "c16": "cs16",
            "sc8": "cs8", "ci8": "cs8", "complex16s": "cs8", "c8": "cs8",
            "uc8": "cu8", "complex16u": "cu8"}


@dataclasses.dataclass(frozen=True)
class sample_format:
    axis: np.dtype  # of I or of Q
    bits: int = 32  # that an integer uses at most. No converter has 64.

    @property
    def size(self) -> int:
        return 2 * self.axis.itemsize

    @property
    def name(self) -> str:
        kind = self.axis.kind.replace("i", "s")
        return f"c{kind}{8 * self.axis.itemsize}{'_be' if self.axis.str[0] == '>' else ''}"

    @property
    def _full_scale(self) -> float:
        return float(2 ** (min(8 * self.axis.itemsize, self.bits) - 1))

    def scale(self, axes: np.ndarray) -> np.ndarray:
        """Stored values, with I and Q alternating, as complex64 with a full scale of 1."""
        with np.errstate(all="ignore"):
            floats = np.array(axes, np.float32, order="C").reshape(-1)
        if self.axis.kind == "u":
            floats -= self._full_scale - 0.5
        if self.axis.kind != "f":
            floats *= 1 / self._full_scale
        return floats.view(np.complex64)

    def decode(self, data: Union[bytes, memoryview]) -> np.ndarray:
        return self.scale(np.frombuffer(data, self.axis))

    def encode(self, samples: np.ndarray) -> np.ndarray:
        """The stored values of complex64 samples. Integers saturate at full scale."""
        axes = samples.view(np.float32)
        if self.axis.kind != "f":
            offset = self._full_scale - 0.5 if self.axis.kind == "u" else 0
            limits = np.iinfo(self.axis)
            with np.errstate(all="ignore"):
                axes = axes * self._full_scale
            axes[np.isnan(axes)] = 0
            axes += offset
            np.rint(axes.clip(limits.min, limits.max, out=axes), out=axes)
        return axes.astype(self.axis, copy=False)


def usual_name(word: str) -> str:
    name = word.strip().lower().removeprefix(".").replace("-", "_")
    return SYNONYMS.get(name, name)


def named(word: str) -> sample_format:
    if usual_name(word) not in AXES:
        raise ValueError(f"format is {word!r}; it must be one of: {', '.join(AXES)}")
    return sample_format(np.dtype(AXES[usual_name(word)]))


def of_extension(file: str) -> Optional[sample_format]:
    name = usual_name(_files.extension_of(file))
    return named(name) if name in AXES else None


def of_raw_file(file: str, name: Optional[str]) -> sample_format:
    """The format that was named, or else the extension's, or else cf32."""
    return named(name) if name is not None else of_extension(file) or named("cf32")
