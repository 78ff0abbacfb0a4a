# SPDX-License-Identifier: GPL-3.0-or-later
"""Files and pipes by descriptor. A hyphen names standard input or output."""

import contextlib
import errno
import os
import stat
import sys
from collections.abc import Iterator
from typing import Optional, Union

STANDARD = "-"
Path = Union[str, "os.PathLike[str]"]


def extension_of(file: str) -> str:
    return os.path.splitext(file)[1][1:].lower()


@contextlib.contextmanager
def naming_faults(file: str, direction: str) -> Iterator[None]:
    """Puts the file's name into an OSError: calls on a descriptor leave it out."""
    try:
        yield
    except OSError as error:
        error.strerror = error.strerror or str(error)
        if error.filename is None:
            error.filename = f"standard {direction}" if file == STANDARD else file
        raise


def is_regular(descriptor: int) -> bool:
    return stat.S_ISREG(os.fstat(descriptor).st_mode)


def is_named_pipe(file: str) -> bool:
    return file != STANDARD and os.path.exists(file) and stat.S_ISFIFO(os.stat(file).st_mode)


def bytes_left(descriptor: int) -> Optional[int]:
    """None for a pipe or a device."""
    if not is_regular(descriptor):
        return None
    return max(os.fstat(descriptor).st_size - os.lseek(descriptor, 0, os.SEEK_CUR), 0)


def open_input(file: str) -> int:
    if file == STANDARD:
        if sys.stdin is None:
            raise OSError(errno.EBADF, os.strerror(errno.EBADF), "standard input")
        return os.dup(0)
    if os.path.isdir(file):
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), file)
    descriptor = os.open(file, os.O_RDONLY | os.O_NONBLOCK)  # a FIFO would wait for its writer
    os.set_blocking(descriptor, True)
    return descriptor


def open_output(file: str) -> int:
    if file == STANDARD:
        return os.dup(sys.stdout.fileno())
    return os.open(file, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o666)


def head_of(file: str, count: int) -> bytes:
    """The first bytes of a regular file. Anything else gives none, and is left unread."""
    if file == STANDARD or not os.path.isfile(file):
        return b""
    with open(file, "rb") as stream:
        return stream.read(count)


def write_all(descriptor: int, data: Union[bytes, memoryview], place: Optional[int] = None) -> None:
    left = memoryview(data)
    while left:
        if place is None:
            left = left[os.write(descriptor, left):]
        else:
            left = left[os.pwrite(descriptor, left, place + len(data) - len(left)):]
