# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter and the receiver, as hierarchical blocks."""

from collections.abc import Callable
from typing import Any, Optional

from gnuradio import gr

from .otfs_python import (
    burst_shaper_cc,
    channel_estimator_cc,
    modem_config,
    packet_decoder,
    packet_encoder,
    synchronizer_cc,
)


class transmitter(gr.hier_block2):
    """PDUs on the port 'pdus', or bytes given to send(), to tagged bursts for a radio."""

    def __init__(
        self,
        modem: modem_config = modem_config(),
        qam: int = 4,
        code_rate: str = "1/2",
        backoff_db: float = 14,
        length_tag_key: str = "packet_len",
    ) -> None:
        super().__init__(
            "otfs_transmitter",
            gr.io_signature(0, 0, 0),
            gr.io_signature(1, 1, gr.sizeof_gr_complex),
        )
        self._encoder = packet_encoder(modem, qam, code_rate)
        self._shaper = burst_shaper_cc(modem, backoff_db, length_tag_key)
        self.message_port_register_hier_in("pdus")
        self.msg_connect(self, "pdus", self._encoder, "pdus")
        self.connect(self._encoder, self._shaper, self)

    def send(self, packet: bytes, timeout_s: Optional[float] = None) -> bool:
        """Queues 1 to 65536 bytes at the pace of the stream. False if the wait times out."""
        return self._encoder.send(packet, timeout_s)

    def finish(self) -> None:
        """Ends the stream once every queued packet is sent."""
        self._encoder.finish()

    def set_qam(self, qam: int) -> None:
        self._encoder.set_qam(qam)

    def set_code_rate(self, code_rate: str) -> None:
        self._encoder.set_code_rate(code_rate)

    def statistics(self) -> dict[str, int]:
        return {
            "packets": self._encoder.sent_packets(),
            "dropped_packets": self._encoder.dropped_packets(),
            "frames": self._encoder.sent_frames(),
            "limited_samples": self._shaper.limited_samples(),
        }


class receiver(gr.hier_block2):
    """A radio's samples to PDUs on the port 'pdus', with a report on 'status' for each frame.

    `threads` decode frames; 0 is one for each core, up to four. Set `drop_when_late` for a live
    radio: frames that cannot be decoded in time are then dropped whole, and counted.
    """

    def __init__(
        self, modem: modem_config = modem_config(), threads: int = 0, drop_when_late: bool = False
    ) -> None:
        super().__init__(
            "otfs_receiver",
            gr.io_signature(1, 1, gr.sizeof_gr_complex),
            gr.io_signature(0, 0, 0),
        )
        self._synchronizer = synchronizer_cc(modem)
        self._estimator = channel_estimator_cc(modem)
        self._decoder = packet_decoder(modem, threads, drop_when_late)
        self.connect(self, self._synchronizer, self._estimator, self._decoder)
        for port in ("pdus", "status"):
            self.message_port_register_hier_out(port)
            self.msg_connect(self._decoder, port, self, port)

    def set_packet_handler(self, handler: Callable[[bytes, dict[str, Any]], object]) -> None:
        """Calls handler(packet, metadata) too. A slow handler holds the stream back.

        As with any Python block, wait() for the flowgraph before dropping it or exiting.
        """
        self._decoder.set_packet_handler(handler)

    def statistics(self) -> dict[str, Any]:
        """The counters, and the figures of the last frame."""
        return {**self._decoder.statistics(), **self._synchronizer.statistics()}
