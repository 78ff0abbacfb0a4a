# SPDX-License-Identifier: GPL-3.0-or-later
"""The options for the rate and the centre of a recording or a radio, where the link's differ."""

import argparse
import decimal
import math

from .. import io, modem_config, profiles
from .._modem_fields import GEOMETRY
from ..io._metadata import MAX_HERTZ
from ..io._readings import reading
from . import modem_options, values


def add_arguments(group: argparse._ArgumentGroup, rate_default: str, offset_default: str) -> None:
    group.add_argument("--iq-rate", type=values.hertz, metavar="HZ",
                       help=f"the sample rate of the IQ file or radio (default: {rate_default})")
    group.add_argument("--iq-offset", type=values.hertz, metavar="HZ",
                       help=f"how far above its centre the signal lies (default: {offset_default})")


def fits(how: reading) -> bool:
    return how.iq_rate >= how.lowest_rate


def shortfall(how: reading) -> str:
    """Why the rate is too low. The lowest is rounded up, so that it works when typed."""
    lowest = decimal.Context(4, decimal.ROUND_CEILING).create_decimal(repr(how.lowest_rate))
    place = f" at {values.with_prefix(how.iq_offset)} from the centre" if how.iq_offset else ""
    return (f"a signal {values.with_prefix(how.modem.bandwidth_hz)} wide{place} needs at least "
            f"{values.with_prefix(float(lowest), 'S/s')}")


def refuse_if_too_low(arguments: argparse.Namespace, how: reading) -> None:
    if fits(how):
        return
    rate = values.with_prefix(how.iq_rate, "S/s")
    if arguments.iq_rate is not None:
        raise ValueError(f"--iq-rate is {rate}; {shortfall(how)}")
    name = "--iq-offset" if arguments.iq_offset is not None else "the recording's otfs:iq_offset"
    raise ValueError(f"{name} is {how.iq_offset:g}, too far for samples at {rate}; "
                     f"{shortfall(how)}, which --iq-rate sets")


def profile_rate(modem: modem_config) -> float:
    """The rate of the profile that has this geometry, or else of the default profile."""
    named = [modem_config(name, samples_per_symbol=modem.samples_per_symbol) for name in profiles()]
    same = [each for each in named if all(getattr(each, name) == getattr(modem, name)
                                          for name in GEOMETRY)]
    return (same or named)[0].sample_rate


def readings_of(arguments: argparse.Namespace,
                stated: io.metadata = io.metadata()) -> list[reading]:
    """What the samples may be, the likeliest first. At least one of them fits its rate."""
    if arguments.iq_rate is not None and not 0 < arguments.iq_rate <= MAX_HERTZ:
        raise ValueError(f"--iq-rate is {arguments.iq_rate:g}; it must be above 0 and at most 1e12")
    if not math.isfinite(arguments.iq_offset or 0):
        raise ValueError(f"--iq-offset is {arguments.iq_offset}; it must be finite")
    modem = modem_options.modem_of(arguments, stated.modem)
    offset = stated.iq_offset if arguments.iq_offset is None else arguments.iq_offset
    rate = arguments.iq_rate or stated.sample_rate or modem.sample_rate
    readings = [reading(modem, rate, offset)]
    if arguments.iq_rate is None and stated.sample_rate is not None:
        if arguments.sample_rate is not None:
            link_rate = rate = arguments.sample_rate  # the recording may state a false rate
        elif modem.sample_rate != rate:
            link_rate = rate  # the link may have been scaled to the recording's rate
        else:
            link_rate = profile_rate(modem)  # it may have been resampled since it named its link
        if (link_rate, rate) != (modem.sample_rate, readings[0].iq_rate) and link_rate >= 1:
            readings.append(reading(modem_options.at_rate(modem, link_rate), rate, offset))
    if not any(map(fits, readings)):
        refuse_if_too_low(arguments, readings[0])
    return readings
