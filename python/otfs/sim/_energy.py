# SPDX-License-Identifier: GPL-3.0-or-later
"""Between the SNR, which is Es/N0, and Eb/N0."""

import math
from collections.abc import Mapping
from typing import Any

from ._link import any_link, make_simulator
from ._settings import settings_of


def frame_energy(settings: Mapping[str, Any]) -> int:
    """In data symbols. A prefix takes energy, and zeros take none."""
    rows = settings["delay_bins"]
    if settings.get("detector") != "ofdm":  # whose prefix fills the null rows
        rows -= settings["null_rows"]
    prefixes = {"cp": settings["doppler_bins"], "rcp": 1}.get(settings.get("guard", "zp"), 0)
    return rows * settings["doppler_bins"] + prefixes * settings.get("guard_samples", 0)


def offset_db(settings: Mapping[str, Any], bits_per_frame: float) -> float:
    return 10 * math.log10(frame_energy(settings) / bits_per_frame)


def ebn0_offset_db(setup: any_link) -> float:
    """What to add to an SNR of this link to get its Eb/N0, in dB.

    Eb is the energy of a frame's data symbols and cyclic prefixes, divided by its information
    bits. The modem's preamble, header and pilots are not counted.
    """
    return offset_db(settings_of(setup), make_simulator(setup).bits_per_frame)
