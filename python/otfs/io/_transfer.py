# SPDX-License-Identifier: GPL-3.0-or-later
"""A file as packets, and back. docs/air-format.md states the layout."""

import bisect
import errno
import os
import random
import select
import struct
import time
import zlib
from collections.abc import Iterator
from typing import Optional

from . import _files

FORMAT_MARK = b"F1"
HEADER = struct.Struct(">2sIQQ")  # the mark, the file's id, the offset, the file's size
UNKNOWN_SIZE = 2**64 - 1
MAX_SIZE = 2**50
LINGER_SECONDS = 0.02  # that a pipe's byte may wait for others to fill its packet


class file_packets:
    """A file, or "-" for standard input, as the packets that `otfs tx` sends.

    Iterate over it for packets of up to `packet_bytes`, and close it, or use it in a `with`
    statement. A file is sent `repeat` times. While a pipe is idle it yields empty packets, which
    are not for sending: they ask for the transmitter to be flushed.

    count: how many packets will come, or None for a pipe
    sent:  the bytes of the file in the packets that were taken
    """

    def __init__(self, file: _files.Path, packet_bytes: int, repeat: int = 1) -> None:
        if packet_bytes <= HEADER.size:
            raise ValueError(f"packet_bytes is {packet_bytes}; it must be above {HEADER.size}")
        if repeat < 1:
            raise ValueError(f"repeat is {repeat}; it must be at least 1")
        self._file, self._step, self._repeat = os.fspath(file), packet_bytes - HEADER.size, repeat
        self._descriptor = _files.open_input(self._file)
        size = _files.bytes_left(self._descriptor)
        if size is None and repeat > 1:
            self.close()
            raise ValueError(f"repeat is {repeat}; it needs a file as the input, not a pipe")
        self.count = None if size is None else repeat * max(-(-size // self._step), 1)
        self.sent = 0

    def _of_file(self) -> Iterator[bytes]:
        """Its CRC names the file, so a later transmission can fill the gaps of an earlier one."""
        start = os.lseek(self._descriptor, 0, os.SEEK_CUR)
        file_id = size = 0
        while block := os.read(self._descriptor, 1 << 20):
            file_id, size = zlib.crc32(block, file_id), size + len(block)
        for _ in range(self._repeat):
            crc = 0
            for offset in range(0, max(size, 1), self._step):
                data = os.pread(self._descriptor, min(self._step, size - offset), start + offset)
                crc = zlib.crc32(data, crc)
                if offset + self._step >= size and crc != file_id:
                    raise OSError(errno.EIO, "it changed while it was sent; its end was held back")
                yield HEADER.pack(FORMAT_MARK, file_id, offset, size) + data

    def _of_pipe(self) -> Iterator[bytes]:
        """Only the last packet knows the size."""
        stream_id, offset, data = random.SystemRandom().getrandbits(32), 0, b""
        due = 0.0
        while True:
            wait = max(due - time.monotonic(), 0) if data else LINGER_SECONDS
            is_ready = bool(select.select([self._descriptor], [], [], wait)[0])
            if is_ready:
                more = os.read(self._descriptor, self._step - len(data))
                if not more:
                    break
                if not data:
                    due = time.monotonic() + LINGER_SECONDS
                data += more
                if len(data) < self._step:
                    continue
            if data:
                yield HEADER.pack(FORMAT_MARK, stream_id, offset, UNKNOWN_SIZE) + data
            if not is_ready:
                yield b""
            offset, data = offset + len(data), b""
        yield HEADER.pack(FORMAT_MARK, stream_id, offset, offset + len(data)) + data

    def __iter__(self) -> Iterator[bytes]:
        with _files.naming_faults(self._file, "input"):
            for packet in self._of_pipe() if self.count is None else self._of_file():
                yield packet
                self.sent += max(len(packet) - HEADER.size, 0)

    def close(self) -> None:
        if self._descriptor >= 0:
            os.close(self._descriptor)
            self._descriptor = -1

    def __enter__(self) -> "file_packets":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class file_assembler:
    """Writes the packets of the first file that it is given to `file`, or "-" for standard output.

    A file keeps every byte at its place, with zeros in the gaps. A pipe gets what arrives in
    order, without the gaps. The output is not touched before the first packet. Close it, or use
    it in a `with` statement.

    size:          of the file in bytes, or None while no packet has told it
    received:      the bytes that were written
    other_packets: how many packets were of another file, or of none
    """

    def __init__(self, file: _files.Path) -> None:
        self._file = os.fspath(file)
        self._descriptor = -1
        self._is_seekable = False
        self._id: Optional[int] = None
        self._edges: list[int] = []  # where the runs that were written start and end
        self.size: Optional[int] = None
        self.received = 0
        self.other_packets = 0

    @property
    def has_begun(self) -> bool:
        return self._id is not None

    @property
    def is_complete(self) -> bool:
        return self.received == self.size

    def take(self, packet: bytes) -> bool:
        """Returns whether the packet is of the file, even if its bytes had arrived before."""
        mark, file_id, offset, size = HEADER.unpack_from(packet.ljust(HEADER.size, b"\xff"))
        data = packet[HEADER.size:]
        known_size = self.size if size == UNKNOWN_SIZE else size
        end = max([offset + len(data), *self._edges[-1:]])
        if (mark != FORMAT_MARK or len(packet) < HEADER.size or self._id not in (None, file_id)
                or self.size not in (None, known_size) or (known_size or 0) > MAX_SIZE
                or end > (MAX_SIZE if known_size is None else known_size)):
            self.other_packets += 1
            return False
        with _files.naming_faults(self._file, "output"):
            if self._id is None:
                self._descriptor = _files.open_output(self._file)
                self._is_seekable = (self._file != _files.STANDARD
                                     and _files.is_regular(self._descriptor))
            self._id = file_id
            self._write(offset, data)
        self.size = known_size
        return True

    def _write(self, offset: int, data: bytes) -> None:
        if not self._is_seekable and self._edges and offset < self._edges[-1]:
            offset, data = self._edges[-1], data[self._edges[-1] - offset:]
        if not data:
            return
        _files.write_all(self._descriptor, data, offset if self._is_seekable else None)
        end = offset + len(data)
        low, high = bisect.bisect_left(self._edges, offset), bisect.bisect_right(self._edges, end)
        touched = self._edges[low - low % 2: high + high % 2]
        run = [min([offset, *touched]), max([end, *touched])]
        self._edges[low - low % 2: high + high % 2] = run
        self.received += run[1] - run[0] - (sum(touched[1::2]) - sum(touched[::2]))

    def missing(self) -> list[tuple[int, Optional[int]]]:
        """The first and last byte of each gap. None is an end that is not known."""
        starts, ends = [0, *self._edges[1::2]], [*self._edges[::2], self.size]
        return [(start, None if end is None else end - 1)
                for start, end in zip(starts, ends) if start != end]

    def close(self) -> None:
        """Gives a file whose end is missing its full size."""
        descriptor, self._descriptor = self._descriptor, -1
        if descriptor >= 0:
            with _files.naming_faults(self._file, "output"), open(descriptor, "wb") as stream:
                if self._is_seekable and self.size is not None:
                    stream.truncate(self.size)

    def __enter__(self) -> "file_assembler":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
