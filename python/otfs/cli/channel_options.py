# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that describe an emulated channel."""

import argparse
from typing import Any

from .. import channel_config, modem_config
from . import values
from .status import say

SETTINGS = ("carrier_hz", "speed_kmh", "doppler_hz", "doppler_spectrum", "fractional_doppler",
            "fractional_delay")


def add_arguments(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("channel")
    kind = group.add_mutually_exclusive_group()
    kind.add_argument("--channel", type=values.keyword,
                      choices=["paper", "jakes", "epa", "eva", "etu", "awgn"],
                      help="the channel model to draw paths from")
    kind.add_argument("--path", type=values.channel_path, action="append", default=[],
                      metavar="GAIN,DELAY,DOPPLER",
                      help="a fixed path, in samples and Doppler bins; repeat for more")
    group.add_argument("--carrier-hz", type=values.hertz, metavar="HZ", help="default 4e9")
    motion = group.add_mutually_exclusive_group()
    motion.add_argument("--speed-kmh", type=values.speed_kmh, metavar="KMH",
                        help="default about 500")
    motion.add_argument("--doppler-hz", type=values.hertz, metavar="HZ", help="the largest shift")
    group.add_argument("--doppler-spectrum", type=values.keyword, choices=["jakes", "uniform"],
                       help="uniform is on [0, the largest shift], as in the paper")
    group.add_argument("--fractional-doppler", action=argparse.BooleanOptionalAction,
                       help="do not round Doppler to bins")
    group.add_argument("--fractional-delay", action=argparse.BooleanOptionalAction,
                       help="do not round delays to samples")
    return group


def add_offsets(group: argparse._ArgumentGroup) -> None:
    group.add_argument("--carrier-offset-hz", type=values.hertz, default=0.0, metavar="HZ",
                       help="of the transmitter (default 0)")
    group.add_argument("--clock-offset-ppm", type=values.ppm, default=0.0, metavar="PPM",
                       help="by which the transmitter's clock is fast (default 0)")


def channel_of(arguments: argparse.Namespace, model: str, **defaults: Any) -> channel_config:
    given = {name: getattr(arguments, name) for name in SETTINGS}
    settings = {**defaults, **{k: v for k, v in given.items() if v is not None}}
    if arguments.path:
        return channel_config(paths=arguments.path, **settings)
    return channel_config(arguments.channel or model, **settings)


def radio_channel_of(arguments: argparse.Namespace, modem: modem_config) -> channel_config:
    """The default motion stays within the profile's limit; the user's own may pass it."""
    settings = {"sample_rate": modem.sample_rate, "fractional_delay": True}
    channel = channel_of(arguments, "eva", **settings)
    if channel.doppler_hz <= modem.max_doppler_hz or channel.profile in ("awgn", "paths"):
        return channel
    if arguments.doppler_hz is None and arguments.speed_kmh is None:
        return channel_of(arguments, "eva", doppler_hz=modem.max_doppler_hz, **settings)
    say(f"A Doppler of {channel.doppler_hz:.0f} Hz is past this profile's limit of "
        f"{modem.max_doppler_hz:.0f} Hz")
    return channel
