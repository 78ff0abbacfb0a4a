# SPDX-License-Identifier: GPL-3.0-or-later
"""What every container's samples are written through, and the sink for plain bytes."""

import abc
import os
from typing import Optional

import numpy as np

from . import _files
from ._formats import sample_format
from ._metadata import metadata


class sink(abc.ABC):
    """Making one checks the arguments and touches no file. `length` is a forecast, in samples."""

    formats: tuple[str, ...] = ()  # that the container takes, the default first; none for all

    def __init__(self, file: str, form: sample_format, stated: metadata,
                 length: Optional[int]) -> None:
        self.files = [file]
        self._format = form
        self._stated = stated

    @property
    def saturates(self) -> bool:
        return self._format.axis.kind != "f"

    @abc.abstractmethod
    def open(self) -> None:
        """Replaces what the file held."""

    @abc.abstractmethod
    def write(self, samples: np.ndarray) -> None:
        """Appends contiguous complex64 samples."""

    @abc.abstractmethod
    def close(self) -> None:
        """Completes the file."""


class byte_sink(sink):
    def open(self) -> None:
        self._descriptor = _files.open_output(self.files[0])

    def write(self, samples: np.ndarray) -> None:
        _files.write_all(self._descriptor, self._format.encode(samples).data.cast("B"))

    def close(self) -> None:
        os.close(self._descriptor)
