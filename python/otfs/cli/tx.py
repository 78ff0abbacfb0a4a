# SPDX-License-Identifier: GPL-3.0-or-later
"""Send a file through an IQ file, a pipe or a radio."""

import argparse
import json
import os
import sys
import time
from collections.abc import Iterator
from typing import Optional

from .. import _flowgraph as flowgraph, modem_config, transmitter
from . import files, iq_files, modem_options, radios, transfer, values
from .sample_formats import has_iq_extension
from .status import DONE, Failure

RADIO_DRAIN_SECONDS = 0.25  # for the samples in the driver's and the radio's buffers


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("input and output")
    group.add_argument("--input", default=files.STANDARD, metavar="FILE",
                       help="default: standard input")
    choice = group.add_mutually_exclusive_group(required=True)
    choice.add_argument("--output", metavar="IQFILE", help=iq_files.FILES_HELP)
    radios.add_devices(choice)
    iq_files.add_format(group)
    group.add_argument("--repeat", type=values.whole_number, default=1, metavar="COUNT",
                       help="send a file this often, so that the receiver can fill its gaps")
    group.add_argument("--json", action="store_true", help="print the totals as one JSON object")
    modem_options.add_arguments(parser)
    signal = parser.add_argument_group("signal")
    signal.add_argument("--qam", type=values.qam, choices=values.QAM_ORDERS, default=4,
                        help="default 4")
    signal.add_argument("--code-rate", type=values.code_rate, choices=values.CODE_RATES,
                        default="1/2", help="default 1/2")
    modem_options.add_backoff(signal)
    radios.add_settings(parser)


def packets_of(arguments: argparse.Namespace, modem: modem_config,
               descriptor: int) -> Iterator[Optional[bytes]]:
    # One packet fills one frame, so a lost frame costs nothing of its neighbours.
    size = modem.payload_bytes(arguments.qam, arguments.code_rate)
    size = max(size, 4 * transfer.HEADER.size)
    if arguments.repeat < 1:
        raise ValueError(f"--repeat is {arguments.repeat}; it must be at least 1")
    if files.is_regular(descriptor):
        return transfer.file_packets(descriptor, size, arguments.repeat)
    if arguments.repeat > 1:
        raise ValueError(f"--repeat is {arguments.repeat}; it needs a file as --input, not a pipe")
    return transfer.stream_packets(descriptor, size)


def named_faults(packets: Iterator[Optional[bytes]], file: str) -> Iterator[Optional[bytes]]:
    try:
        yield from packets
    except OSError as error:
        error.filename = files.name_of(file, "input")
        raise


def run(arguments: argparse.Namespace) -> int:
    is_radio = radios.is_chosen(arguments)
    if arguments.json and arguments.output == files.STANDARD:
        raise ValueError("--json and --output - both need standard output; give one of the two")
    output = arguments.output or ""
    looks_swapped = has_iq_extension(arguments.input) and not has_iq_extension(output)
    if looks_swapped and os.path.isfile(output):
        raise ValueError(f"--output is {output!r}, which exists and is no IQ file, while --input "
                         "is one; swap them, or remove it first")
    modem = modem_options.modem_of(arguments)
    sender = transmitter(modem, arguments.qam, arguments.code_rate, arguments.backoff_db,
                         radios.LENGTH_TAG_KEY)
    descriptor = files.open_input(arguments.input)
    packets = packets_of(arguments, modem, descriptor)
    sink = (radios.open_radio(arguments, modem, transmits=True) if is_radio else
            iq_files.iq_sink(arguments.output, arguments.format, modem, arguments.frequency,
                             descriptor))
    sent = 0

    def totals() -> str:
        frames = sender.statistics()["frames"]
        seconds = frames * modem.burst_samples / modem.sample_rate
        rate = f"{modem.sample_rate / 1e6:g} MS/s"
        return f"{sent} bytes in {frames} frames, {seconds:.3g} s at {rate}"

    padding = [] if arguments.soapy is None else [radios.silence_after_bursts()]
    with flowgraph.running(sender, *padding, sink, status=totals) as graph:
        for packet in named_faults(packets, arguments.input):
            while packet and graph.goes_on(0) and not sender.send(packet, flowgraph.POLL_SECONDS):
                pass
            if not graph.goes_on(0):
                raise getattr(sink, "error", None) or Failure("the radio stopped taking samples")
            sent += len(packet) - transfer.HEADER.size if packet else 0
        sender.finish()
        while graph.goes_on():
            pass
    if is_radio:
        time.sleep(RADIO_DRAIN_SECONDS)
    statistics = sender.statistics()
    if arguments.json:
        print(json.dumps({"format_version": 1, "bytes": sent, **statistics}, indent=2))
    print(f"Sent {totals()}", file=sys.stderr)
    if statistics["limited_samples"]:
        print(f"{statistics['limited_samples']} samples were limited to full scale; raise "
              "--backoff-db to avoid that", file=sys.stderr)
    return DONE
