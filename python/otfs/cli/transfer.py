# SPDX-License-Identifier: GPL-3.0-or-later
"""A file as packets. docs/air-format.md states the layout."""

import bisect
import math
import os
import random
import select
import struct
import time
import zlib
from collections.abc import Iterator
from typing import Optional

from . import files
from .status import Failure

FORMAT_MARK = b"F1"
HEADER = struct.Struct(">2sIQQ")  # the mark, the file's id, the offset, the file's size
UNKNOWN_SIZE = 2**64 - 1
MAX_SIZE = 2**50
LINGER_SECONDS = 0.02  # that a pipe may pause before what it gave is sent


def file_packets(descriptor: int, packet_bytes: int, repeat: int) -> Iterator[bytes]:
    """Its CRC names the file, so a later transmission can fill the gaps of an earlier one."""
    start = os.lseek(descriptor, 0, os.SEEK_CUR)
    file_id = size = 0
    while block := os.read(descriptor, 1 << 20):
        file_id, size = zlib.crc32(block, file_id), size + len(block)
    step = packet_bytes - HEADER.size
    for _ in range(repeat):
        crc = 0
        for offset in range(0, max(size, 1), step):
            data = os.pread(descriptor, min(step, size - offset), start + offset)
            crc = zlib.crc32(data, crc)
            if offset + step >= size and crc != file_id:
                raise Failure("the input changed while it was sent; its end was held back")
            yield HEADER.pack(FORMAT_MARK, file_id, offset, size) + data


def stream_packets(descriptor: int, packet_bytes: int) -> Iterator[Optional[bytes]]:
    """Yields None while the stream is idle. Only the last packet knows the size."""
    stream_id, offset, data = random.SystemRandom().getrandbits(32), 0, b""
    step = packet_bytes - HEADER.size
    while True:
        if select.select([descriptor], [], [], LINGER_SECONDS)[0]:
            more = os.read(descriptor, step - len(data))
            if not more:
                break
            data += more
            if len(data) < step:
                continue
        yield HEADER.pack(FORMAT_MARK, stream_id, offset, UNKNOWN_SIZE) + data if data else None
        offset, data = offset + len(data), b""
    yield HEADER.pack(FORMAT_MARK, stream_id, offset, offset + len(data)) + data


class assembly:
    """Writes the packets of the first file that it hears.

    A file keeps every byte at its place, with zeros in the gaps. A pipe gets what arrives in
    order, without the gaps. The output is not touched before the first packet.
    """

    def __init__(self, file: str) -> None:
        self._file = file
        self._descriptor = -1
        self._is_seekable = False
        self._id: Optional[int] = None
        self._edges: list[int] = []  # where the runs that were written start and end
        self.size: Optional[int] = None
        self.received = 0
        self.other_packets = 0
        self.heard_at = time.monotonic()  # infinite while the output holds a packet up
        self.error: Optional[OSError] = None

    @property
    def has_begun(self) -> bool:
        return self._id is not None

    @property
    def is_complete(self) -> bool:
        return self.received == self.size

    def take(self, packet: bytes) -> None:
        mark, file_id, offset, size = HEADER.unpack_from(packet.ljust(HEADER.size, b"\xff"))
        data = packet[HEADER.size:]
        known_size = self.size if size == UNKNOWN_SIZE else size
        end = max([offset + len(data), *self._edges[-1:]])
        if (mark != FORMAT_MARK or len(packet) < HEADER.size or self._id not in (None, file_id)
                or self.size not in (None, known_size) or (known_size or 0) > MAX_SIZE
                or end > (MAX_SIZE if known_size is None else known_size)):
            self.other_packets += 1
            return
        if self.error:
            return
        self.heard_at = math.inf
        try:
            if self._id is None:
                self._descriptor = files.open_output(self._file)
                self._is_seekable = (self._file != files.STANDARD
                                     and files.is_regular(self._descriptor))
            self._id = file_id
            self._write(offset, data)
            self.size = known_size
        except OSError as error:
            error.filename = files.name_of(self._file, "output")
            self.error = error
        self.heard_at = time.monotonic()

    def _write(self, offset: int, data: bytes) -> None:
        if not self._is_seekable and self._edges and offset < self._edges[-1]:
            offset, data = self._edges[-1], data[self._edges[-1] - offset:]
        if not data:
            return
        files.write_all(self._descriptor, data, offset if self._is_seekable else None)
        end = offset + len(data)
        low, high = bisect.bisect_left(self._edges, offset), bisect.bisect_right(self._edges, end)
        touched = self._edges[low - low % 2: high + high % 2]
        run = [min([offset, *touched]), max([end, *touched])]
        self._edges[low - low % 2: high + high % 2] = run
        self.received += run[1] - run[0] - (sum(touched[1::2]) - sum(touched[::2]))

    def close(self) -> None:
        if self._is_seekable and self.size is not None and not self.error:
            os.ftruncate(self._descriptor, self.size)

    def missing(self) -> list[tuple[int, Optional[int]]]:
        """The first and last byte of each gap. None is an end that is not known."""
        starts, ends = [0, *self._edges[1::2]], [*self._edges[::2], self.size]
        return [(start, None if end is None else end - 1)
                for start, end in zip(starts, ends) if start != end]
