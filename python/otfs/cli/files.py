# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens the files that options name. A hyphen is standard input or output."""

import errno
import os
import stat
import sys
from typing import Optional, Union

STANDARD = "-"


def name_of(file: str, standard: str) -> str:
    return f"standard {standard}" if file == STANDARD else file


def is_regular(descriptor: int) -> bool:
    return stat.S_ISREG(os.fstat(descriptor).st_mode)


def open_input(file: str) -> int:
    if file == STANDARD:
        if sys.stdin is None:
            raise OSError(errno.EBADF, os.strerror(errno.EBADF), "standard input")
        return 0
    if os.path.isdir(file):
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), file)
    descriptor = os.open(file, os.O_RDONLY | os.O_NONBLOCK)  # a FIFO would wait for its writer
    os.set_blocking(descriptor, True)
    return descriptor


def check_output(file: str, *inputs: Union[int, str]) -> None:
    """Refuses before the run, and without touching the file, what would fail or lose data."""
    if file != STANDARD:
        directory = os.path.dirname(file) or "."
        place = file if os.path.exists(file) else directory
        if not file or os.path.isdir(file) or not (os.path.isdir(directory)
                                                   and os.access(place, os.W_OK)):
            raise ValueError(f"--output is {file!r}; it must name a file that can be written")
        if not os.path.exists(file):
            return
    status = os.stat(1 if file == STANDARD else file)
    if stat.S_ISREG(status.st_mode) and any(os.path.samestat(status, os.stat(i)) for i in inputs):
        raise ValueError(f"--output is {file!r}, which is the input too; name another file")


def open_output(file: str) -> int:
    if file == STANDARD:
        return sys.stdout.fileno()
    return os.open(file, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o666)


def write_all(descriptor: int, data: Union[bytes, memoryview], place: Optional[int] = None) -> None:
    left = memoryview(data)
    while left:
        if place is None:
            left = left[os.write(descriptor, left):]
        else:
            left = left[os.pwrite(descriptor, left, place + len(data) - len(left)):]
