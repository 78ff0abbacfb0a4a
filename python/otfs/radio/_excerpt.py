# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps the stretch of a radio's stream that otfs rx --plot draws."""

import numpy as np
from gnuradio import gr

STRETCH_SAMPLES = 1 << 22  # 32 MiB
PEAK_SAMPLES = 1 << 12  # the power is averaged over this many, which is less than any burst


def peak_energy(samples: np.ndarray) -> float:
    whole = len(samples) // PEAK_SAMPLES * PEAK_SAMPLES
    axes = samples[:whole].view(np.float32).reshape(-1, 2 * PEAK_SAMPLES)
    return float(np.fmax.reduce(np.einsum("ij,ij->i", axes, axes), initial=0))


class excerpt_sink(gr.sync_block):
    """A stretch with a packet beats one without, and then the stronger beats the weaker.

    The last one would not do: a short transmission is long over when its listener gives up.
    """

    def __init__(self) -> None:
        super().__init__("otfs_excerpt", [np.complex64], None)
        self.last_packet_at = -1  # a sample of the stream
        self._stretch = np.empty(STRETCH_SAMPLES, np.complex64)
        self._start = self._filled = 0
        self._peak = 0.0
        self._best, self._best_rank = self._stretch[:0], (False, -1.0)

    def _rank(self) -> tuple[bool, float]:
        return self.last_packet_at >= self._start, self._peak

    def work(self, inputs: list[np.ndarray], _: list[np.ndarray]) -> int:
        if self._filled == STRETCH_SAMPLES:
            if self._rank() > self._best_rank:
                self._best, self._best_rank = self._stretch, self._rank()
                self._stretch = np.empty_like(self._stretch)
            self._start, self._filled, self._peak = self._start + self._filled, 0, 0
        taken = inputs[0][: STRETCH_SAMPLES - self._filled]
        measured, end = self._filled // PEAK_SAMPLES * PEAK_SAMPLES, self._filled + len(taken)
        self._stretch[self._filled: end], self._filled = taken, end
        self._peak = max(self._peak, peak_energy(self._stretch[measured:end]))
        return len(taken)

    def samples(self) -> np.ndarray:
        return self._stretch[: self._filled] if self._rank() > self._best_rank else self._best
