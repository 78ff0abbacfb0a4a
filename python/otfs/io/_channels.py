# SPDX-License-Identifier: GPL-3.0-or-later
"""Sources of several channels, one for each antenna. Their chunks are (channels, n)."""

import contextlib
import dataclasses
from collections.abc import Callable, Sequence
from typing import Optional

import numpy as np

from ..otfs_python import max_antennas
from ._metadata import metadata
from ._source import source

MOST_LEAD_SAMPLES = 1 << 22  # by which one pipe is read ahead of another, so that neither stalls


def check_count(name: str, channels: int) -> None:
    if not 1 <= channels <= max_antennas:
        raise ValueError(f"{name} is {channels}; it must be from 1 to {max_antennas}, one for "
                         "each antenna")


class interleaved_source(source):
    """The channels take turns, sample by sample."""

    def __init__(self, samples: source, channels: int) -> None:
        self._samples, self.channels = samples, channels
        self.format_name = samples.format_name
        self.length = None if samples.length is None else samples.length // channels
        self._held: np.ndarray = np.zeros(0, np.complex64)

    def read(self, timeout_s: Optional[float]) -> Optional[np.ndarray]:
        if (chunk := self._samples.read(timeout_s)) is None:
            return None
        joined = np.concatenate([self._held, chunk])
        whole = len(joined) - len(joined) % self.channels
        self._held = joined[whole:]
        return np.ascontiguousarray(joined[:whole].reshape(-1, self.channels).T)

    def close(self) -> None:
        self._samples.close()

    def looks_like(self) -> Optional[str]:
        return self._samples.looks_like()


def common_metadata(names: Sequence[str], parts: Sequence[source]) -> metadata:
    """What any of them states. Refuses recordings that cannot be of one receiver."""
    facts: dict[str, list[Optional[float]]] = {
        "has a rate of {:.10g} samples a second": [part.stated.sample_rate for part in parts],
        "is centred on {:.10g} Hz": [part.stated.frequency_hz for part in parts],
        "has {} samples": [part.length for part in parts]}
    for fact, values in facts.items():
        known = [(name, value) for name, value in zip(names, values) if value is not None]
        for name, value in known[1:]:
            if value != known[0][1]:
                raise ValueError(f"{known[0][0]!r} {fact.format(known[0][1])}, and {name!r} "
                                 f"{fact.format(value)}; the antennas' recordings must have the "
                                 "same rate, centre and length, and begin at the same moment")
    stated = parts[0].stated
    for part in parts[1:]:
        stated = dataclasses.replace(stated, **{
            name: value for name, value in vars(part.stated).items() if vars(stated)[name] is None})
    return stated


class parallel_source(source):
    """Recordings that were made side by side. `open_one` opens each by its name."""

    def __init__(self, names: Sequence[str], open_one: Callable[[str], source]) -> None:
        check_count("the number of recordings", len(names))
        with contextlib.ExitStack() as opened:
            self._parts = [opened.enter_context(contextlib.closing(open_one(name)))
                           for name in names]
            self.channels = sum(part.channels for part in self._parts)
            check_count("the number of channels in these recordings", self.channels)
            self.stated = common_metadata(names, self._parts)
            self._closing = opened.pop_all()
        self._names = names
        self.format_name = self._parts[0].format_name
        lengths = [part.length for part in self._parts]
        self.length = None if None in lengths else lengths[0]
        self.companions = (*names, *(name for part in self._parts for name in part.companions))
        self.notes = tuple(note for part in self._parts for note in part.notes)
        self._held = [np.zeros((part.channels, 0), np.complex64) for part in self._parts]
        self._has_ended = [False] * len(names)

    def _counts(self) -> list[int]:
        return [held.shape[1] for held in self._held]

    def _fill(self, index: int, timeout_s: Optional[float]) -> None:
        chunk = None if self._has_ended[index] else self._parts[index].read(timeout_s)
        self._has_ended[index] = chunk is None
        if chunk is not None and chunk.size:
            self._held[index] = np.concatenate([self._held[index], np.atleast_2d(chunk)], axis=1)

    def _end(self, shortest: int) -> bool:
        """Whether all have ended with it. Raises ValueError if one goes on."""
        for name, count in zip(self._names, self._counts()):
            if count:
                raise ValueError(f"{self._names[shortest]!r} ended before {name!r}; the "
                                 "antennas' recordings must have the same length")
        return all(self._has_ended)

    def read(self, timeout_s: Optional[float]) -> Optional[np.ndarray]:
        # One writer may feed all pipes in turn, so none of them is waited for long.
        patience = min(0.01, 1 if timeout_s is None else timeout_s)
        while True:
            for index, (part, count) in enumerate(zip(self._parts, self._counts())):
                if count == 0 or (part.length is None and count < MOST_LEAD_SAMPLES):
                    self._fill(index, 0 if count else patience)
            common = min(self._counts())
            spent = [index for index, count in enumerate(self._counts())
                     if count == 0 and self._has_ended[index]]
            if spent and self._end(spent[0]):
                return None
            if common or timeout_s is not None:
                chunk = np.concatenate([held[:, :common] for held in self._held])
                self._held = [held[:, common:] for held in self._held]
                return chunk

    def close(self) -> None:
        self._closing.close()

    def looks_like(self) -> Optional[str]:
        return next(filter(None, (part.looks_like() for part in self._parts)), None)
