# SPDX-License-Identifier: GPL-3.0-or-later
"""What a sweep simulates."""

import dataclasses
from typing import Any, Optional

from ..otfs_python import _simulator, channel_config, frame_config

# Delay bins, Doppler bins and null rows. The channel profiles have the same names.
PRESET_GEOMETRY = {"paper": (512, 128, 32), "jakes": (64, 64, 4)}

DETECTOR_OPTIONS = ("iterations", "init", "early_stop", "combining", "damping", "max_taps")


@dataclasses.dataclass(frozen=True)
class link:
    """A frame, a channel and a detector with the options of otfs.detector.

    Links with the same seed see the same bits, channel draws and noise.
    """

    frame: frame_config
    channel: channel_config
    detector: str = "auto"
    iterations: Optional[int] = None
    init: str = "tf_mmse"
    early_stop: bool = True
    combining: str = "mrc"
    damping: Optional[float] = None
    max_taps: int = 0
    seed: int = 1

    def __post_init__(self) -> None:
        if not 0 <= self.seed < 2**64:
            raise ValueError(f"seed is {self.seed}; it must be from 0 to 2**64 - 1")


def preset(name: str, qam: int = 4, **options: Any) -> link:
    """The link of the preset 'paper' or 'jakes', with any other fields of link."""
    if name not in PRESET_GEOMETRY:
        raise ValueError(f"preset is {name!r}; it must be one of: {', '.join(PRESET_GEOMETRY)}")
    return link(frame_config(*PRESET_GEOMETRY[name], qam), channel_config(name), **options)


def make_simulator(setup: link) -> _simulator:
    options = {name: getattr(setup, name) for name in DETECTOR_OPTIONS}
    return _simulator(setup.frame, setup.channel, setup.seed, setup.detector, **options)
