# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets from a radio."""

from typing import Any, NamedTuple, Optional

import numpy as np

from .. import modem_config, receiver as receiver_block
from ._process import radio_process
from ._settings import error, settings
from ._troubles import troubles_in

MOST_UNREAD_BYTES = 64 << 20
PACKET_OVERHEAD_BYTES = 1024  # about what Python keeps for the metadata


class packet(NamedTuple):
    data: bytes
    metadata: dict[str, Any]


class receiver:
    """Opens the radio and listens until close(), or the end of a `with` statement.

    Raises ValueError for a setting that the radio cannot take, and radio.error if it fails.
    `description` says how the radio was set. `keeps_excerpt` asks for the samples of `excerpt`.
    """

    def __init__(self, modem: modem_config, settings: settings, threads: int = 0,
                 keeps_excerpt: bool = False) -> None:
        receiver_block(modem, threads)  # refuses a bad argument before the radio is touched
        self._unread: list[packet] = []
        self._unread_bytes = self._dropped = 0
        options = {"threads": threads, "keeps_excerpt": keeps_excerpt}
        self._process = radio_process(modem, settings, "receive", options, self._keep)
        self.description = self._process.description

    def _keep(self, data: bytes, metadata: dict[str, Any]) -> None:
        if self._unread_bytes > MOST_UNREAD_BYTES:
            self._dropped += 1
        else:
            self._unread.append(packet(data, metadata))
            self._unread_bytes += len(data) + PACKET_OVERHEAD_BYTES

    def poll(self, timeout_s: Optional[float] = None) -> list[packet]:
        """The packets since the last call, after waiting up to `timeout_s` for one.

        A failure is raised only once every packet from before it has been returned.
        """
        if timeout_s is not None and not timeout_s >= 0:
            raise ValueError(f"timeout_s is {timeout_s}; it must be at least 0, or None")
        self._process.wait_for(lambda: self._unread, timeout_s and min(timeout_s, 1e9))
        with self._process.changed:
            packets, self._unread, self._unread_bytes = self._unread, [], 0
            if not packets and self._process.has_ended:
                self._process.check()
                if timeout_s != 0:
                    raise error("the radio is closed")
        return packets

    def statistics(self) -> dict[str, Any]:
        """Those of the Receiver block, and iq_rate, stream_errors and unread_packets."""
        return {**self._process.statistics, "unread_packets": self._dropped,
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
