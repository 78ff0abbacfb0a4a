# SPDX-License-Identifier: GPL-3.0-or-later
"""This module's own modem, with its default receiver."""

import dataclasses
from collections.abc import Sequence
from typing import Any, ClassVar

from gnuradio import otfs
from modem import STANDARD, Samples, stopwatch


@dataclasses.dataclass(frozen=True)
class otfs_modem:
    qam: int = 4
    code_rate: str = "1/2"
    delay_bins: int = STANDARD.delay_bins
    null_rows: int = STANDARD.null_rows

    NAME: ClassVar[str] = "gr-otfs"
    CHOICES: ClassVar[dict[str, Sequence[Any]]] = {
        "qam": (4, 16, 64, 256),
        "code_rate": ("1/3", "1/2", "2/3", "3/4", "5/6"),
        "delay_bins": (64, 96, 128, 192, 256, 512),
        "null_rows": (32, 48),
    }
    TRADES: ClassVar[Sequence[tuple[str, str, int]]] = [
        ("qam", "code_rate", 1), ("qam", "code_rate", 2), ("delay_bins", "code_rate", 1)]

    @property
    def config(self) -> otfs.modem_config:
        """A burst stays about as long as that of `standard`."""
        return otfs.modem_config(
            "standard", delay_bins=self.delay_bins, null_rows=self.null_rows,
            doppler_bins=STANDARD.frame().samples // self.delay_bins)

    @property
    def data_symbols(self) -> int:
        return self.config.frame(self.qam).symbols

    @property
    def packet_bytes(self) -> int:
        return self.config.payload_bytes(self.qam, self.code_rate)

    @property
    def frame_samples(self) -> int:
        return self.config.burst_samples

    def transmit(self, packets: Sequence[bytes], clock: stopwatch) -> Samples:
        config = self.config
        with clock:
            return otfs.transmit(config, packets, self.qam, self.code_rate)

    def receive(self, samples: Samples, clock: stopwatch) -> list[bytes]:
        receiver = otfs.burst_receiver(self.config, threads=1)
        with clock:
            packets = receiver.push(samples) + receiver.flush()
        return [packet.data for packet in packets]
