# SPDX-License-Identifier: GPL-3.0-or-later
"""otfs rx on a radio."""

import argparse
import contextlib
import math
from typing import Any, Optional

from .. import io, radio
from ..io._readings import reading
from . import file_checks, modem_options, radio_options, rx_measure, rx_report
from .rx_listen import POLL_SECONDS, RADIO_TIMEOUT_SECONDS, listen
from .rx_measure import measurement, other_frames
from .status import say, warn


def check(arguments: argparse.Namespace) -> None:
    if arguments.variable is not None:
        raise ValueError("--variable is given; it needs a MATLAB file as --input")
    file_checks.check_output(arguments.output)
    if arguments.plot is not None:
        file_checks.check_picture(arguments.plot, output=arguments.output)
    rx_measure.check(arguments, ())


def from_radio(arguments: argparse.Namespace, settings: radio.settings,
               frames: Optional[other_frames]) -> None:
    check(arguments)
    modem = modem_options.modem_of(arguments)
    measured = measurement(arguments) if rx_measure.is_measuring(arguments) else None
    with radio_options.naming_options(arguments):
        receiver = radio.receiver(
            frames.air if frames else modem, settings, arguments.threads,
            keeps_excerpt=arguments.plot is not None, records=measured is not None,
            test_pattern=arguments.test_pattern, channels=arguments.channels is not None,
            record=arguments.record, record_format=arguments.record and arguments.format)
    has_warned = False

    def timeout() -> float:
        return arguments.timeout or (
            math.inf if file.size is None or measured else RADIO_TIMEOUT_SECONDS)

    def poll() -> Optional[list[Any]]:
        nonlocal has_warned
        if not measured:
            return receiver.poll(POLL_SECONDS)
        measured.take(receiver.poll_records(POLL_SECONDS))
        seen = receiver.statistics()
        rx_measure.follow_frames(seen, modem.sample_rate, frames)
        if seen.get("unrecorded_samples") and not has_warned:
            has_warned = True
            warn("the disk has fallen behind, and the recording has zeros where it did")
        is_over = seen["samples"] >= (arguments.seconds or math.inf) * seen["iq_rate"]
        return None if is_over else receiver.poll(0)

    with io.file_assembler(arguments.output) as file, measured or contextlib.nullcontext():
        ending: Optional[BaseException] = None
        try:
            with receiver:
                if measured:
                    measured.begin(settings.frequency)
                if frames is None:
                    say(receiver.description)
                listen(poll, receiver.statistics, file, measured, timeout, 0)
        except (KeyboardInterrupt, radio.error) as error:
            ending = error
        try:
            if measured:
                measured.take(receiver.poll_records(0))
            if not ending or file_checks.is_file(arguments.output):
                for packet in receiver.poll(0):
                    file.take(packet.data)
        except radio.error as error:
            ending = ending or error
    seen = {"packets": 0, **receiver.statistics()}  # a receiver of frames counts none
    if not ending and not seen["samples"]:  # --timeout came before the stall was noticed
        ending = radio.error(f"the radio {settings.arguments!r} gave no samples before --timeout")
    outcome = rx_report.outcome(modem, seen, file, ending, measured)
    outcome.notes += receiver.troubles()
    outcome.tell(arguments.json)
    if arguments.plot is not None:
        from ..io._picture import draw_samples

        draw_samples(arguments.plot, f"Excerpt at {receiver.description}: {outcome.summary()}",
                     receiver.excerpt, reading(modem, seen["iq_rate"], seen["iq_offset"]))
    outcome.fail_if_incomplete()
