# SPDX-License-Identifier: GPL-3.0-or-later
"""The points that were measured on one link, and the words that tell such curves apart."""

import dataclasses
from collections.abc import Sequence
from typing import Any, Optional

from ._energy import frame_samples, offset_db
from ._point import point
from ._report import Record, record_of
from ._settings import OPTIONAL_FRAME_FIELDS

# What a result means by leaving a setting out.
ABSENT: dict[str, Any] = {**OPTIONAL_FRAME_FIELDS, "antennas": 1, "faults": {}}


@dataclasses.dataclass
class curve:
    settings: dict[str, Any]
    points: list[Record] = dataclasses.field(default_factory=list)  # finished
    partial: Optional[point] = None  # the point under way
    complete: bool = False

    def with_ebn0(self, record: Record) -> Record:
        bits = record["bits"] / record["frames"]
        has_pilots = "pilots" in self.settings
        rate = {"bits_per_sample": bits / frame_samples(self.settings)} if has_pilots else {}
        offset = offset_db(self.settings, bits)
        return {**record, "ebn0_db": round(record["snr_db"] + offset, 9), **rate}

    def partial_record(self) -> Optional[Record]:
        if self.partial is None:
            return None
        return {**self.with_ebn0(record_of(self.partial)), "partial": True}

    def records(self) -> list[Record]:
        partial = self.partial_record()
        return [*self.points, partial] if partial else self.points


def flat_settings(settings: dict[str, Any]) -> dict[str, Any]:
    """With the channel's settings beside the others, and those that were left out filled in."""
    flat = {**ABSENT, **settings}
    channel = dict(flat.pop("channel", {}))
    if measured := channel.pop("measured", None):
        channel["measurement"] = measured["sha256"][:8]
    return {**flat, "channel": channel.pop("profile", None), **channel}


def phrases_of(settings: dict[str, Any]) -> dict[str, str]:
    """What a title or a legend says first. CSV holds few settings, so any may be missing."""
    own = flat_settings(settings)
    modem = "perfect knowledge" if own.get("perfect_knowledge") else "whole modem"
    phrases = {
        "detector": own.get("detector") or modem * ("perfect_knowledge" in own),
        "qam": f"{own['qam']}-QAM" if "qam" in own else "",
        "code_rate": f"rate {own['code_rate']}" if own.get("code_rate") else "",
        "pilots": f"pilots {own['pilots']}" if own.get("pilots") else "",
        "estimator": own.get("estimator", ""),
        "grid": f"{own['delay_bins']} × {own['doppler_bins']}" if "delay_bins" in own else "",
        "guard": own["guard"] * ("delay_bins" in own),
        "transform": "Walsh" * (own["transform"] == "walsh"),
        "channel": f"channel {own['channel']}" if own["channel"] else "",
        "antennas": f"{own['antennas']} antennas" * (own["antennas"] != 1),
    }
    return {name: str(phrase) for name, phrase in phrases.items()}


def title_and_labels(curves: Sequence[curve]) -> tuple[str, list[str]]:
    """The title says what the curves share, and each label what sets its curve apart."""
    phrases = [phrases_of(each.settings) for each in curves]
    shared = [name for name, phrase in phrases[0].items()
              if all(own[name] == phrase for own in phrases)]
    title = ", ".join(filter(None, (phrases[0][name] for name in shared if name != "detector")))
    labels = [", ".join(phrase for name, phrase in own.items()
                        if phrase and (name == "detector" or name not in shared))
              for own in phrases]
    settings = [flat_settings(each.settings) for each in curves]
    full_labels = []
    for label, own in zip(labels, settings):
        namesakes = [other for text, other in zip(labels, settings) if text == label]
        details = [f"{name} {value:g}" if isinstance(value, float) else f"{name} {value}"
                   for name, value in own.items() if isinstance(value, (str, int, float))
                   and any(other.get(name) != value for other in namesakes)]
        full_labels.append(", ".join(filter(None, [label, *details])))
    return title, full_labels
