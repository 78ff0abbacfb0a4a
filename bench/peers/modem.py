# SPDX-License-Identifier: GPL-3.0-or-later
"""What the comparison asks of a modem, and the limits that all of them fraction."""

import time
from collections.abc import Hashable, Sequence
from typing import Any, ClassVar, Protocol

import numpy as np
from gnuradio import otfs
from numpy.typing import NDArray

Samples = NDArray[np.complex64]

STANDARD = otfs.modem_config("standard")  # sets the sample rate and the widest band for all
CRC_BYTES = 4


class stopwatch:
    """Adds up the processor time of all threads within its `with` blocks."""

    def __init__(self) -> None:
        self.seconds = 0.0

    def __enter__(self) -> None:
        self._start = time.process_time()

    def __exit__(self, *_: object) -> None:
        self.seconds += time.process_time() - self._start


class modem(Hashable, Protocol):
    """A frozen dataclass, whose fields are one setting of a modem.

    Each packet fills one frame, and all frames are equally long. The stopwatch runs while the
    modem works, and not while it is being built.
    """

    __dataclass_fields__: ClassVar[dict[str, Any]]
    NAME: ClassVar[str]
    # The values to try for each field, in order.
    CHOICES: ClassVar[dict[str, Sequence[Any]]]
    # Two fields, and how many choices the second may go down as the first goes up by one.
    TRADES: ClassVar[Sequence[tuple[str, str, int]]]

    @property
    def data_symbols(self) -> int:
        """The QAM or PSK symbols of a frame's payload."""

    @property
    def packet_bytes(self) -> int:
        """Under 1 if this setting cannot carry a packet."""

    @property
    def frame_samples(self) -> int:
        """With the gap after the frame."""

    def transmit(self, packets: Sequence[bytes], clock: stopwatch) -> Samples: ...

    def receive(self, samples: Samples, clock: stopwatch) -> list[bytes]:
        """The packets whose CRC holds."""


def subcarriers(fft_size: int, band: float) -> list[int]:
    """Those that fit in the fraction `band` of our bandwidth, from the lowest up and without DC."""
    width = band * STANDARD.bandwidth_hz / STANDARD.sample_rate * fft_size
    edge = int(width / 2)
    return [index for index in range(-edge, edge + 1) if index != 0]
