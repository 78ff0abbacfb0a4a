# SPDX-License-Identifier: GPL-3.0-or-later
"""Receive a file from an IQ file, a pipe or a radio."""

import argparse
import json
import math
import sys
import time
from typing import Any, Optional

from gnuradio import gr

from .. import _flowgraph as flowgraph, io, modem_config, receiver
from ..io._blocks import reader_block
from . import diagnosis, file_options, modem_options, radios, values
from .status import DONE, Failure

RADIO_TIMEOUT_SECONDS = 10
PIPE_DRAIN_SECONDS = 1  # so that the writer can finish before the pipe closes
MOST_GAPS_SHOWN = 20


class assembly(io.file_assembler):
    """Takes packets on the flowgraph's thread, and keeps a fault for the main one."""

    error: Optional[OSError] = None
    heard_at = math.inf  # infinite while the output holds a packet up

    def hear(self, packet: bytes, _: object) -> None:
        before, self.heard_at = self.heard_at, math.inf
        try:
            if not self.error and self.take(packet):
                before = time.monotonic()
        except OSError as error:
            self.error = error
        self.heard_at = before


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("input and output")
    choice = group.add_mutually_exclusive_group(required=True)
    choice.add_argument("--input", metavar="IQFILE", help=file_options.RECORDING_HELP)
    radios.add_devices(choice)
    group.add_argument("--output", default=file_options.STANDARD, metavar="FILE",
                       help="default: standard output")
    file_options.add_format(group)
    file_options.add_variable(group)
    group.add_argument("--timeout", type=values.seconds, metavar="SECONDS",
                       help="give up after this long without a packet (default: on a radio, "
                            f"{RADIO_TIMEOUT_SECONDS} s once a file has begun; otherwise never)")
    group.add_argument("--threads", type=values.whole_number, default=0, metavar="COUNT",
                       help="that decode frames (default: one for each core, up to four)")
    group.add_argument("--json", action="store_true", help="print the outcome as one JSON object")
    modem_options.add_arguments(parser)
    parser.epilog = "There is no --qam or --code-rate: each burst names its own."
    radios.add_settings(parser)


def status_line(seen: dict[str, Any], file: assembly) -> str:
    lost = seen["failed_frames"] + seen["dropped_frames"] + seen["cut_bursts"]
    size = "" if file.size is None else f" of {file.size}"
    line = f"{file.received}{size} bytes, {seen['frames']} frames, {lost} lost"
    if "snr_db" in seen:
        return line + f", SNR {seen['snr_db']:.1f} dB, offset {seen['carrier_offset_hz']:+.0f} Hz"
    return line + f", level {seen['level_dbfs']:.0f} dBFS"


def gaps_text(gaps: list[tuple[int, Optional[int]]]) -> str:
    words = [f"{first} to the end" if last is None else f"{first}-{last}" for first, last in gaps]
    if len(words) > MOST_GAPS_SHOWN:
        words[MOST_GAPS_SHOWN - 1: -1] = [f"{len(words) - MOST_GAPS_SHOWN} more (--json lists all)"]
    return "missing bytes " + ", ".join(words)


def listen(graph: flowgraph.running, file: assembly, timeout: Optional[float],
           is_radio: bool, is_pipe: bool) -> None:
    file.heard_at, drained_at = time.monotonic(), math.inf
    while graph.goes_on() and not file.error:
        patience = math.inf if timeout is None else timeout
        if timeout is None and is_radio and file.size is not None:
            patience = RADIO_TIMEOUT_SECONDS
        if file.is_complete:
            drained_at = min(drained_at, time.monotonic() + is_pipe * PIPE_DRAIN_SECONDS)
        if time.monotonic() >= min(drained_at, file.heard_at + patience):
            return


def report(arguments: argparse.Namespace, modem: modem_config, seen: dict[str, Any],
           file: assembly, prefix: str) -> None:
    name, problem = (("gaps", gaps_text(file.missing())) if file.has_begun else
                     diagnosis.finding(seen, modem))
    if arguments.json:
        print(json.dumps({"format_version": 1, "complete": file.is_complete,
                          "finding": "complete" if file.is_complete else name,
                          "bytes": file.received, "size": file.size, "missing": file.missing(),
                          "other_packets": file.other_packets, **seen}, indent=2), flush=True)
    if file.has_begun:
        print(f"Received {status_line(seen, file)}", file=sys.stderr)
        if file.other_packets:
            print(f"Ignored {file.other_packets} packets of another file", file=sys.stderr)
    if not file.is_complete:
        raise Failure(prefix + (problem if file.has_begun else f"received nothing: {problem}"))


def run(arguments: argparse.Namespace) -> int:
    is_radio = radios.is_chosen(arguments)
    if arguments.json and arguments.output == file_options.STANDARD:
        raise ValueError("--json needs standard output; give --output FILE")
    if arguments.timeout is not None and not arguments.timeout > 0:
        raise ValueError(f"--timeout is {arguments.timeout}; it must be above 0")
    if is_radio:
        modem = modem_options.modem_of(arguments)
        file_options.check_output(arguments.output)
    else:
        recording = file_options.reader_of(arguments)
        source = reader_block(recording)
        modem = modem_options.modem_of(arguments, recording.metadata)
        file_options.check_output(arguments.output, recording.files)
    # The status line counts what the blocks would warn of.
    gr.logging().set_default_level(gr.log_levels.err)
    listener = receiver(modem, arguments.threads, drop_when_late=is_radio)
    if is_radio:
        source = radios.open_radio(arguments, modem, transmits=False)
    file = assembly(arguments.output)
    listener.set_packet_handler(file.hear)

    is_pipe = not is_radio and recording.length is None
    prefix = ""
    try:
        with flowgraph.running(source, listener,
                               status=lambda: status_line(listener.statistics(), file)) as graph:
            listen(graph, file, arguments.timeout, is_radio, is_pipe)
    except KeyboardInterrupt:
        prefix = "interrupted; "
    if file.error:
        raise file.error
    file.close()
    report(arguments, modem, listener.statistics(), file, prefix)
    return DONE
