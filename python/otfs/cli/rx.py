# SPDX-License-Identifier: GPL-3.0-or-later
"""Receive a file from an IQ file, a pipe or a radio."""

import argparse
import math
import os
import time
from collections.abc import Callable
from typing import Any, Optional

import numpy as np

from .. import io, radio
from ..io._readings import reading, trial_receiver
from ..io._survey import spectrogram
from . import (antenna_check, file_checks, file_options, modem_options, radio_options,
               rate_options, rx_report, values)
from .status import DONE, say, status_line, warn

POLL_SECONDS = 0.05
RADIO_TIMEOUT_SECONDS = 10
PIPE_DRAIN_SECONDS = 1  # so that the writer can finish before the pipe closes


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
                       help="give up after this long without a packet (default: on a radio, "
                            f"{RADIO_TIMEOUT_SECONDS} s once a file has begun; otherwise never)")
    modem_options.add_threads(group)
    group.add_argument("--json", action="store_true", help="print the outcome as one JSON object")
    group.add_argument("--plot", metavar="FILE",
                       help="draw what was heard: .png, .svg or .pdf")
    modem_options.add_arguments(parser)
    parser.epilog = "There is no --qam or --code-rate: each burst names its own."
    radio_options.add_antennas(radio_options.add_settings(parser))


def listen(poll: Callable[[], Optional[list[Any]]], statistics: Callable[[], dict[str, Any]],
           file: io.file_assembler, timeout: Callable[[], float], drain_s: float) -> None:
    """Until the file is whole, the timeout passes without a packet of it, or `poll` gives None."""
    heard_at, drained_at = time.monotonic(), math.inf
    with status_line(lambda: rx_report.progress(statistics(), file)) as status:
        while (packets := poll()) is not None:
            if sum(file.take(packet.data) for packet in packets):
                heard_at = time.monotonic()
            if file.is_complete:
                drained_at = min(drained_at, time.monotonic() + drain_s)
            if time.monotonic() >= min(drained_at, heard_at + timeout()):
                return
            status.refresh()


def from_recording(arguments: argparse.Namespace, recording: io.reader) -> None:
    if arguments.antennas not in (None, recording.antennas):
        raise ValueError(f"--antennas is {arguments.antennas}, and --input has "
                         f"{recording.antennas}; give a file for each antenna, or SigMF with a "
                         "channel for each")
    readings = rate_options.readings_of(arguments, recording.metadata)
    file_checks.check_output(arguments.output, recording.files)
    if arguments.plot is not None:
        file_checks.check_picture(arguments.plot, recording.files, arguments.output)
    receiver = trial_receiver(list(filter(rate_options.fits, readings)), arguments.threads,
                              logs_bursts=arguments.plot is not None)
    heard = spectrogram()

    def poll() -> Optional[list[Any]]:
        samples = recording.read(POLL_SECONDS)
        if samples is None:
            return None
        if arguments.plot is not None:
            heard.add(np.atleast_2d(samples)[0])
        # Waiting would idle the other threads, so it is left for when a pipe is idle.
        return receiver.push(samples, wait=samples.size == 0)

    with io.file_assembler(arguments.output) as file:
        ending: Optional[BaseException] = None
        try:
            listen(poll, receiver.statistics, file, lambda: arguments.timeout or math.inf,
                   PIPE_DRAIN_SECONDS if recording.length is None else 0)
        except (KeyboardInterrupt, ValueError) as error:  # the latter for a damaged recording
            ending = error
        if not file.is_complete and (not ending or file_checks.is_file(arguments.output)):
            for packet in receiver.flush():
                file.take(packet.data)
    best = receiver.best
    outcome = rx_report.outcome(best.reading.modem, receiver.statistics(), file, ending,
                                has_searched=best.reading.iq_offset is None)
    outcome.explain_recording(recording, readings, best.reading,
                              bool(arguments.iq_rate or recording.metadata.sample_rate))
    if recording.antennas > 1 and recording.length and not ending and outcome.suspects_antennas:
        with file_options.reader_of(arguments) as again:
            outcome.explain_antennas(antenna_check.start_advice(again, best.reading))
    outcome.tell(arguments.json)
    if arguments.plot is not None:
        from ..io._picture import draw  # Matplotlib is slow to import

        name = os.path.basename(arguments.input[0])
        draw(arguments.plot, f"{name}: {outcome.summary()}", heard,
             best.bursts, best.reading,
             outcome.offset_hz if outcome.has_bursts else best.reading.iq_offset)
    outcome.fail_if_incomplete()


def from_radio(arguments: argparse.Namespace, settings: radio.settings) -> None:
    if arguments.variable is not None:
        raise ValueError("--variable is given; it needs a MATLAB file as --input")
    modem = modem_options.modem_of(arguments)
    file_checks.check_output(arguments.output)
    if arguments.plot is not None:
        file_checks.check_picture(arguments.plot, output=arguments.output)
    with radio_options.naming_options(arguments):
        receiver = radio.receiver(modem, settings, arguments.threads,
                                  keeps_excerpt=arguments.plot is not None)

    def timeout() -> float:
        return arguments.timeout or (math.inf if file.size is None else RADIO_TIMEOUT_SECONDS)

    with io.file_assembler(arguments.output) as file:
        ending: Optional[BaseException] = None
        try:
            with receiver:
                say(receiver.description)
                listen(lambda: receiver.poll(POLL_SECONDS), receiver.statistics, file, timeout, 0)
        except (KeyboardInterrupt, radio.error) as error:
            ending = error
        if not ending or file_checks.is_file(arguments.output):
            try:
                for packet in receiver.poll(0):
                    file.take(packet.data)
            except radio.error as error:
                ending = ending or error
    seen = receiver.statistics()
    if not ending and not seen["samples"]:  # --timeout came before the stall was noticed
        ending = radio.error(f"the radio {settings.arguments!r} gave no samples before --timeout")
    outcome = rx_report.outcome(modem, seen, file, ending)
    outcome.notes += receiver.troubles()
    outcome.tell(arguments.json)
    if arguments.plot is not None:
        from ..io._picture import draw_samples

        draw_samples(arguments.plot, f"Excerpt at {receiver.description}: {outcome.summary()}",
                     receiver.excerpt, reading(modem, seen["iq_rate"], seen["iq_offset"]))
    outcome.fail_if_incomplete()


def run(arguments: argparse.Namespace) -> int:
    settings = radio_options.settings_of(arguments)
    if arguments.json and arguments.output == file_options.STANDARD:
        raise ValueError("--json needs standard output; give --output FILE")
    if arguments.timeout is not None and not arguments.timeout > 0:
        raise ValueError(f"--timeout is {arguments.timeout}; it must be above 0")
    if settings is not None:
        from_radio(arguments, settings)
    else:
        if arguments.frequency is not None:
            warn("--frequency only tunes a radio; in a recording, --iq-offset says where "
                 "the signal lies")
        with file_options.reader_of(arguments) as recording:
            file_options.say_notes(recording)
            from_recording(arguments, recording)
    return DONE
