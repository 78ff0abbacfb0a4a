# SPDX-License-Identifier: GPL-3.0-or-later
"""What otfs link says of its state."""

from typing import Any

from ..io._tun import tun_interface
from .values import with_prefix

MEASURED = ("round_trip_s", "snr_db", "peer_snr_db")  # unknown while the link is down


def complete(statistics: dict[str, Any], interface: tun_interface) -> dict[str, Any]:
    return {"format_version": 1, "interface": interface.name, **dict.fromkeys(MEASURED),
            **statistics, "refused_packets": interface.refused_packets}


def why_down(seen: dict[str, Any]) -> str:
    heard = seen["receiver"]
    if seen["snr_db"] is not None:
        return f"the peer is heard at {seen['snr_db']:.0f} dB, but does not hear this end"
    if seen["pairings"]:
        return "the peer is no longer heard"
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
