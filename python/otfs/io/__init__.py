# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings of IQ samples, measurements, and files as packets.

docs/recordings.md lists the formats of recordings.
"""

from ._log import read_log
from ._measured import read_channel
from ._metadata import metadata
from ._reader import read, reader
from ._records import record_sink, record_writer
from ._taps import read_taps
from ._transfer import file_assembler, file_packets
from ._writer import write, writer

__all__ = ["file_assembler", "file_packets", "metadata", "read", "read_channel", "read_log",
           "read_taps", "reader", "record_sink", "record_writer", "write", "writer"]
