# SPDX-License-Identifier: GPL-3.0-or-later
"""How IQ files store samples."""

import dataclasses
import os
import re
from typing import Optional

import numpy as np

# The names of --format and of file extensions, and their SigMF datatypes.
NAMES = {"cf32": "cf32_le", "cs16": "ci16_le", "cs8": "ci8", "cu8": "cu8"}
OTHER_EXTENSIONS = {"sc16": "cs16", "ci16": "cs16", "sc8": "cs8", "ci8": "cs8"}
CONTAINERS = ("wav", "gz", "xz", "zip", "bz2", "zst", "npy", "mat")


@dataclasses.dataclass(frozen=True)
class sample_format:
    datatype: str
    axis: np.dtype  # of I or of Q

    @property
    def size(self) -> int:
        return 2 * self.axis.itemsize

    @property
    def _full_scale(self) -> float:
        return float(2 ** (8 * self.axis.itemsize - 1))

    def decode(self, data: memoryview, samples: np.ndarray) -> None:
        axes = samples.view(np.float32)
        with np.errstate(all="ignore"):
            axes[:] = np.frombuffer(data, self.axis)
        if self.axis.kind == "u":
            axes -= self._full_scale - 0.5
        if self.axis.kind != "f":
            axes *= 1 / self._full_scale

    def encode(self, samples: np.ndarray) -> memoryview:
        axes = samples.view(np.float32)
        if self.axis.kind != "f":
            offset = self._full_scale - 0.5 if self.axis.kind == "u" else 0
            limits = np.iinfo(self.axis)
            with np.errstate(all="ignore"):
                axes = axes * self._full_scale
            axes[np.isnan(axes)] = 0
            axes += offset
            np.rint(axes.clip(limits.min, limits.max, out=axes), out=axes)
        return axes.astype(self.axis, copy=False).data.cast("B")


def from_datatype(datatype: object) -> sample_format:
    parts = re.fullmatch(r"c(f32|f64|[iu](?:8|16|32))(_le|_be)?", str(datatype))
    if not parts:
        raise ValueError(
            f"core:datatype is {datatype!r:.40}; it must be complex, such as cf32_le or ci16_le"
        )
    order = ">" if parts[2] == "_be" else "<"
    return sample_format(parts[0], np.dtype(f"{order}{parts[1][0]}{int(parts[1][1:]) // 8}"))


def has_iq_extension(file: str) -> bool:
    extension = os.path.splitext(file)[1][1:].lower()
    return extension in NAMES or extension in OTHER_EXTENSIONS or extension.startswith("sigmf")


def of_raw_file(file: str, name: Optional[str]) -> sample_format:
    """The format that was named, or else the extension's, or else cf32."""
    extension = os.path.splitext(file)[1][1:].lower()
    if name is None and extension in CONTAINERS:
        raise ValueError(f"{file!r} is a .{extension} file; IQ files must be raw "
                         f"({', '.join(NAMES)}) or SigMF")
    known = OTHER_EXTENSIONS.get(extension, extension)
    return from_datatype(NAMES.get(name or known, "cf32_le"))
