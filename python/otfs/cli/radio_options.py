# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that name a radio and set it."""

import argparse
import contextlib
from collections.abc import Iterator
from typing import Optional

from .. import radio
from . import values
from .status import warn

RADIO_ONLY = ("gain", "antenna", "lo_offset", "clock_source", "time_source", "channel", "subdevice")


def add_devices(choice: argparse._MutuallyExclusiveGroup) -> None:
    choice.add_argument("--uhd", metavar="ARGS", help="a USRP, such as type=b200")
    choice.add_argument("--soapy", metavar="ARGS", help="a SoapySDR radio, such as driver=hackrf")


def add_settings(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("radio")
    group.add_argument("--frequency", "--freq", type=values.hertz, metavar="HZ",
                       help="the carrier frequency, which a radio needs")
    group.add_argument("--gain", type=values.decibels, metavar="DB",
                       help="default: the lowest to transmit, the middle to receive")
    group.add_argument("--antenna", metavar="NAME", help="default: the driver's")
    add_shared_settings(group)
    return group


def add_shared_settings(group: argparse._ArgumentGroup) -> None:
    """Those that are the same for both directions of a radio."""
    group.add_argument("--lo-offset", type=values.hertz, metavar="HZ",
                       help="tune the oscillator this far away, to move its leakage off the signal")
    group.add_argument("--clock-source", metavar="NAME",
                       help="the frequency reference, such as external or gpsdo")
    group.add_argument("--time-source", metavar="NAME",
                       help="the source of the pulse per second, such as external or gpsdo")
    group.add_argument("--channel", type=values.whole_number, metavar="INDEX",
                       help="the channel of a radio that has several (default 0)")
    group.add_argument("--subdevice", metavar="SPEC",
                       help="the daughterboard and its front end, such as A:0")


def add_antennas(group: argparse._ArgumentGroup) -> None:
    group.add_argument("--antennas", type=values.antennas, metavar="COUNT",
                       help="receive on this many channels, from --channel on (default 1)")


@contextlib.contextmanager
def naming_options(arguments: argparse.Namespace) -> Iterator[None]:
    """Makes a refusal that opens with the name of a setting open with its option instead."""
    options = {name: "--" + name.replace("_", "-") for name in vars(arguments)}
    options.update(arguments="--soapy" if arguments.uhd is None else "--uhd")
    try:
        yield
    except ValueError as error:
        name, separator, rest = str(error).partition(" is ")
        raise ValueError(options.get(name, name) + separator + rest) from None


def settings_of(arguments: argparse.Namespace) -> Optional[radio.settings]:
    """None if no radio is named. Refuses settings that are missing, or that no radio would get."""
    frequency = arguments.frequency
    if frequency is not None and not 0 < frequency <= 1e12:
        raise ValueError(f"--frequency is {frequency}; it must be above 0 and at most 1e12 Hz")
    given = {name: value for name in (*RADIO_ONLY, "iq_rate", "iq_offset", "antennas")
             if (value := getattr(arguments, name, None)) is not None}
    driver = "soapy" if arguments.uhd is None else "uhd"
    if getattr(arguments, driver) is None:
        for name in RADIO_ONLY:
            if name in given:
                raise ValueError(f"--{name.replace('_', '-')} is given; it needs --uhd or --soapy")
        return None
    if frequency is None:
        raise ValueError("--frequency is missing; a radio needs one, such as --frequency 2.45e9")
    if arguments.format is not None:
        warn("--format is that of an IQ file, and does nothing on a radio")
    with naming_options(arguments):
        return radio.settings(driver, getattr(arguments, driver), frequency, **given)
