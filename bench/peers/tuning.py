# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds a modem's best setting for given conditions. Every modem gets the same search."""

import dataclasses
import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Optional

from modem import modem


def _moved(setting: modem, steps: dict[str, int]) -> Optional[modem]:
    """The setting that lies so many choices away in each field, if there is one."""
    changes = {}
    for field, step in steps.items():
        choices = setting.CHOICES[field]
        index = choices.index(getattr(setting, field)) + step
        if not 0 <= index < len(choices):
            return None
        changes[field] = choices[index]
    moved = dataclasses.replace(setting, **changes)
    return moved if moved.packet_bytes > 0 else None


def _directions(setting: modem) -> Iterator[dict[str, int]]:
    for field, step in itertools.product(setting.CHOICES, (1, -1, 2, -2)):
        yield {field: step}
    for first, second, step in setting.TRADES:
        yield {first: 1, second: -step}
        yield {first: -1, second: step}


def best_setting(starts: Sequence[modem], score: Callable[[modem], float]) -> modem:
    """Climbs from the best of `starts`, until no step raises the score."""
    cached = functools.cache(score)
    best, last = max(starts, key=cached), None
    while best != last:
        last = best
        for steps in _directions(best):
            while (moved := _moved(best, steps)) and cached(moved) > cached(best):
                best = moved
    return best
