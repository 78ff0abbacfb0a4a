# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets and records from a radio."""

import os
from typing import Any, Generic, NamedTuple, Optional, TypeVar, Union

import numpy as np
from numpy.typing import ArrayLike

from .. import air_config, modem_config, pattern_frames
from ..io import _files, _formats, _recorder
from ._process import radio_process
from ._receive_options import receive_options
from ._settings import error, settings
from ._troubles import troubles_in

MOST_UNREAD_BYTES = 64 << 20
OVERHEAD_BYTES = 1024  # about what Python keeps for a dictionary of figures

Item = TypeVar("Item")


class packet(NamedTuple):
    data: bytes
    metadata: dict[str, Any]


class inbox(Generic[Item]):
    """Drops and counts what it has no room for."""

    def __init__(self) -> None:
        self.items: list[Item] = []
        self._bytes = self.dropped = 0

    def add(self, item: Item, size: int) -> None:
        if self._bytes > MOST_UNREAD_BYTES:
            self.dropped += 1
        else:
            self.items.append(item)
            self._bytes += size + OVERHEAD_BYTES

    def poll(self, process: radio_process, timeout_s: Optional[float]) -> list[Item]:
        if timeout_s is not None and not timeout_s >= 0:
            raise ValueError(f"timeout_s is {timeout_s}; it must be at least 0, or None")
        process.wait_for(lambda: self.items, timeout_s and min(timeout_s, 1e9))
        with process.changed:
            items, self.items, self._bytes = self.items, [], 0
            if not items and process.has_ended:
                process.check()
                if timeout_s != 0:
                    raise error("the radio is closed")
        return items


class receiver:
    """Opens the radio and listens until close(), or the end of a `with` statement.

    Raises ValueError for a setting that the radio cannot take, and radio.error if it fails.
    `description` says how the radio was set.

    keeps_excerpt  asks for the samples of `excerpt`
    records        measures each burst for poll_records(), as the next two do too
    test_pattern   says that the bursts hold the test pattern
    channels       adds each burst's channel to its record
    record         a .sigmf-data file for the samples, in `record_format` (default "cf32")

    With an air_config as `modem` it gives only records, and takes the frames' `reference`.
    """

    def __init__(self, modem: Union[modem_config, air_config], settings: settings, threads: int = 0,
                 keeps_excerpt: bool = False, *, records: bool = False, test_pattern: bool = False,
                 channels: bool = False, record: Optional[_files.Path] = None,
                 record_format: Optional[str] = None,
                 reference: Optional[ArrayLike] = None) -> None:
        air, link = (modem, modem.modem) if isinstance(modem, air_config) else (None, modem)
        if air is None and reference is not None:
            raise ValueError("reference is given; it needs an air_config in place of the modem")
        if air and test_pattern and reference is None:
            reference = pattern_frames(air.frame)
        self._options = receive_options(
            threads, keeps_excerpt, records or test_pattern or channels or air is not None,
            test_pattern, channels, None if record is None else os.fspath(record), record_format,
            air, reference)
        # These refuse a bad argument before the radio is touched.
        self._options.listener(link)
        _formats.named(record_format or "cf32")
        if self._options.record is not None:
            _recorder.files_of(self._options.record)
        self._packets: inbox[packet] = inbox()
        self._records: inbox[dict[str, Any]] = inbox()
        self._process = radio_process(link, settings, "receive", {"options": self._options},
                                      self._keep_packet, self._keep_record)
        self.description = self._process.description

    def _keep_packet(self, data: bytes, metadata: dict[str, Any]) -> None:
        self._packets.add(packet(data, metadata), len(data))

    def _keep_record(self, record: dict[str, Any]) -> None:
        self._records.add(record, record["channel"]["gains"].nbytes if "channel" in record else 0)

    def poll(self, timeout_s: Optional[float] = None) -> list[packet]:
        """The packets since the last call, after waiting up to `timeout_s` for one.

        A failure is raised only once every packet from before it has been returned.
        """
        return self._packets.poll(self._process, timeout_s)

    def poll_records(self, timeout_s: Optional[float] = None) -> list[dict[str, Any]]:
        """The same for the records of bursts, which are the rows of a log."""
        if not self._options.records:
            raise ValueError("records is False; poll_records() needs it True")
        return self._records.poll(self._process, timeout_s)

    def statistics(self) -> dict[str, Any]:
        """Those of the Receiver block, and iq_rate, stream_errors and what was left unread."""
        return {**self._process.statistics, "unread_packets": self._packets.dropped,
                "unread_records": self._records.dropped,
                "stream_errors": self._process.log.counts["stream_errors"]}

    def troubles(self) -> list[str]:
        """A sentence for each kind of fault that the stream got over, such as overflows."""
        return troubles_in(self.statistics())

    @property
    def excerpt(self) -> np.ndarray:
        """Once closed, up to 4,194,304 samples around a packet, or else the strongest signal."""
        return self._process.excerpt

    def close(self) -> None:
        """Frees the radio. poll(0) then returns the last packets."""
        self._process.close()

    def __enter__(self) -> "receiver":
        return self

    def __exit__(self, kind: Optional[type], *_: object) -> None:
        self._process.close(abort=kind is not None)
