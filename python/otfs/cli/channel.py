# SPDX-License-Identifier: GPL-3.0-or-later
"""Put an IQ file through fading, clock offset, carrier offset and noise."""

import argparse
import dataclasses
import math
import sys

from .. import _flowgraph as flowgraph, channel_config, modem_config, radio_channel_cc
from ..io._blocks import reader_block, writer_block
from . import channel_options, file_options, modem_options, values
from .status import DONE


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("input and output")
    group.add_argument("--input", required=True, metavar="IQFILE", help=file_options.RECORDING_HELP)
    group.add_argument("--output", required=True, metavar="IQFILE", help="the same choices")
    file_options.add_format(group, of="the input")
    file_options.add_variable(group)
    file_options.add_format(group, "--output-format", "the output")
    modem_options.add_backoff(modem_options.add_arguments(parser))
    channel = channel_options.add_arguments(parser)
    channel_options.add_offsets(channel)
    channel.add_argument("--snr", type=values.decibels, default=math.inf, metavar="DB",
                         help="Es/N0 for the level that otfs tx writes (default: no noise)")
    channel.add_argument("--seed", type=values.seed, default=1, help="default 1")


def radio_channel_of(arguments: argparse.Namespace, modem: modem_config) -> channel_config:
    """The default motion stays within the profile's limit; the user's own may pass it."""
    settings = {"sample_rate": modem.sample_rate, "fractional_delay": True}
    channel = channel_options.channel_of(arguments, "eva", **settings)
    if channel.doppler_hz <= modem.max_doppler_hz or channel.profile in ("awgn", "paths"):
        return channel
    if arguments.doppler_hz is None and arguments.speed_kmh is None:
        return channel_options.channel_of(arguments, "eva", doppler_hz=modem.max_doppler_hz,
                                          **settings)
    print(f"A Doppler of {channel.doppler_hz:.0f} Hz is past this profile's limit of "
          f"{modem.max_doppler_hz:.0f} Hz", file=sys.stderr)
    return channel


def run(arguments: argparse.Namespace) -> int:
    source = file_options.reader_of(arguments)
    modem = modem_options.modem_of(arguments, source.metadata)
    fading = radio_channel_of(arguments, modem)
    channel = radio_channel_cc(modem, fading, arguments.snr,
                               arguments.carrier_offset_hz, arguments.clock_offset_ppm,
                               arguments.seed, arguments.backoff_db)
    sink = file_options.writer_of(
        arguments, "--output-format",
        dataclasses.replace(source.metadata, sample_rate=modem.sample_rate, modem=modem),
        source.length, source.files)
    with sink, flowgraph.running(reader_block(source), channel, writer_block(sink)) as graph:
        while graph.goes_on():
            pass
    print(f"Applied {fading.profile} with up to {fading.doppler_hz:.0f} Hz of Doppler, to a signal "
          f"taken to be at {modem.sample_rate / 1e6:g} MS/s", file=sys.stderr)
    return DONE
