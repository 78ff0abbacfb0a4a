# SPDX-License-Identifier: GPL-3.0-or-later
"""Scenes from a radio."""

import math
from typing import Any, Optional

from .. import modem_config, sensor as sensor_block, transmitter as transmitter_block
from ._process import radio_process
from ._receiver import inbox
from ._settings import settings
from ._transmitter import checked_packet
from ._troubles import duplex_troubles


class sensor:
    """Opens the radio and senses until close(), or the end of a `with` statement.

    With `transmit`, which names the same radio, it hears the echoes of what send() and
    send_pattern() give it. Without, it uses another station's bursts. `options` are those of
    otfs.sensor. Raises ValueError for a setting that the radio cannot take, and radio.error if it
    fails.
    """

    def __init__(self, modem: modem_config, settings: settings, transmit: Optional[settings] = None,
                 qam: int = 4, code_rate: str = "1/2", backoff_db: Optional[float] = None,
                 **options: Any) -> None:
        mode: dict[str, Any] = {"qam": qam, "code_rate": code_rate,
                                "backoff_db": 14 if backoff_db is None else backoff_db}
        options.update(carrier_hz=settings.frequency,
                       backoff_db=mode["backoff_db"] if transmit else backoff_db,
                       origin="leak" if transmit else "direct_path")
        # These refuse a bad argument before the radio is touched.
        transmitter_block(modem, **mode)
        sensor_block(modem, **options)
        if settings.antennas != 1:
            raise ValueError(f"antennas is {settings.antennas}; sensing takes 1")
        self._transmits, self._is_uhd = transmit is not None, settings.driver == "uhd"
        if transmit and self._is_uhd and (settings.antenna or "").upper() == "TX/RX":
            raise ValueError(f"rx_antenna is {settings.antenna!r}; a USRP transmits on that port, "
                             "so it must receive on another, such as RX2")
        self._scenes: inbox[dict[str, Any]] = inbox()
        self._process = radio_process(
            modem, settings, "echo" if transmit else "passive",
            {"options": options, **({"transmit": transmit, "mode": mode} if transmit else {})},
            on_record=lambda scene: self._scenes.add(scene, scene["power_db"].nbytes))
        self.description = self._process.description

    def send(self, packet: bytes) -> None:
        """Queues 1 to 65536 bytes, and waits while the radio is behind."""
        self._send(checked_packet(packet))

    def send_pattern(self) -> None:
        """Sends the test pattern from now on."""
        self._send(math.inf)

    def _send(self, request: object) -> None:
        if not self._transmits:
            raise ValueError("transmit is None; sending needs the settings to transmit with")
        self._process.send(request)

    def poll(self, timeout_s: Optional[float] = None) -> list[dict[str, Any]]:
        """The scenes since the last call, after waiting up to `timeout_s` for one."""
        return self._scenes.poll(self._process, timeout_s)

    def statistics(self) -> dict[str, Any]:
        """Those of the Sensor block, and iq_rate, unread_records, sent_packets and sent_frames."""
        return {"sent_packets": 0, "sent_frames": 0, **self._process.statistics,
                "unread_records": self._scenes.dropped}

    def troubles(self) -> list[str]:
        """A sentence for each kind of fault that the stream got over, such as overflows."""
        seen = self.statistics()
        return duplex_troubles(seen, seen, self._process.log.counts, self._is_uhd)

    def close(self) -> None:
        """Frees the radio. poll(0) then returns the last scenes."""
        self._process.close()

    def __enter__(self) -> "sensor":
        return self

    def __exit__(self, kind: Optional[type], *_: object) -> None:
        self._process.close(abort=kind is not None)
