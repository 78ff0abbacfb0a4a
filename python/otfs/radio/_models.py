# SPDX-License-Identifier: GPL-3.0-or-later
"""What some radios need, and do not say."""

import math
import re
from dataclasses import dataclass


@dataclass(frozen=True)
class model:
    """In Hz. Above `steady_rate`, in all its streams together, it loses samples in silence."""

    steady_rate: float = math.inf
    two_channel_clock: float = 0  # the fastest master clock, if two channels halve it


MODELS = {
    r"\bb2[01]0": model(two_channel_clock=30.72e6),
    r"pluto": model(steady_rate=6.5e6),
    r"rtlsdr": model(steady_rate=2.4e6),
}
# A B200's own 16 frames hold 2 ms of the wideband profile.
B200_QUEUES = {"num_recv_frames": 64, "num_send_frames": 64}


def names_in(arguments: str) -> str:
    return " ".join(re.findall(r"\b(?:driver|type|product)\s*=([^,]*)", arguments))


def model_of(names: str) -> model:
    return next((each for pattern, each in MODELS.items() if re.search(pattern, names, re.I)),
                model())


def with_defaults(arguments: str) -> str:
    """UHD's arguments, and ours for what they leave open."""
    if not re.search(r"\btype\s*=\s*b200\b", arguments):
        return arguments
    return arguments + "".join(f",{key}={value}" for key, value in B200_QUEUES.items()
                               if key not in arguments)
