# SPDX-License-Identifier: GPL-3.0-or-later
"""Cuts a recording into pieces, each with the part of a reference that it echoes."""

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple, Optional

import numpy as np

PROBE = 4096  # samples that are compared as one; a carrier offset of 1e-4 cycles spoils none
BLOCK = 1 << 20
LEAD = 8  # samples by which the leak then lags the reference
SLIP = 256  # samples by which it may have moved since the last piece
LEAST_MATCH = 0.15  # over what the same preamble with other data gives
PATIENCE = 16  # pieces without a match, after which it searches the whole reference again


class pair(NamedTuple):
    start: int  # in the recording
    sent: np.ndarray
    heard: np.ndarray


def cut(samples: np.ndarray, first: int, count: int) -> np.ndarray:
    """With silence beyond both ends."""
    part = samples[max(first, 0): max(first + count, 0)]
    before = min(max(-first, 0), count)
    return np.pad(part, (before, count - before - len(part)))


def search(heard: np.ndarray, reference: np.ndarray, near: Optional[int]) -> tuple[float, int]:
    """How well it matches, and where its first sample lies. One probe gives places to test."""
    size = min(PROBE, len(heard), len(reference))
    probes = heard[:len(heard) // size * size].reshape(-1, size)
    powers = np.linalg.norm(probes, axis=1)
    loud = np.flatnonzero(powers >= 0.8 * powers.max())
    chosen = loud[min(1, len(loud) - 1)]  # the first may hold a preamble, which all bursts share
    first, end = (-size, len(reference)) if near is None else (
        near + chosen * size - SLIP, near + chosen * size + SLIP)
    length = min(BLOCK, 1 << int(end - first + size).bit_length())
    probe = np.fft.fft(probes[chosen], length).conj()
    scores = np.concatenate([
        abs(np.fft.ifft(np.fft.fft(cut(reference, start, length)) * probe)[:length - size])
        .astype(np.float32) for start in range(first, end, length - size)])[:end - first]
    is_top = (scores >= np.roll(scores, 1)) & (scores >= np.roll(scores, -1))

    def match_at(place: int) -> float:
        sent = cut(reference, place, probes.size).reshape(probes.shape)
        return float(abs(np.einsum("ij,ij->i", probes, sent.conj())).sum()
                     / (np.linalg.norm(sent) * np.linalg.norm(powers) + 1e-30))

    places = np.flatnonzero(is_top & (scores > 0.9 * scores.max()))[:1024] + first - chosen * size
    match, place = max(((round(match_at(each), 4), -int(each)) for each in places), default=(0, 0))
    return (match if match > max(LEAST_MATCH, 8 / math.sqrt(size)) else 0), -place


def damage_end(sent: np.ndarray, heard: np.ndarray) -> int:
    """The end of the last probe in which the leak is not where it is in the others, or 0."""
    count = len(sent) // PROBE
    ours, theirs = (each[:count * PROBE].reshape(count, PROBE) for each in (sent, heard))
    norms = np.linalg.norm(ours, axis=1)
    loud = np.flatnonzero(norms > norms.max(initial=0) / 2)
    if len(loud) == 0:
        return 0
    gains = abs(np.einsum("ij,ij->i", theirs, ours.conj()))[loud] / norms[loud] ** 2
    chance = 6 * np.linalg.norm(theirs, axis=1)[loud] / norms[loud] / math.sqrt(PROBE)
    return PROBE * (1 + loud[gains + chance < 0.85 * np.quantile(gains, 0.9)].max(initial=-1))


class echo_pairs:
    """The recording may begin before or within the reference, lose samples, and loop over it."""

    def __init__(self, reference: np.ndarray, length: int) -> None:
        self.damaged = 0  # pieces that were left out
        self._length = length
        self._reference, self._forms = reference, [reference]
        if len(reference) < length:  # a piece may then hold it once, or many times
            self._forms.append(np.tile(reference, 8 * length // len(reference)))
        self._place: Optional[int] = None
        self._misses, self._missed_power = 0, 0.0

    @property
    def _least(self) -> int:
        return min(self._length, len(self._reference)) // 2

    def _locate(self, heard: np.ndarray) -> None:
        power, match = float(np.vdot(heard, heard).real), 0.0
        if self._place is not None:
            match, self._place = search(heard, self._reference, self._place)
        # A whole search is slow, so it is not made for each piece of a long silence.
        if not match and (power > 2 * self._missed_power or self._misses % PATIENCE == 0):
            found = [search(heard, form, None) for form in self._forms]
            best = max(range(len(found)), key=lambda index: found[index][0])
            (match, self._place), self._reference = found[best], self._forms[best]
            self._missed_power = power
            if best > 0:  # each period is as good, and the first ones have the most after them
                self._place = self._place % len(self._forms[0])
        self._misses, self._place = (0, self._place) if match else (self._misses + 1, None)

    def _cut_piece(self, heard: np.ndarray) -> tuple[int, Optional[np.ndarray]]:
        """How many samples it has used, and what they echo."""
        self._locate(heard)
        if (place := self._place) is None:
            return len(heard) // 2, None
        left, sent = len(self._reference) - place, None
        used = -LEAD - place if place < -LEAD else max(min(len(heard), left), 1)
        if place >= -LEAD and used >= self._least:
            if end := damage_end(cut(self._reference, place, used), heard):
                used, self.damaged = end, self.damaged + 1
            else:
                sent = cut(self._reference, place + LEAD, used)
        self._place = place + used if used < left else None
        return used, sent

    def of(self, chunks: Iterable[np.ndarray]) -> Iterator[pair]:
        held, start = np.zeros(0, np.complex64), 0
        for chunk in itertools.chain(chunks, [None]):
            if chunk is not None:
                held = np.append(held, np.where(abs(chunk) < 1e12, chunk, 0))
            while len(held) >= (self._least if chunk is None else self._length):
                used, sent = self._cut_piece(held[:self._length])
                if sent is not None:
                    yield pair(start, sent, held[:used])
                held, start = held[used:], start + used
