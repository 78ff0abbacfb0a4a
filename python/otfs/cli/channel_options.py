# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that describe an emulated channel."""

import argparse
import functools
import math
from typing import Any

from .. import channel_config, channel_models, io, modem_config
from . import replay_options, values
from .status import say

SETTINGS = ("carrier_hz", "speed_kmh", "doppler_hz", "doppler_spectrum", "fractional_doppler",
            "fractional_delay", "fading", "start_s", "antenna_correlation", "targets")
TRAJECTORIES = ("hst", "hst_sfn", "leo600")
ONE_PATH = ("hst", "leo600")  # whose Doppler shift is a carrier offset to the modem
USUAL_DOPPLER = 3 / 16  # of the block rate: about half the limit

nanoseconds = values.quantity("300, 300ns or 1us", {"ns": 0, "us": 3, "\N{MICRO SIGN}s": 3})


def add_arguments(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("channel")
    kind = group.add_mutually_exclusive_group()
    kind.add_argument("--channel", type=values.keyword, choices=channel_models(), metavar="MODEL",
                      help=f"the channel model to draw paths from: {', '.join(channel_models())}")
    kind.add_argument("--taps", metavar="CSV", help="your own table of delays and powers")
    kind.add_argument("--path", type=values.channel_path, action="append", default=[],
                      metavar="GAIN,DELAY,DOPPLER",
                      help="a fixed path; repeat for more. Its delay is in samples, and its "
                           "Doppler in bins of the sample rate over delay bins times Doppler bins")
    kind.add_argument("--replay", metavar="FILE",
                      help="a measured channel: HDF5 from otfs rx --channels, or a (times, taps) "
                           "matrix in .npy or .mat")
    group.add_argument("--delay-spread-ns", type=nanoseconds, metavar="NS",
                       help="scales the delays of tdl_* and ntn_tdl_* (default 100), or of a "
                            "table of normalised delays")
    group.add_argument("--fading", type=values.keyword, choices=["classical", "single_shift"],
                       help="each tap has a whole Doppler spectrum, or one shift (default: "
                            "single_shift for paper, jakes, epa, eva and etu)")
    group.add_argument("--carrier-hz", type=values.hertz, metavar="HZ",
                       help="turns the speed into a Doppler shift (default 4e9; the trains and "
                            "the satellite have their own)")
    motion = group.add_mutually_exclusive_group()
    motion.add_argument("--speed-kmh", type=values.speed_kmh, metavar="KMH",
                        help="default about 500, or a trajectory's own")
    motion.add_argument("--doppler-hz", type=values.hertz, metavar="HZ",
                        help="the largest Doppler shift")
    group.add_argument("--doppler-spectrum", type=values.keyword, choices=["jakes", "uniform"],
                       help="how shifts are drawn; uniform is from 0 to the largest shift")
    group.add_argument("--fractional-doppler", action=argparse.BooleanOptionalAction,
                       help="do not round Doppler to bins")
    group.add_argument("--fractional-delay", action=argparse.BooleanOptionalAction,
                       help="do not round delays to samples")
    group.add_argument("--antenna-correlation", type=float, metavar="FRACTION",
                       help="how alike neighbouring antennas fade, from 0 to 1 (default 0)")
    parser.set_defaults(start_s=None, targets=None)
    replay_options.add_arguments(parser)
    return group


def add_offsets(group: argparse._ArgumentGroup) -> None:
    group.add_argument("--carrier-offset-hz", type=values.hertz, default=0.0, metavar="HZ",
                       help="the transmitter's frequency error (default 0)")
    group.add_argument("--clock-offset-ppm", type=values.ppm, default=0.0, metavar="PPM",
                       help="how much faster the transmitter's sample clock runs (default 0)")


def check_correlation(arguments: argparse.Namespace, antennas: int, option: str) -> None:
    if arguments.antenna_correlation and antennas == 1:
        raise ValueError(f"--antenna-correlation is {arguments.antenna_correlation:g}; it needs "
                         f"several antennas, which {option} gives")


# A pipe can be read only once.
taps_in = functools.cache(io.read_taps)


def channel_of(arguments: argparse.Namespace, model: str, **defaults: Any) -> channel_config:
    given = {name: getattr(arguments, name) for name in SETTINGS}
    settings = {**defaults, **{k: v for k, v in given.items() if v is not None}}
    replay_options.check(arguments)
    if arguments.taps is not None:
        taps = taps_in(arguments.taps, arguments.delay_spread_ns)
        return channel_config(taps=taps, **settings)
    settings["delay_spread_ns"] = arguments.delay_spread_ns
    if measured := replay_options.measured_of(arguments):
        return channel_config(measured=measured, **settings)
    if arguments.path:
        return channel_config(paths=arguments.path, **settings)
    return channel_config(arguments.channel or model, **settings)


def check_delays(channel: channel_config, modem: modem_config) -> None:
    """Each further symbol of delay takes the modem two more null rows."""
    span = channel.max_delay_s - 1e-9 * min((tap[0] for tap in channel.taps), default=0)
    if channel.measured:
        span = replay_options.span_s(channel.measured)
    if span <= modem.max_delay_s or channel.paths:
        return
    if modem.air_format == 2:
        say(f"A delay of {span * 1e6:.3g} us is past the {modem.max_delay_s * 1e6:.3g} us that the "
            "bursts are shaped for; raise the transmitter's --max-delay")
    else:
        symbol_rate = modem.sample_rate / modem.samples_per_symbol
        rows = 2 * (modem.null_rows // 2 + math.ceil((span - modem.max_delay_s) * symbol_rate))
        say(f"A delay of {span * 1e6:.3g} us is past this profile's limit of "
            f"{modem.max_delay_s * 1e6:.3g} us; it needs {rows} null rows, not {modem.null_rows}")


def radio_channel_of(arguments: argparse.Namespace, modem: modem_config) -> channel_config:
    """Caps a fading model's default Doppler to suit the modem, and warns of any other excess."""
    settings = {"sample_rate": modem.sample_rate, "fractional_delay": True}
    channel = channel_of(arguments, "awgn" if arguments.targets else "eva", **settings)
    check_delays(channel, modem)
    if channel.profile in ("awgn", "paths", "measured"):
        return channel
    usual_hz = (USUAL_DOPPLER * modem.symbol_rate / modem.delay_bins if modem.air_format == 1 else
                modem.max_doppler_hz / 2)
    is_default = arguments.doppler_hz is None and arguments.speed_kmh is None
    if is_default and channel.profile not in TRAJECTORIES and channel.doppler_hz > usual_hz:
        return channel_of(arguments, "eva", doppler_hz=usual_hz, **settings)
    limit = modem.max_carrier_offset_hz if channel.profile in ONE_PATH else modem.max_doppler_hz
    if channel.doppler_hz <= limit:
        return channel
    whose = "this profile's" if modem.air_format == 1 else "the transmitter's"
    say(f"A Doppler of {channel.doppler_hz:.0f} Hz is past {whose} limit of {limit:.0f} Hz")
    return channel
