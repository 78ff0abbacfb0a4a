# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes a receiver's samples as SigMF, with an annotation for each burst as it comes."""

import dataclasses
import json
import os
from typing import Optional

import numpy as np

from . import _files, _formats, _sigmf, _sigmf_meta
from ._log import Record
from ._metadata import metadata

ENDING = b"\n  ]\n}\n"


def files_of(file: str) -> list[str]:
    if not _sigmf.is_pair(file):
        raise ValueError(f"record is {file!r}; it must end in {_sigmf.DATA}")
    return [_sigmf.partner(file, _sigmf.DATA), _sigmf.partner(file, _sigmf.META)]


class recorder:
    """Both files are valid after every call, and also after one that failed.

    unannotated: bursts that came after the metadata had reached its limit
    """

    def __init__(self, file: str, stated: metadata, antennas: int, format: Optional[str]) -> None:
        self._names = files_of(file)
        self._format = _formats.named(format or "cf32")
        self._sample_bytes = antennas * self._format.size
        self._samples = self._last_start = self.unannotated = 0
        meta = _sigmf_meta.compose(self._format, dataclasses.replace(
            stated, sigmf={**stated.sigmf, "annotations": []}))
        self._first = _sigmf_meta.field(meta["global"], "core:offset", int, 0)
        if antennas > 1:
            meta["global"]["core:num_channels"] = antennas
        head = json.dumps(meta, indent=2).rpartition("]")[0].encode()  # the annotations are last
        self._data, self._meta = map(_files.open_output, self._names)
        self._end, self._separator = 0, b""
        self._add_text(head)

    def _add_text(self, text: bytes) -> None:
        with _files.naming_faults(self._names[1], "output"):
            # Spaces take the room first, since JSON allows them and a full disk may cut them short.
            _files.write_all(self._meta, b" " * len(text), self._end + len(ENDING))
            _files.write_all(self._meta, text + ENDING, self._end)
        self._end += len(text)

    def annotate(self, record: Record) -> None:
        start = record["start_sample"]
        if start < self._last_start and record["status"] in ("missed", "skipped"):
            return  # SigMF wants them in order, and this place is only a guess
        if self._end > _sigmf_meta.MAX_BYTES - (1 << 10):
            self.unannotated += 1
            return
        self._last_start = max(start, self._last_start)
        label = f"burst {record['frame']}" if "frame" in record else "burst"
        annotation = {"core:sample_start": self._first + self._last_start,
                      "core:sample_count": record["samples"] + start - self._last_start,
                      "core:label": f"{label} {record['status']}"}
        self._add_text(self._separator + b"\n    " + json.dumps(annotation).encode())
        self._separator = b","

    def write(self, samples: np.ndarray, first: Optional[int] = None) -> None:
        """Takes (n,) or (antennas, n) samples. Those that are left out before `first` are zeros."""
        first = self._samples if first is None else first
        data = self._format.encode(np.ascontiguousarray(samples.T).reshape(-1)).data.cast("B")
        with _files.naming_faults(self._names[0], "output"):
            try:
                if first != self._samples:
                    os.lseek(self._data, first * self._sample_bytes, os.SEEK_SET)
                _files.write_all(self._data, data)
            except OSError:
                if _files.is_regular(self._data):  # so that it ends with a whole sample
                    os.ftruncate(self._data, self._samples * self._sample_bytes)
                raise
        self._samples = first + samples.shape[-1]

    def close(self) -> None:
        os.close(self._data)
        os.close(self._meta)
