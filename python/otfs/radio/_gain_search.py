# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds good gains for a radio that hears itself, from the lowest up."""

import itertools
from dataclasses import dataclass
from typing import Optional

from ._cable import cable, Gains, Ports

STEP_DB = 6
BURSTS = 3
USEFUL_SHARE = 0.25  # of a step, which the SNR must gain for the step to be kept
ENOUGH_SNR_DB = 38  # more serves no mode
CABLED_SNR_DB = 15  # less may be the radio's own crosstalk


@dataclass(frozen=True)
class setting:
    gains: Gains
    ports: Ports
    snr_db: Optional[float]  # None if nothing was heard
    clips: bool

    @property
    def is_cabled(self) -> bool:
        return self.clips or (self.snr_db or 0) >= CABLED_SNR_DB


def tried(radio: cable, gains: Gains, ports: Ports) -> setting:
    radio.call("adjust", gains, ports)
    heard = radio.send(BURSTS)
    return setting(gains, ports, heard.snr_db, heard.clips)


def climb(radio: cable, best: setting, end: int, top: float) -> setting:
    """Raises the gain of one end, 0 or 1, for as long as that helps and nothing clips."""
    while best.gains[end] < top and not best.clips and (best.snr_db or 0) < ENOUGH_SNR_DB:
        gain = min(best.gains[end] + STEP_DB, top)
        now = tried(radio, (best.gains[0], gain) if end else (gain, best.gains[1]), best.ports)
        useful_db = USEFUL_SHARE * (gain - best.gains[end])
        if now.clips or (best.is_cabled and (now.snr_db or 0) < (best.snr_db or 0) + useful_db):
            break
        best = now
    return best


def search(radio: cable, ports: Ports, cap_db: float) -> setting:
    """The result clips only if the lowest gains do. It leaves the radio at the result."""
    ((tx_low, _), _), ((rx_low, rx_high), _) = radio.call("choices")
    best = tried(radio, (tx_low, round((rx_low + rx_high) / 2)), ports)
    while best.clips and best.gains[1] > rx_low:
        best = tried(radio, (tx_low, max(best.gains[1] - STEP_DB, rx_low)), ports)
    best = climb(radio, best, 0, cap_db)
    if best.snr_db is not None:
        best = climb(radio, best, 1, rx_high)
    radio.call("adjust", best.gains, ports)
    return best


def cabled_ports(radio: cable, ports: Ports, cap_db: float) -> Optional[Ports]:
    """The first other pair of ports that has the cable. One port cannot serve both ends."""
    names = [[name for name in names if not name.upper().startswith(("NONE", "LB", "CAL"))]
             for _, names in radio.call("choices")]
    for tx_port, rx_port in itertools.product(*names):
        pair = tx_port, rx_port
        if pair not in (ports, ("TX/RX", "TX/RX")) and search(radio, pair, cap_db).is_cabled:
            return pair
    return None
