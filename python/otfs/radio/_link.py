# SPDX-License-Identifier: GPL-3.0-or-later
"""One end of a two-way link on a radio."""

from typing import Any

from .. import modem_config
from .._link_blocks import link_options
from ._process import radio_process
from ._settings import settings
from ._troubles import duplex_faults, duplex_troubles


def check_directions(modem: modem_config, transmit: settings, receive: settings) -> None:
    """Refuses what would make a radio deafen itself."""
    if abs(transmit.frequency - receive.frequency) < modem.bandwidth_hz:
        raise ValueError(f"tx_frequency is {transmit.frequency:.9g}; it must lie at least the "
                         f"signal's width, {modem.bandwidth_hz:.9g} Hz, from the frequency to "
                         f"receive on, {receive.frequency:.9g}, or else give --half-duplex")
    if receive.driver == "uhd" and (receive.antenna or "").upper() == "TX/RX":
        raise ValueError(f"rx_antenna is {receive.antenna!r}; a USRP transmits on that port, so it "
                         "must receive on another, such as RX2")


class radio_link:
    """Runs until close(). `device` is the descriptor of the network interface.

    Both settings name the same radio. Raises ValueError for one that it cannot take, with tx_ or
    rx_ before the name where the directions differ, and radio.error if it fails.
    """

    def __init__(self, modem: modem_config, options: link_options, transmit: settings,
                 receive: settings, device: int) -> None:
        self._is_uhd = receive.driver == "uhd"
        self._process = radio_process(modem, receive, "link",
                                      {"transmit": transmit, "options": options, "device": device},
                                      descriptors=[device])
        self.description = self._process.description

    def check(self) -> None:
        self._process.check()

    def statistics(self) -> dict[str, Any]:
        seen = self._process.statistics
        return {**seen, **duplex_faults(seen, self._process.log.counts, self._is_uhd)}

    def troubles(self) -> list[str]:
        seen = self._process.statistics
        return duplex_troubles(seen["receiver"], seen, self._process.log.counts, self._is_uhd)

    def close(self) -> None:
        self._process.close(abort=True)
