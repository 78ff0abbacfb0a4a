# SPDX-License-Identifier: GPL-3.0-or-later
"""Warns of option values that are legal, but were surely meant in another unit."""

import argparse
import math

from .status import warn

# An option, its unit, its least and greatest plausible magnitude, and an example of a usual value.
PLAUSIBLE_RANGES = (
    ("--frequency", "Hz", 1e6, 3e11, "915M or 2.45G"),  # radio bands end at 300 GHz
    ("--tx-frequency", "Hz", 1e6, 3e11, "915M or 2.45G"),
    ("--rx-frequency", "Hz", 1e6, 3e11, "915M or 2.45G"),
    ("--carrier-hz", "Hz", 1e5, 3e11, "915M or 4G"),
    ("--sample-rate", "samples a second", 8e3, 1e9, "3.84M"),  # from a sound card's lowest
    ("--iq-rate", "samples a second", 8e3, math.inf, "10M"),
    ("--iq-offset", "Hz", 100, math.inf, "2M or 500k"),
    ("--lo-offset", "Hz", 100, math.inf, "2M or 500k"),
    ("--delay-spread-ns", "ns", 1, math.inf, "300"),
    ("--clock-offset-ppm", "parts in a million", 1e-3, math.inf, "20"),
)


def warn_of_units(arguments: argparse.Namespace) -> None:
    for option, unit, least, most, example in PLAUSIBLE_RANGES:
        value = getattr(arguments, option[2:].replace("-", "_"), None)
        if value and (abs(value) < least or most < value < math.inf):
            size = "as much as" if value > most else "only"
            warn(f"{option} is {size} {value:g} {unit}; a usual value is written {example}")
