# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that describe the packet link."""

import argparse
from typing import Any

from .. import io, modem_config
from . import values

PROFILES = ("standard", "wideband", "low_latency")
GEOMETRY = ("delay_bins", "doppler_bins", "null_rows")


def add_arguments(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    whole = values.whole_number
    group = parser.add_argument_group("link (the same at both ends)")
    group.add_argument("--profile", type=values.keyword, choices=PROFILES, help="default standard")
    group.add_argument("--delay-bins", type=whole, metavar="M", help="default: the profile's")
    group.add_argument("--doppler-bins", type=whole, metavar="N", help="default: the profile's")
    group.add_argument("--null-rows", type=whole, metavar="Z", help="default: the profile's")
    group.add_argument("--samples-per-symbol", type=whole, metavar="COUNT", help="default 2")
    group.add_argument("--sample-rate", "--rate", type=values.hertz, metavar="HZ",
                       help="default: the profile's")
    return group


def add_backoff(group: argparse._ArgumentGroup) -> None:
    group.add_argument("--backoff-db", type=values.decibels, default=14, metavar="DB",
                       help="the transmitter's RMS level below full scale (default 14)")


def modem_of(arguments: argparse.Namespace, stated: io.metadata = io.metadata()) -> modem_config:
    """The options win over what a recording says of itself, and that over the defaults."""
    recorded: dict[str, Any] = {"sample_rate": stated.sample_rate}
    if stated.modem is not None:
        recorded |= {name: getattr(stated.modem, name)
                     for name in (*GEOMETRY, "samples_per_symbol")}
    if arguments.profile:
        recorded = {name: value for name, value in recorded.items() if name not in GEOMETRY}
    for name in (*GEOMETRY, "samples_per_symbol", "sample_rate"):
        if getattr(arguments, name) is not None:
            recorded[name] = getattr(arguments, name)
    return modem_config(arguments.profile or "standard", **recorded)
