# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps a receiver's records in files, for scripts and for flowgraphs."""

import contextlib
import os
from typing import Any, Optional, Union

import pmt
from gnuradio import gr

from ..otfs_python import _dict_of
from . import _files
from ._channel_file import channel_writer
from ._log import Record, log_writer


class record_writer:
    """Writes records to a CSV `log`, and their channels to the HDF5 file `channels`.

    It replaces both files. They open whenever and however the program ends, and then lack less
    than a second. `frequency_hz` is the carrier, which the channel file notes.
    """

    def __init__(self, log: Optional[_files.Path] = None, channels: Optional[_files.Path] = None,
                 frequency_hz: Optional[float] = None) -> None:
        if log and channels and os.path.realpath(log) == os.path.realpath(channels):
            raise ValueError(f"channels is {os.fspath(channels)!r}, which is the log too")
        self._writers: list[Union[channel_writer, log_writer]] = []
        try:
            if channels:  # first, since it may be refused
                self._writers.append(channel_writer(os.fspath(channels), frequency_hz))
            if log:
                self._writers.insert(0, log_writer(os.fspath(log)))
        except BaseException:
            self.close()
            raise

    def write(self, record: Record) -> None:
        for writer in self._writers:
            writer.write(record)

    def flush(self) -> None:
        """Returns once the files hold every record so far."""
        for writer in self._writers:
            if isinstance(writer, channel_writer):
                writer.flush()

    def close(self) -> None:
        with contextlib.ExitStack() as every:
            while self._writers:
                every.callback(self._writers.pop().close)

    def __enter__(self) -> "record_writer":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class record_sink(gr.basic_block):
    """A record_writer as a block, for the port `records` of a receiver. It replaces its files
    when it is made. After a fault, which it logs and keeps in `fault`, it writes no more.
    """

    def __init__(self, log: Optional[_files.Path] = None,
                 channels: Optional[_files.Path] = None) -> None:
        super().__init__("otfs_record_sink", None, None)
        self.fault: Optional[OSError] = None
        self._writer = record_writer(log, channels)
        self._log = gr.logger("otfs_record_sink")
        self.message_port_register_in(pmt.intern("records"))
        self.set_msg_handler(pmt.intern("records"), self._take)

    def _take(self, message: Any) -> None:
        try:
            record = _dict_of(message)
            if "status" not in record:
                raise ValueError("it is not from a receiver's port 'records'")
            if not self.fault:
                self._writer.write(record)
        except OSError as fault:
            self._fail(fault)
        except (ValueError, TypeError, RuntimeError) as fault:
            self._log.warn(f"dropped a message: {fault}")

    def _fail(self, fault: OSError) -> None:
        self.fault = fault
        self._log.error(f"{fault.filename}: {fault.strerror}; no more records are kept")

    # The files stay open, since unlock() stops every block and starts it again.
    def stop(self) -> bool:
        try:
            self._writer.flush()
        except OSError as fault:
            self._fail(fault)
        return True
