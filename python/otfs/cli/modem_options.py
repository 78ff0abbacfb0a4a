# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that describe the packet link."""

import argparse
from typing import Any, Optional

from .. import modem_config, profiles
from .._modem_fields import GEOMETRY, SAMPLING, TOLERANCES, fields_of
from . import values

PROFILES = tuple(profiles())

delay = values.quantity("3us, 300ns or 3e-6", {"s": 0, "ms": -3, "us": -6, "\N{MICRO SIGN}s": -6,
                                               "\N{GREEK SMALL LETTER MU}s": -6, "ns": -9})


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
    add_air_format(parser)
    return group


def add_air_format(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("air format (a receiver finds either by itself)")
    group.add_argument("--air-format", type=values.whole_number, choices=(1, 2),
                       help="2 fits each burst to its packets and to the next two options, and 1 "
                            "is what releases before 1.2 receive (default 1)")
    group.add_argument("--max-delay", type=delay, dest="max_delay_s", metavar="SECONDS",
                       help="from the first path to the last, such as 3us (default: the profile's)")
    group.add_argument("--max-doppler", type=values.hertz, dest="max_doppler_hz", metavar="HZ",
                       help="the largest Doppler shift, such as 1k (default: the profile's)")


def add_backoff(group: argparse._ArgumentGroup) -> None:
    group.add_argument("--backoff-db", type=values.decibels, default=14, metavar="DB",
                       help="the transmitter's RMS level below full scale (default 14)")


def add_threads(group: argparse._ActionsContainer) -> None:
    group.add_argument("--threads", type=values.whole_number, default=0, metavar="COUNT",
                       help="decode on this many threads (default: one for each core)")


def modem_of(arguments: argparse.Namespace,
             recorded: Optional[modem_config] = None) -> modem_config:
    """The options win over the link that a recording names, and that over the defaults."""
    fields = {} if recorded is None else fields_of(recorded)
    if arguments.profile:
        fields = {name: value for name, value in fields.items() if name not in GEOMETRY}
    if arguments.air_format == 1:
        fields = {name: value for name, value in fields.items() if name not in TOLERANCES}
    for name in (*GEOMETRY, *SAMPLING, "air_format", *TOLERANCES):
        if getattr(arguments, name) is not None:
            fields[name] = getattr(arguments, name)
    try:
        return modem_config(arguments.profile or "standard", **fields)
    except ValueError as error:
        raise ValueError(str(error).replace("max_delay_s", "--max-delay")
                         .replace("max_doppler_hz", "--max-doppler")
                         .replace("air_format", "--air-format")) from None


def at_rate(modem: modem_config, sample_rate: float) -> modem_config:
    """The same signal, played faster or slower."""
    fields: dict[str, Any] = {**fields_of(modem), "sample_rate": sample_rate}
    if modem.air_format == 2:
        fields["max_delay_s"] *= modem.sample_rate / sample_rate
        fields["max_doppler_hz"] *= sample_rate / modem.sample_rate
    return modem_config(**fields)
