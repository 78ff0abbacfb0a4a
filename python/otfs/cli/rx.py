# SPDX-License-Identifier: GPL-3.0-or-later
"""Receive a file, or measure the air, from an IQ file, a pipe or a radio."""

import argparse
import os
from typing import Optional

from . import file_options, modem_options, radio_options, rate_options, rx_measure, values
from .rx_listen import RADIO_TIMEOUT_SECONDS
from .rx_radio import from_radio
from .rx_recording import from_recording
from .status import DONE, say, warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("input and output")
    choice = group.add_mutually_exclusive_group(required=True)
    choice.add_argument("--input", nargs="+", metavar="IQFILE",
                        action=file_options.file_for_each_antenna,
                        help=f"{file_options.RECORDING_HELP}; give one for each antenna")
    radio_options.add_devices(choice)
    group.add_argument("--output", default=file_options.STANDARD, metavar="FILE",
                       help="the file to write (default: standard output)")
    file_options.add_format(group)
    file_options.add_variable(group)
    rate_options.add_arguments(group, "what a recording states, or else the link's own",
                               "search a recording for it; 0 on a radio")
    group.add_argument("--timeout", type=values.seconds, metavar="SECONDS",
                       help="give up after this long without a packet, or when measuring without a "
                            f"burst (default: on a radio, {RADIO_TIMEOUT_SECONDS} s once a file "
                            "has begun; otherwise never)")
    modem_options.add_threads(group)
    group.add_argument("--json", action="store_true", help="print the outcome as one JSON object")
    group.add_argument("--plot", metavar="FILE",
                       help="draw what was heard: .png, .svg or .pdf")
    rx_measure.add_arguments(parser)
    modem_options.add_arguments(parser)
    parser.epilog = "There is no --qam or --code-rate: each burst names its own."
    radio_options.add_antennas(radio_options.add_settings(parser))


def run(arguments: argparse.Namespace) -> int:
    # With --record, --format is that of the recording.
    is_recorded = arguments.record is not None and arguments.input is None
    settings = radio_options.settings_of(
        argparse.Namespace(**{**vars(arguments), "format": None}) if is_recorded else arguments)
    if arguments.output == file_options.STANDARD and rx_measure.is_measuring(arguments) and (
            arguments.test_pattern or arguments.json or arguments.log == file_options.STANDARD):
        arguments.output = os.devnull
    if arguments.json and arguments.output == file_options.STANDARD:
        raise ValueError("--json needs standard output; give --output FILE")
    if arguments.timeout is not None and not arguments.timeout > 0:
        raise ValueError(f"--timeout is {arguments.timeout}; it must be above 0")
    if settings is None and arguments.frequency is not None:
        warn("--frequency only tunes a radio; in a recording, --iq-offset says where the signal "
             "lies")
    frames: Optional[rx_measure.other_frames] = None
    while True:
        try:
            if settings is not None:
                from_radio(arguments, settings, frames)
                return DONE
            with file_options.reader_of(arguments) as recording:
                if frames is None:
                    file_options.say_notes(recording)
                from_recording(arguments, recording, frames)
            return DONE
        except rx_measure.other_frames as found:
            frames = found
            if found.is_stated:
                frame = found.air.frame
                say(f"Found your own frames of {frame.delay_bins} x {frame.doppler_bins}, taken to "
                    f"be at a --sample-rate of {values.with_prefix(found.air.sample_rate, 'S/s')}")
