# SPDX-License-Identifier: GPL-3.0-or-later
"""This module's own modem, with its default receiver."""

import dataclasses
from collections.abc import Sequence
from typing import Any, ClassVar

from gnuradio import otfs
from modem import Samples, stopwatch


@dataclasses.dataclass(frozen=True)
class otfs_modem:
    qam: int = 4
    code_rate: str = "1/2"
    profile: str = "standard"

    NAME: ClassVar[str] = "gr-otfs"
    CHOICES: ClassVar[dict[str, Sequence[Any]]] = {
        "qam": (4, 16, 64, 256),
        "code_rate": ("1/3", "1/2", "2/3", "3/4", "5/6"),
        "profile": ("standard", "low_latency"),  # those of the same rate and bandwidth
    }
    TRADES: ClassVar[Sequence[tuple[str, str, int]]] = [
        ("qam", "code_rate", 1), ("qam", "code_rate", 2), ("profile", "qam", 1)]

    @property
    def data_symbols(self) -> int:
        return otfs.modem_config(self.profile).frame(self.qam).symbols

    @property
    def packet_bytes(self) -> int:
        return otfs.modem_config(self.profile).payload_bytes(self.qam, self.code_rate)

    @property
    def frame_samples(self) -> int:
        return otfs.modem_config(self.profile).burst_samples

    def transmit(self, packets: Sequence[bytes], clock: stopwatch) -> Samples:
        config = otfs.modem_config(self.profile)
        with clock:
            return otfs.transmit(config, packets, self.qam, self.code_rate)

    def receive(self, samples: Samples, clock: stopwatch) -> list[bytes]:
        receiver = otfs.burst_receiver(otfs.modem_config(self.profile), threads=1)
        with clock:
            packets = receiver.push(samples) + receiver.flush()
        return [packet.data for packet in packets]
