# SPDX-License-Identifier: GPL-3.0-or-later
"""This module's own modem, with its default receiver."""

import dataclasses
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np
from gnuradio import otfs
from modem import STANDARD, Samples, stopwatch


@dataclasses.dataclass(frozen=True)
class otfs_modem:
    qam: int = 4
    code_rate: str = "1/2"
    delay_bins: int = STANDARD.delay_bins
    null_rows: int = STANDARD.null_rows

    NAME: ClassVar[str] = "gr-otfs, format 1"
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


@dataclasses.dataclass(frozen=True)
class otfs_format_2:
    qam: int = 4
    code_rate: str = "1/2"
    max_delay_s: float = 0
    max_doppler_hz: float = 0

    NAME: ClassVar[str] = "gr-otfs, format 2"
    CHOICES: ClassVar[dict[str, Sequence[Any]]] = {
        "qam": (4, 16, 64, 256),
        "code_rate": ("1/3", "1/2", "2/3", "3/4", "5/6", "8/9"),
        "max_delay_s": (0, 1e-6, 2.5e-6),
        "max_doppler_hz": (0, 300, 1000, 2000, 3000, 4000, 5000, 6000),
    }
    TRADES: ClassVar[Sequence[tuple[str, str, int]]] = [
        ("qam", "code_rate", 1), ("qam", "code_rate", 2), ("code_rate", "max_doppler_hz", -1),
        ("code_rate", "max_delay_s", -1)]

    @property
    def config(self) -> otfs.modem_config:
        """Its symbols are quicker, so that it fills the same band as the others."""
        rate = STANDARD.sample_rate * STANDARD.bandwidth_hz / otfs.modem_config(
            air_format=2).bandwidth_hz
        return otfs.modem_config(air_format=2, sample_rate=rate, max_delay_s=self.max_delay_s,
                                 max_doppler_hz=self.max_doppler_hz)

    @property
    def data_symbols(self) -> int:
        return round(8 * self.packet_bytes / math.log2(self.qam) / Fraction(self.code_rate))

    @property
    def packet_bytes(self) -> int:
        return self.config.payload_bytes(self.qam, self.code_rate)

    @property
    def frame_samples(self) -> int:
        seconds = self.config.airtime_s(self.packet_bytes, self.qam, self.code_rate)
        return math.ceil(seconds * STANDARD.sample_rate)

    def transmit(self, packets: Sequence[bytes], clock: stopwatch) -> Samples:
        sender = otfs.burst_transmitter(self.config, self.qam, self.code_rate,
                                        iq_rate=STANDARD.sample_rate)
        with clock:
            bursts = [np.concatenate([sender.push(each), sender.flush()]) for each in packets]
        # Resampling leaves their lengths a sample apart, in the silence at their ends.
        length = self.frame_samples
        return np.concatenate([np.pad(burst, (0, length))[:length] for burst in bursts])

    def receive(self, samples: Samples, clock: stopwatch) -> list[bytes]:
        receiver = otfs.burst_receiver(self.config, 1, STANDARD.sample_rate, 0)
        with clock:
            packets = receiver.push(samples) + receiver.flush()
        return [packet.data for packet in packets]
