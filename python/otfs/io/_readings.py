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

from .._pattern import pattern_frames
from ..otfs_python import air_config, burst_receiver, modem_config
from ._survey import burst_log

# By which a reading must trail to be given up. One that is slightly wrong decodes some bursts too.
LEAST_BURST_SYMBOLS = 1000
DECIDING_PACKETS = 4
DECIDING_RECORDS = 16  # which wait for the decision, so it is then made in any case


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


@dataclasses.dataclass(frozen=True)
class wanted_records:
    """What records are to hold. With `air`, the bursts are of users' own frames."""

    test_pattern: bool
    channels: bool
    air: Optional[air_config]

    def receiver(self, how: reading, threads: int) -> burst_receiver:
        if self.air is None:
            return burst_receiver(how.modem, threads, how.iq_rate, how.iq_offset,
                                  test_pattern=self.test_pattern, channels=self.channels)
        reference = pattern_frames(self.air.frame) if self.test_pattern else None
        return burst_receiver(self.air, threads, how.iq_rate, how.iq_offset, reference=reference,
                              channels=self.channels)


class candidate:
    def __init__(self, how: reading, threads: int, logs_bursts: bool,
                 wanted: Optional[wanted_records]) -> None:
        self.reading = how
        self.receiver = (wanted or wanted_records(False, False, None)).receiver(how, threads)
        self.records: list[dict[str, Any]] = []
        if wanted:
            self.receiver.set_record_handler(self.records.append)
        self.bursts = burst_log()
        if logs_bursts:
            self.receiver.set_burst_handler(self.bursts.add)

    def successes(self) -> int:
        """Packets, or bursts of the test pattern, which hold none."""
        seen = self.receiver.statistics()
        return seen["packets"] or seen["frames"] - seen["failed_frames"]

    def evidence(self) -> tuple[float, ...]:
        """For ranking. Without packets, it favours the reading that explains the most."""
        seen = self.receiver.statistics()
        # Short bursts decode at a rate that is slightly wrong, but show it as a clock offset.
        clock_error = abs(seen.get("clock_offset_ppm", 0)) if self.successes() else 0
        return (self.successes(), -clock_error, bool(seen["foreign_profile"]),
                seen.get("snr_db", -math.inf), seen["bursts"] + seen["cut_bursts"],
                seen["foreign_bursts"])


def start_of(packet: Any) -> int:
    return packet.metadata["start_sample"]


class trial_receiver:
    """A burst_receiver that gives the packets of several readings, each packet once."""

    def __init__(self, readings: Sequence[reading], threads: int = 0,
                 logs_bursts: bool = False, wanted: Optional[wanted_records] = None) -> None:
        self._candidates = [candidate(how, threads, logs_bursts, wanted) for how in readings]
        self._half_burst = min(LEAST_BURST_SYMBOLS * how.iq_rate / how.modem.symbol_rate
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
            fresh += [packet for packet in packets if not any(
                packet.data == other.data and abs(start_of(packet) - start_of(other))
                < self._half_burst for other in self._recent + fresh)]
        self._recent = fresh or self._recent
        most = max(each.successes() for each in self._candidates)
        self._candidates = [each for each in self._candidates
                            if each.successes() > most - DECIDING_PACKETS]
        if len(self.best.records) > DECIDING_RECORDS:
            self._candidates = [self.best]
        return sorted(fresh, key=start_of)

    def push(self, samples: np.ndarray, wait: bool = True) -> list[Any]:
        if len(self._candidates) == 1:
            return self._candidates[0].receiver.push(samples, wait)
        return self._merge(lambda receiver: receiver.push(samples))

    def flush(self) -> list[Any]:
        packets = self._merge(burst_receiver.flush)
        self._candidates = [self.best]
        return packets

    def take_records(self) -> list[dict[str, Any]]:
        """None until one reading is left."""
        (only, *others) = self._candidates
        records = [] if others else only.records.copy()
        del only.records[:len(records)]
        return records

    def statistics(self) -> dict[str, Any]:
        best = self.best
        return {**best.receiver.statistics(), "sample_rate": best.reading.modem.sample_rate,
                "iq_rate": best.reading.iq_rate}
