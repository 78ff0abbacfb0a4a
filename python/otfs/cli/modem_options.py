# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that describe the packet link."""

import argparse
from typing import Any, Optional

from .. import modem_config, profiles
from . import values

PROFILES = tuple(profiles())
GEOMETRY = ("delay_bins", "doppler_bins", "null_rows")
SAMPLING = ("samples_per_symbol", "sample_rate")


def add_arguments(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    whole = values.whole_number
    group = parser.add_argument_group("link (the same at both ends)")
    group.add_argument("--profile", type=values.keyword, choices=PROFILES,
                       help="the modem's geometry and sample rate (default standard)")
    group.add_argument("--delay-bins", type=whole, metavar="M",
                       help="the rows of the grid (default: the profile's)")
    group.add_argument("--doppler-bins", type=whole, metavar="N",
                       help="the columns of the grid (default: the profile's)")
    group.add_argument("--null-rows", type=whole, metavar="Z",
                       help="the rows that carry no data (default: the profile's)")
    group.add_argument("--samples-per-symbol", type=whole, metavar="COUNT", help="default 2")
    group.add_argument("--sample-rate", "--rate", type=values.hertz, metavar="HZ",
                       help="the link's own rate, which sets its bandwidth (default: the "
                            "profile's)")
    return group


def add_backoff(group: argparse._ArgumentGroup) -> None:
    group.add_argument("--backoff-db", type=values.decibels, default=14, metavar="DB",
                       help="the transmitter's RMS level below full scale (default 14)")


def add_threads(group: argparse._ActionsContainer) -> None:
    group.add_argument("--threads", type=values.whole_number, default=0, metavar="COUNT",
                       help="decode on this many threads (default: one for each core, up to four)")


def modem_of(arguments: argparse.Namespace,
             recorded: Optional[modem_config] = None) -> modem_config:
    """The options win over the link that a recording names, and that over the defaults."""
    fields: dict[str, Any] = {}
    if recorded is not None:
        fields = {name: getattr(recorded, name) for name in (SAMPLING if arguments.profile else
                                                             GEOMETRY + SAMPLING)}
    for name in GEOMETRY + SAMPLING:
        if getattr(arguments, name) is not None:
            fields[name] = getattr(arguments, name)
    return modem_config(arguments.profile or "standard", **fields)


def at_rate(modem: modem_config, sample_rate: float) -> modem_config:
    return modem_config("standard", modem.delay_bins, modem.doppler_bins, modem.null_rows,
                        modem.samples_per_symbol, sample_rate)
