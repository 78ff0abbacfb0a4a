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


def place_of(heard: np.ndarray, reference: np.ndarray, near: Optional[int]) -> Optional[int]:
    """Where in the reference its first sample lies. One probe gives places, and all test them."""
    size = min(PROBE, len(heard))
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
    return -place if match > LEAST_MATCH else None


def pairs_of(reference: np.ndarray, chunks: Iterable[np.ndarray], length: int) -> Iterator[pair]:
    """The recording may begin before or within the reference, lose samples, and loop over it."""
    held = np.zeros(0, np.complex64)
    start, misses, missed_power = 0, 0, 0.0
    place: Optional[int] = None
    least = min(length, len(reference)) // 2
    for chunk in itertools.chain(chunks, [None]):
        held = held if chunk is None else np.append(held, np.nan_to_num(chunk, posinf=0, neginf=0))
        while len(held) >= (least if chunk is None else length):
            heard = held[:length]
            power = float(np.vdot(heard, heard).real)
            place = None if place is None else place_of(heard, reference, place)
            # A whole search is slow, so it is not made for each piece of a long silence.
            if place is None and (power > 2 * missed_power or misses % PATIENCE == 0):
                place, missed_power = place_of(heard, reference, None), power
            misses = misses + 1 if place is None else 0
            if place is None:
                used = len(heard) // 2
            elif place < -LEAD:
                used = -LEAD - place
            else:
                used = max(min(len(heard), len(reference) - place), 1)
                if used >= least and math.isfinite(power):
                    yield pair(start, cut(reference, place + LEAD, used), heard[:used])
            held, start = held[used:], start + used
            place = None if place is None or place + used >= len(reference) else place + used
