# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings of IQ samples, and files as packets. docs/recordings.md lists the formats."""

from ._metadata import metadata
from ._reader import read, reader
from ._taps import read_taps
from ._transfer import file_assembler, file_packets
from ._writer import write, writer

__all__ = ["file_assembler", "file_packets", "metadata", "read", "read_taps", "reader", "write",
           "writer"]
