# SPDX-License-Identifier: GPL-3.0-or-later
"""The three blocks of one end of a two-way link, whatever carries its samples."""

from dataclasses import dataclass
from typing import Any, Optional

from gnuradio import gr

from . import link_layer, modem_config, receiver, transmitter
from .otfs_python import _packet_pump

RECEIVER_KEYS = ("level_dbfs", "recent_level_dbfs", "bursts", "failed_frames", "dropped_frames",
                 "foreign_profile", "gaps", "slips")


@dataclass(frozen=True)
class link_options:
    """As link_layer, transmitter and receiver take them."""

    link_id: int = 0
    qam: Optional[int] = None
    code_rate: Optional[str] = None
    retries: int = 10
    backoff_db: float = 14
    threads: int = 0
    half_duplex: bool = False
    station: Optional[int] = None
    peer: Optional[int] = None

    def check(self, modem: modem_config) -> None:
        """Raises ValueError, so that a bad one is refused before anything is opened."""
        link_blocks(modem, self)


class link_blocks:
    """Each tuning is an IQ rate and an IQ offset."""

    def __init__(self, modem: modem_config, options: link_options,
                 tx_tuning: tuple[Optional[float], float] = (None, 0),
                 rx_tuning: tuple[Optional[float], float] = (None, 0), antennas: int = 1) -> None:
        self.layer = link_layer(modem, options.link_id, options.qam, options.code_rate,
                                options.retries, options.half_duplex, options.station, options.peer)
        self.transmitter = transmitter(modem, backoff_db=options.backoff_db, length_tag_key="",
                                       iq_rate=tx_tuning[0], iq_offset=tx_tuning[1])
        self.receiver = receiver(modem, options.threads, drop_when_late=True, low_delay=True,
                                 iq_rate=rx_tuning[0], iq_offset=rx_tuning[1], antennas=antennas)
        # Lost bursts and dropped packets are routine here, and statistics() counts them.
        self.layer.set_log_level("error")
        self.receiver.set_log_level("error")

    def connect(self, graph: gr.top_block, device: int) -> None:
        """`device` is the descriptor of the network interface."""
        self._pump = _packet_pump(self.layer, device)
        graph.msg_connect(self.layer, "to_modem", self.transmitter, "pdus")
        graph.msg_connect(self.receiver, "pdus", self.layer, "from_modem")

    def statistics(self) -> dict[str, Any]:
        heard = self.receiver.statistics()
        return {**self.layer.statistics(), "refused_packets": self._pump.refused_packets,
                "receiver": {key: heard.get(key) for key in RECEIVER_KEYS}}
