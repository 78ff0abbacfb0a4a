# SPDX-License-Identifier: GPL-3.0-or-later
"""The HDF5 file of a channel sounder. docs/drive-test.md gives its layout."""

import atexit
import contextlib
import math
import os
import threading
from collections.abc import Iterator
from typing import Any, Optional

import numpy as np
from numpy.typing import NDArray

from ..otfs_python import __version__
from . import _files, _optional
from ._log import Record
from ._staged_file import staged_file

FORMAT, FORMAT_VERSION = "gr-otfs channels", 1
SIGNATURE = b"\x89HDF"
ATTRIBUTES = ("sample_rate", "update_rate", "period")
OF_RECORD = ("frame", "time_s", "snr_db")
OF_CHANNEL = ("first_sample", "reference_hz", "clock_offset_ppm")
COMMIT_SECONDS = 0.25
MOST_WAITING_BYTES = 16 << 20


class channel_writer:
    """A thread of its own commits what has come, also while nothing more does."""

    def __init__(self, file: str, frequency_hz: Optional[float]) -> None:
        h5py = _optional.load("h5py", "channel files")
        if os.path.exists(file) and not os.path.isfile(file):
            raise ValueError(f"{file!r} is no regular file, which HDF5 needs")
        self._name, self._file = file, staged_file(file)
        self._root = h5py.File(self._file, "w")
        self._root.attrs.update(format=np.bytes_(FORMAT), format_version=FORMAT_VERSION,
                                recorder=np.bytes_(f"gr-otfs {__version__}"))
        if frequency_hz is not None:
            self._root.attrs["frequency_hz"] = frequency_hz
        self._waiting: list[Record] = []
        self._lock = threading.RLock()
        self._is_closed = threading.Event()
        self._fault: Optional[Exception] = None
        self._commit()
        threading.Thread(target=self._flush_in_time, daemon=True).start()
        atexit.register(self.close)  # HDF5 would do it after Python has ended, and crash

    def _flush_in_time(self) -> None:
        with contextlib.suppress(Exception):  # the next call raises it again
            while not self._is_closed.wait(COMMIT_SECONDS):
                self.flush()

    def flush(self) -> None:
        with self._lock:
            records, self._waiting = self._waiting, []
            if records and not self._fault:
                try:
                    self._append(records)
                    self._commit()
                except Exception as fault:
                    self._fault = fault
        if self._fault:
            raise self._fault

    def _commit(self) -> None:
        self._root.flush()
        with _files.naming_faults(self._name, "output"):
            self._file.commit()

    def _append(self, records: list[Record]) -> None:
        channels = [record["channel"] for record in records]
        columns = {"gains": np.array([each["gains"] for each in channels]),
                   **{name: np.array([each[name] for each in channels]) for name in OF_CHANNEL},
                   **{name: np.array([each.get(name, math.nan) for each in records])
                      for name in OF_RECORD}}
        if "gains" not in self._root:
            self._root.attrs.update({name: channels[0][name] for name in ATTRIBUTES})
        for name, values in columns.items():
            shape = values.shape[1:]
            if name not in self._root:  # most gains are zero, so they compress well
                self._root.create_dataset(name, (0, *shape), values.dtype, maxshape=(None, *shape),
                                          chunks=(1, *shape) if shape else (1024,),
                                          compression=1 if shape else None)
            dataset = self._root[name]
            dataset.resize(len(dataset) + len(values), axis=0)
            dataset[-len(values):] = values

    def write(self, record: Record) -> None:
        if "channel" in record:
            with self._lock:
                self._waiting.append(record)
                size = len(self._waiting) * record["channel"]["gains"].nbytes
                if self._fault or size > MOST_WAITING_BYTES:
                    self.flush()

    def close(self) -> None:
        self._is_closed.set()
        atexit.unregister(self.close)
        # HDF5 has nothing to add to the last commit.
        with self._lock, self._file, self._root:
            self.flush()


class channel_file:
    """An open file. `gains` stays on the disk, as (bursts, antennas, times, taps)."""

    def __init__(self, root: Any) -> None:
        if root.attrs.get("format") not in (FORMAT, FORMAT.encode()):
            raise ValueError("it is HDF5, but not from otfs rx --channels; save your own impulse "
                             "responses as .npy or .mat")
        if (version := root.attrs["format_version"]) != FORMAT_VERSION:
            raise ValueError(f"it has format_version {version}, which this gr-otfs cannot read")
        names = ("gains", *OF_RECORD, *OF_CHANNEL)
        # A run that was killed may have lengthened only some of them.
        self.bursts = min(len(root.get(name, ())) for name in names)
        if self.bursts == 0:
            raise ValueError("it holds no burst's channel; those need a burst that decodes, or "
                             "--test-pattern at both ends")
        self.gains = root["gains"]
        self.sample_rate, self.update_rate = (float(root.attrs[name]) for name in ATTRIBUTES[:2])
        self.period = int(root.attrs["period"])
        if self.gains.ndim != 4 or self.gains.dtype.kind != "c" or not (
                0 < self.gains.shape[2] < self.period < 1 << 24 and self.update_rate > 0):
            raise ValueError(f"its gains have the shape {self.gains.shape}, and its period is "
                             f"{self.period}; they must be complex, as (bursts, antennas, times, "
                             "taps), with fewer times than the period")
        self.columns: dict[str, NDArray[Any]] = {name: root[name][:self.bursts]
                                                 for name in names[1:]}
        self.seconds: NDArray[Any] = self.columns["time_s"] - self.columns["time_s"][0]


def is_channel_file(file: str) -> bool:
    return _files.head_of(file, len(SIGNATURE)) == SIGNATURE


@contextlib.contextmanager
def opened(file: str) -> Iterator[channel_file]:
    h5py = _optional.load("h5py", "channel files")
    try:
        with h5py.File(file, "r") as root:
            yield channel_file(root)
    except (OSError, KeyError, RuntimeError, TypeError) as error:  # h5py's kinds for damage
        raise ValueError(f"it is damaged or cut short ({error})") from None
