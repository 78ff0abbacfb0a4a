# SPDX-License-Identifier: GPL-3.0-or-later
"""What otfs link says of its state."""

import math
from collections.abc import Iterator
from typing import Any

from ..io._tun import tun_interface
from .values import with_prefix

# These may be unknown.
MEASURED = ("round_trip_s", "lateness_s", "snr_db", "peer_snr_db", "peer", "other_station",
            "max_delay_s", "max_doppler_hz")
LATE_SECONDS = 2  # for which a link must be late before that is said
REPEAT_SECONDS = 60  # between warnings of one kind


def complete(statistics: dict[str, Any], interface: tun_interface) -> dict[str, Any]:
    return {"format_version": 1, "interface": interface.name, **dict.fromkeys(MEASURED),
            **statistics}


class news:
    """Says what has changed."""

    def __init__(self) -> None:
        self._last: dict[str, Any] = {"up": False, "takeovers": 0, "foreign_bursts": 0}
        self._late_since = math.inf
        self._warned_at: dict[str, float] = {}

    def _is_due(self, kind: str, now: float) -> bool:
        if is_due := now >= self._warned_at.get(kind, -math.inf) + REPEAT_SECONDS:
            self._warned_at[kind] = now
        return is_due

    def of(self, seen: dict[str, Any], now: float) -> Iterator[str]:
        last, self._last = self._last, seen
        if seen["up"] != last["up"]:
            yield (f"The link is up, from station {seen['station']} to {seen['peer']}"
                   if seen["up"] else "The link is down")
        if seen["takeovers"] > last["takeovers"]:
            yield (f"Warning: another station, {seen['peer']}, has taken over as the peer. If that "
                   "is not your peer, bind the two ends with --station and --peer")
        if (seen["other_station"] and seen["foreign_bursts"] > last["foreign_bursts"]
                and self._is_due("station", now)):
            yield (f"Warning: another station, {seen['other_station']}, is heard with this link "
                   "id, and is ignored")
        self._late_since = min(self._late_since, now) if seen["lateness_s"] else math.inf
        if now - self._late_since > LATE_SECONDS and self._is_due("late", now):
            yield (f"Warning: an end is short of processor time, and bursts come "
                   f"{1e3 * seen['lateness_s']:.0f} ms late. The link sends fewer and easier "
                   "ones; a lower --sample-rate would help")


def why_down(seen: dict[str, Any]) -> str:
    heard = seen["receiver"]
    if seen["snr_db"] is not None:
        return f"the peer is heard at {seen['snr_db']:.0f} dB, but does not hear this end"
    if seen["pairings"]:
        return "the peer is no longer heard"
    if seen["mismatched_bursts"]:
        return "the other end is heard, but only one of the two has --half-duplex"
    if seen["other_station"]:
        return f"only station {seen['other_station']} is heard; check --peer"
    if seen["foreign_bursts"]:
        return "bursts of another link are heard; check --link-id"
    if seen["own_bursts"]:
        return "only this end's own signal is heard"
    if heard["foreign_profile"] == "own frames":
        return "bursts from a Frame Transmitter are heard"
    if heard["foreign_profile"]:
        return f"bursts of the profile {heard['foreign_profile']} are heard; check --profile"
    if heard["bursts"] > heard["failed_frames"]:
        return "a peer was heard, but does not hear this end"
    return "bursts are heard, but none decodes" if heard["bursts"] else "waiting for the peer"


def line(seen: dict[str, Any]) -> str:
    """Within 80 columns at usual values."""
    if not seen["up"]:
        return f"down: {why_down(seen)}"

    def figure(key: str, scale: float = 1) -> str:
        return "?" if seen[key] is None else f"{scale * seen[key]:.0f}"

    return (f"{seen['qam']}-QAM {seen['code_rate']}, tx {seen['tx_goodput_bps'] / 1e6:.2f} "
            f"rx {seen['rx_goodput_bps'] / 1e6:.2f} Mb/s, RTT {figure('round_trip_s', 1e3)} ms, "
            f"SNR {figure('snr_db')} dB, peer {figure('peer_snr_db')} dB, "
            f"{seen['retries']} retries")


def totals(seen: dict[str, Any]) -> str:
    return (f"Sent {with_prefix(seen['sent_bytes'], 'B', 4)} and received "
            f"{with_prefix(seen['received_bytes'], 'B', 4)}, with {seen['retries']} retries. "
            f"Packets dropped from the queue: {seen['dropped_packets']}; given up: "
            f"{seen['abandoned_packets']}")
