# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets to a radio."""

import math
from typing import Any, Optional, Union

from .. import modem_config, transmitter as transmitter_block
from ._process import radio_process
from ._settings import error, settings
from ._troubles import faults_of, troubles_in

LARGEST_PACKET_BYTES = 65536


def checked_packet(packet: bytes) -> bytes:
    data = memoryview(packet).tobytes()
    if not 1 <= len(data) <= LARGEST_PACKET_BYTES:
        raise ValueError(f"packet has {len(data)} bytes; it must have 1 to {LARGEST_PACKET_BYTES}")
    return data


class transmitter:
    """Opens the radio, and holds it until finish(), close() or the end of a `with` statement.

    Raises ValueError for a setting that the radio cannot take, and radio.error if it fails.
    `description` says how the radio was set.
    """

    def __init__(self, modem: modem_config, settings: settings, qam: int = 4,
                 code_rate: str = "1/2", backoff_db: float = 14) -> None:
        options: dict[str, Any] = {"qam": qam, "code_rate": code_rate, "backoff_db": backoff_db}
        transmitter_block(modem, **options)  # refuses a bad argument before the radio is touched
        if settings.antennas != 1:
            raise ValueError(f"antennas is {settings.antennas}; a transmitter takes 1")
        self._is_open = True
        self._is_uhd = settings.driver == "uhd"
        self._process = radio_process(modem, settings, "transmit", options)
        self.description = self._process.description

    def send(self, packet: bytes) -> None:
        """Queues 1 to 65536 bytes, and waits while the radio is behind."""
        self._send(checked_packet(packet))

    def send_pattern(self, bursts: Optional[int] = None) -> None:
        """Sends so many bursts of the test pattern, or no end of them, and returns at once.

        finish() waits for all of a count, and ends a pattern that has none.
        """
        if bursts is not None and not (0 <= bursts < 2**63 and bursts % 1 == 0):
            raise ValueError(f"bursts is {bursts!r}; it must be a whole number from 0 up, or None")
        self._send(math.inf if bursts is None else int(bursts))

    def _send(self, message: Union[bytes, float]) -> None:
        if not self._is_open:
            self.check()
            raise error("the radio is closed")
        self._process.send(message)

    def check(self) -> None:
        """Raises radio.error if the radio has failed. For the times between packets."""
        self._process.check()

    def finish(self) -> None:
        """Waits until every packet has been on the air, and frees the radio."""
        try:
            if self._is_open:
                self._process.send(None)
                self._process.wait_for(lambda: False)
        finally:
            self.close()
        self.check()

    def close(self) -> None:
        """Frees the radio at once. What is still queued is not sent."""
        self._is_open = False
        self._process.close(abort=True)

    def statistics(self) -> dict[str, Any]:
        """Those of the Transmitter block, and iq_rate, underflows, late_bursts, stream_errors."""
        seen = self._process.statistics
        return {**seen, **faults_of(seen, self._process.log.counts, self._is_uhd)}

    def troubles(self) -> list[str]:
        """A sentence for each kind of fault that the stream got over, such as underflows."""
        return troubles_in(self.statistics())

    def __enter__(self) -> "transmitter":
        return self

    def __exit__(self, kind: Optional[type], *_: object) -> None:
        """Finishes, or after an exception only closes."""
        if kind is None and self._is_open:
            self.finish()
        self.close()
