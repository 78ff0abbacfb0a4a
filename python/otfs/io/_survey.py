# SPDX-License-Identifier: GPL-3.0-or-later
"""Gathers what a picture of a recording needs, in memory that does not grow with its length."""

import math
from typing import Any, Optional

import numpy as np

BINS = 512
MOST_COLUMNS = 1024
MOST_BURSTS = 2048  # of each outcome
# Hann, scaled so that the bins of a segment add up to its mean power.
WINDOW = np.hanning(BINS + 1)[:-1] / math.sqrt(3 / 8) / BINS


class spectrogram:
    """Power by time and frequency. Columns merge in pairs as the recording grows."""

    def __init__(self) -> None:
        self._sums = np.zeros((MOST_COLUMNS, BINS))
        self._segments = 0
        self._step = 1  # segments in a column
        self._held = np.zeros(0, np.complex64)

    @property
    def samples(self) -> int:
        return self._segments * BINS

    @property
    def column_samples(self) -> int:
        return self._step * BINS

    def add(self, samples: np.ndarray) -> None:
        samples = np.concatenate([self._held, np.where(np.isfinite(samples), samples, 0)])
        count = len(samples) // BINS
        self._held = samples[count * BINS:]
        if count == 0:
            return
        while self._segments + count > MOST_COLUMNS * self._step:
            merged = self._sums[::2] + self._sums[1::2]
            self._sums = np.concatenate([merged, np.zeros_like(merged)])
            self._step *= 2
        spectra = np.fft.fft(samples[: count * BINS].reshape(count, BINS) * WINDOW)
        columns, starts = np.unique((self._segments + np.arange(count)) // self._step,
                                    return_index=True)
        self._sums[columns] += np.add.reduceat(spectra.real**2 + spectra.imag**2, starts)
        self._segments += count

    def powers(self, most_columns: int = MOST_COLUMNS) -> np.ndarray:
        """A row for each stretch of time, with the lowest frequency first. Full scale is 1."""
        used = -(-self._segments // self._step)
        starts = np.arange(0, used, -(-used // most_columns))
        segments = np.diff(starts * self._step, append=self._segments)
        return np.fft.fftshift(np.add.reduceat(self._sums[:used], starts) / segments[:, None], 1)


class thinned_list:
    """Keeps every item, then every second one, every fourth, and so on."""

    def __init__(self) -> None:
        self.items: list[tuple[int, float]] = []
        self.count = 0
        self._stride = 1

    def add(self, item: tuple[int, float]) -> None:
        if self.count % self._stride == 0:
            self.items.append(item)
        self.count += 1
        if len(self.items) == MOST_BURSTS:
            self.items, self._stride = self.items[::2], 2 * self._stride


class burst_log:
    """Where each burst began and its SNR, and the whole of one burst."""

    def __init__(self) -> None:
        self.decoded, self.lost = thinned_list(), thinned_list()
        self.example: Optional[Any] = None

    def add(self, burst: Any) -> None:
        figures = burst.metadata
        (self.lost if burst.fault else self.decoded).add(
            (figures["start_sample"], figures.get("snr_db", math.nan)))
        # The latest, unless it has less to show than the one before.
        if self.example is None or detail_of(burst) >= detail_of(self.example):
            self.example = burst


def detail_of(burst: Any) -> tuple[bool, bool]:
    return len(burst.symbols) > 0, burst.channel is not None
