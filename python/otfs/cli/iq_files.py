# SPDX-License-Identifier: GPL-3.0-or-later
"""IQ files and pipes as flowgraph blocks. A fault ends the stream and is kept in `error`."""

import argparse
import os
import select
import sys
from typing import Optional, Union

import numpy as np
from gnuradio import gr

from .. import modem_config
from . import files, sample_formats, sigmf

WORK_DONE = -1
FILES_HELP = "raw .cf32, .cs16, .cs8 or .cu8, SigMF, or - for a pipe"


def add_format(group: argparse._ArgumentGroup, option: str = "--format",
               of: str = "the IQ file") -> None:
    group.add_argument(option, type=str.lower, choices=list(sample_formats.NAMES),
                       help=f"of {of} (default: its extension's, or else cf32)")


class iq_source(gr.sync_block):
    def __init__(self, file: str, format_name: Optional[str]) -> None:
        super().__init__("otfs_iq_source", None, [np.complex64])
        if sigmf.is_sigmf(file):
            self.recording = sigmf.read(file)
            datatype = self.recording.format.datatype
            if format_name and sample_formats.NAMES[format_name] != datatype:
                raise ValueError(f"--format is {format_name}, but {file!r} says that it holds "
                                 f"{datatype}; leave --format out")
        else:
            self.recording = sigmf.recording(file, sample_formats.of_raw_file(file, format_name))
        self.descriptor = files.open_input(self.recording.file)
        is_pair = file.lower().endswith((sigmf.META, sigmf.DATA))
        self.companions = [sigmf.partner(file, sigmf.META)] if is_pair else []
        self.error: Optional[OSError] = None
        self.is_closing = False
        self._ranges = self.recording.ranges
        self._buffer = memoryview(bytearray(1 << 20))
        self.set_output_multiple(1 << 15)  # for a large buffer; any count may be returned
        self._held = 0  # bytes of a sample that is not whole yet

    def _read(self, into: memoryview) -> int:
        if self._ranges is None:
            while not select.select([self.descriptor], [], [], 0.05)[0]:
                if self.is_closing:
                    return 0
            return os.readv(self.descriptor, [into])
        if not self._ranges:
            return 0
        part = self._ranges[0]
        count = os.preadv(self.descriptor, [into[: len(part)]], part.start)
        self._ranges[:1] = [part[count:]] if count < len(part) else []
        return count

    def work(self, _: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        form = self.recording.format
        filled = self._held
        try:
            while filled < form.size:
                count = self._read(self._buffer[filled: len(outputs[0]) * form.size])
                if count == 0:
                    return WORK_DONE
                filled += count
        except OSError as error:
            error.filename = files.name_of(self.recording.file, "input")
            self.error = error
            return WORK_DONE
        samples, self._held = divmod(filled, form.size)
        form.decode(self._buffer[: samples * form.size], outputs[0][:samples])
        self._buffer[: self._held] = self._buffer[filled - self._held: filled]
        return samples


class iq_sink(gr.sync_block):
    def __init__(self, file: str, format_name: Optional[str], modem: modem_config,
                 frequency_hz: Optional[float], *inputs: Union[int, str]) -> None:
        """`inputs` are the command's, by descriptor or name. They are never overwritten."""
        super().__init__("otfs_iq_sink", [np.complex64], None)
        if file.lower().endswith(sigmf.ARCHIVE):
            raise ValueError(f"--output is {file!r}; for SigMF it must end in {sigmf.DATA}")
        if file == files.STANDARD and sys.stdout.isatty():
            raise ValueError("--output is -, which is a terminal; redirect it or name a file")
        self._format = sample_formats.of_raw_file(file, format_name)
        self._file = sigmf.partner(file, sigmf.DATA) if sigmf.is_sigmf(file) else file
        files.check_output(self._file, *inputs)
        if sigmf.is_sigmf(file):
            meta_file = sigmf.partner(file, sigmf.META)
            files.check_output(meta_file, *inputs)
            sigmf.write_meta(meta_file, self._format.datatype, modem, frequency_hz)
        self._descriptor = files.open_output(self._file)
        self.error: Optional[OSError] = None

    def work(self, inputs: list[np.ndarray], _: list[np.ndarray]) -> int:
        try:
            files.write_all(self._descriptor, self._format.encode(inputs[0]))
        except OSError as error:
            error.filename = files.name_of(self._file, "output")
            self.error = error
            return WORK_DONE
        return len(inputs[0])
