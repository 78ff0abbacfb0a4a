# SPDX-License-Identifier: GPL-3.0-or-later
"""A file for HDF5 that stays as its last commit left it, if the disk fills or the run is killed."""

import io
import os
from typing import Any, Optional

from . import _files


class staged_file(io.RawIOBase):
    """What is appended goes to the disk at once, since nothing points to it yet. What would
    overwrite waits for commit(). HDF5 cannot recover from a failed write, so only commit() raises.
    """

    def __init__(self, name: str) -> None:
        self._descriptor = os.open(name, os.O_RDWR | os.O_CREAT | os.O_TRUNC, 0o666)
        self._place = self._size = self._committed = 0
        self._staged: list[tuple[int, bytes]] = []
        self._fault: Optional[OSError] = None

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._place = offset + (0, self._place, self._size)[whence]
        return self._place

    def truncate(self, size: Optional[int] = None) -> int:
        self._size = max(self._size, size or 0)
        return self._size

    def readinto(self, buffer: Any) -> int:
        view = memoryview(buffer)
        view[:] = os.pread(self._descriptor, len(view), self._place).ljust(len(view), b"\0")
        for place, data in self._staged:
            start = place - self._place
            if (first := max(start, 0)) < (end := min(start + len(data), len(view))):
                view[first:end] = data[first - start:end - start]
        self._place += len(view)
        return len(view)

    def write(self, buffer: Any) -> int:
        data = bytes(buffer)
        if self._place >= self._committed and not self._fault:
            try:
                _files.write_all(self._descriptor, data, self._place)
            except OSError as fault:
                self._fault = fault
        if self._place < self._committed or self._fault:
            self._staged.append((self._place, data))
        self._place += len(data)
        self._size = max(self._size, self._place)
        return len(data)

    def commit(self) -> None:
        if self._fault:
            raise self._fault
        try:
            if self._size > self._committed:
                os.posix_fallocate(self._descriptor, self._committed, self._size - self._committed)
        except OSError as fault:
            self._fault = fault
            raise
        for place, data in self._staged:
            _files.write_all(self._descriptor, data, place)
        self._staged.clear()
        self._committed = self._size

    def close(self) -> None:
        if not self.closed and hasattr(self, "_descriptor"):
            os.close(self._descriptor)
        super().close()
