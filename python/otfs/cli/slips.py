# SPDX-License-Identifier: GPL-3.0-or-later
"""Warns of option values that are legal, but were surely meant in another unit."""

import argparse

from .status import say

# An option, its unit, the least size that people mean, and a value as they would mean it.
LEAST_MEANT = (
    ("--frequency", "Hz", 1e6, "915M or 2.45G"),
    ("--carrier-hz", "Hz", 1e5, "915M or 4G"),
    ("--sample-rate", "samples a second", 8e3, "3.84M"),  # a sound card's lowest
    ("--iq-rate", "samples a second", 8e3, "10M"),
    ("--iq-offset", "Hz", 100, "2M or 500k"),
    ("--lo-offset", "Hz", 100, "2M or 500k"),
    ("--clock-offset-ppm", "parts in a million", 1e-3, "20"),
)


def warn(text: str) -> None:
    say(f"Warning: {text}")


def warn_of_units(arguments: argparse.Namespace) -> None:
    for option, unit, least, example in LEAST_MEANT:
        value = getattr(arguments, option[2:].replace("-", "_"), None)
        if value and abs(value) < least:
            warn(f"{option} is only {value:g} {unit}; a usual value is written {example}")
