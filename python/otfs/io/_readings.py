# SPDX-License-Identifier: GPL-3.0-or-later
"""Receives a recording whose stated rate can mean more than one thing.

A recording at 10 MS/s may hold the profile's link, resampled, or a link that was scaled to run at
10 MS/s itself. Each meaning is a reading, and all are decoded until one is clearly ahead.
"""

import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import Any, Optional

import numpy as np

from ..otfs_python import burst_receiver, modem_config
from ._survey import burst_log

# By which a reading must trail to be given up. One that is slightly wrong decodes some bursts too.
DECIDING_PACKETS = 4


@dataclasses.dataclass(frozen=True)
class reading:
    modem: modem_config
    iq_rate: float
    iq_offset: Optional[float]  # None searches for the signal

    @property
    def is_resampled(self) -> bool:
        return self.iq_rate != self.modem.sample_rate

    @property
    def lowest_rate(self) -> float:
        return self.modem.min_iq_rate(self.iq_offset or 0)


class candidate:
    def __init__(self, how: reading, threads: int, logs_bursts: bool) -> None:
        self.reading = how
        self.receiver = burst_receiver(how.modem, threads, how.iq_rate, how.iq_offset)
        self.packets = 0
        self.bursts = burst_log()
        if logs_bursts:
            self.receiver.set_burst_handler(self.bursts.add)

    def evidence(self) -> tuple[float, ...]:
        """For ranking. Without packets, it favours the reading that explains the most."""
        seen = self.receiver.statistics()
        # Short bursts decode at a rate that is slightly wrong, but show it as a clock offset.
        clock_error = abs(seen.get("clock_offset_ppm", 0)) if seen["packets"] else 0
        return (seen["packets"], -clock_error, bool(seen["foreign_profile"]),
                seen.get("snr_db", -math.inf), seen["bursts"] + seen["cut_bursts"],
                seen["foreign_bursts"])


def start_of(packet: Any) -> int:
    return packet.metadata["start_sample"]


class trial_receiver:
    """A burst_receiver that gives the packets of several readings, each packet once."""

    def __init__(self, readings: Sequence[reading], threads: int = 0,
                 logs_bursts: bool = False) -> None:
        self._candidates = [candidate(how, threads, logs_bursts) for how in readings]
        self._half_burst = min(how.modem.burst_samples * how.iq_rate / how.modem.sample_rate
                               for how in readings) / 2
        self._recent: list[Any] = []

    @property
    def best(self) -> candidate:
        """The first wins a tie."""
        return max(self._candidates, key=candidate.evidence)

    def _merge(self, receive: Callable[[burst_receiver], list[Any]]) -> list[Any]:
        fresh: list[Any] = []
        for each in self._candidates:
            packets = receive(each.receiver)
            each.packets += len(packets)
            fresh += [packet for packet in packets if not any(
                packet.data == other.data and abs(start_of(packet) - start_of(other))
                < self._half_burst for other in self._recent + fresh)]
        self._recent = fresh or self._recent
        most = max(each.packets for each in self._candidates)
        self._candidates = [each for each in self._candidates
                            if each.packets > most - DECIDING_PACKETS]
        return sorted(fresh, key=start_of)

    def push(self, samples: np.ndarray, wait: bool = True) -> list[Any]:
        if len(self._candidates) == 1:
            return self._candidates[0].receiver.push(samples, wait)
        return self._merge(lambda receiver: receiver.push(samples))

    def flush(self) -> list[Any]:
        return self._merge(burst_receiver.flush)

    def statistics(self) -> dict[str, Any]:
        best = self.best
        return {**best.receiver.statistics(), "sample_rate": best.reading.modem.sample_rate,
                "iq_rate": best.reading.iq_rate}
