# SPDX-License-Identifier: GPL-3.0-or-later
"""Finished points on disk, so that a long run can resume."""

import dataclasses
import json
import os
import pathlib
from typing import Any, Optional

from ._link import link
from ._point import point
from ._report import settings_of

FORMAT_VERSION = 1


class point_store:
    def __init__(self, file: pathlib.Path) -> None:
        self._file = file
        self._entries: list[tuple[dict[str, Any], point]] = []
        if not file.exists():
            return
        try:
            stored = json.loads(file.read_bytes())
            if stored["format_version"] != FORMAT_VERSION:
                raise ValueError(f"it has version {stored['format_version']!r}")
            for entry in stored["points"]:
                counts = point(**entry["counts"])
                if not all(isinstance(n, (int, float)) for n in dataclasses.astuple(counts)):
                    raise ValueError("a count is not a number")
                self._entries.append((entry["settings"], counts))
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
