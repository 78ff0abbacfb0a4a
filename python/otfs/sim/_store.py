# SPDX-License-Identifier: GPL-3.0-or-later
"""Finished points on disk, so that a long run can resume."""

import dataclasses
import json
import os
import pathlib
from typing import Any, Optional

from ._link import link
from ._point import point
from ._settings import settings_of

FORMAT_VERSION = 1


def entries_of(stored: dict[str, Any]) -> list[tuple[dict[str, Any], point]]:
    """The settings and counts in a store's JSON."""
    if stored["format_version"] != FORMAT_VERSION:
        raise ValueError(f"it has version {stored['format_version']!r}")
    entries = [(entry["settings"], point(**entry["counts"])) for entry in stored["points"]]
    for _, counts in entries:
        if not all(isinstance(n, (int, float)) for n in dataclasses.astuple(counts)):
            raise ValueError("a count is not a number")
    return entries


class point_store:
    def __init__(self, file: pathlib.Path) -> None:
        self._file = file
        self._entries: list[tuple[dict[str, Any], point]] = []
        if not file.exists():
            return
        try:
            self._entries = entries_of(json.loads(file.read_bytes()))
        except (ValueError, KeyError, TypeError, RecursionError) as error:
            raise ValueError(
                f"{file} is not a result file of version {FORMAT_VERSION} ({error}); "
                "move it away or choose another --output"
            ) from None

    def find(self, setup: link, snr_db: float, frames: int) -> Optional[point]:
        wanted = (settings_of(setup), snr_db, frames)
        found = (p for s, p in self._entries if (s, p.snr_db, p.frames) == wanted)
        return next(found, None)

    def add(self, setup: link, counts: point) -> None:
        self._entries.append((settings_of(setup), counts))
        points = [{"settings": s, "counts": dataclasses.asdict(p)} for s, p in self._entries]
        draft = self._file.with_suffix(".part")
        draft.write_text(json.dumps({"format_version": FORMAT_VERSION, "points": points}))
        os.replace(draft, self._file)
