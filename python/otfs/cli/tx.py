# SPDX-License-Identifier: GPL-3.0-or-later
"""Send a file through an IQ file, a pipe or a radio."""

import argparse
import json
import sys
import time

from .. import _flowgraph as flowgraph, io, transmitter
from ..io._blocks import writer_block
from . import file_options, modem_options, radios, values
from .status import DONE, Failure

RADIO_DRAIN_SECONDS = 0.25  # for the samples in the driver's and the radio's buffers


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("input and output")
    group.add_argument("--input", default=file_options.STANDARD, metavar="FILE",
                       help="default: standard input")
    choice = group.add_mutually_exclusive_group(required=True)
    choice.add_argument("--output", metavar="IQFILE", help=file_options.RECORDING_HELP)
    radios.add_devices(choice)
    file_options.add_format(group)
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


def run(arguments: argparse.Namespace) -> int:
    is_radio = radios.is_chosen(arguments)
    if arguments.json and arguments.output == file_options.STANDARD:
        raise ValueError("--json and --output - both need standard output; give one of the two")
    if arguments.repeat < 1:
        raise ValueError(f"--repeat is {arguments.repeat}; it must be at least 1")
    file_options.refuse_swapped_files(arguments.input, arguments.output or "")
    modem = modem_options.modem_of(arguments)
    sender = transmitter(modem, arguments.qam, arguments.code_rate, arguments.backoff_db,
                         radios.LENGTH_TAG_KEY)
    # One packet fills one frame, so a lost frame costs nothing of its neighbours.
    size = max(modem.payload_bytes(arguments.qam, arguments.code_rate), 88)
    packets = io.file_packets(arguments.input, size, arguments.repeat)
    if is_radio:
        sink = radios.open_radio(arguments, modem, transmits=True)
    else:
        output = file_options.writer_of(
            arguments, "--format", io.metadata(modem.sample_rate, arguments.frequency, modem),
            packets.count and packets.count * modem.burst_samples, [arguments.input])
        sink = writer_block(output)

    def totals() -> str:
        frames = sender.statistics()["frames"]
        seconds = frames * modem.burst_samples / modem.sample_rate
        rate = f"{modem.sample_rate / 1e6:g} MS/s"
        return f"{packets.sent} bytes in {frames} frames, {seconds:.3g} s at {rate}"

    padding = [] if arguments.soapy is None else [radios.silence_after_bursts()]
    with flowgraph.running(sender, *padding, sink, status=totals) as graph:
        for packet in packets:
            while packet and graph.goes_on(0) and not sender.send(packet, flowgraph.POLL_SECONDS):
                pass
            if not graph.goes_on(0):
                raise getattr(sink, "error", None) or Failure("the radio stopped taking samples")
        sender.finish()
        while graph.goes_on():
            pass
    if is_radio:
        time.sleep(RADIO_DRAIN_SECONDS)
    else:
        output.close()
    statistics = sender.statistics()
    if arguments.json:
        print(json.dumps({"format_version": 1, "bytes": packets.sent, **statistics}, indent=2))
    print(f"Sent {totals()}", file=sys.stderr)
    if statistics["limited_samples"]:
        print(f"{statistics['limited_samples']} samples were limited to full scale; raise "
              "--backoff-db to avoid that", file=sys.stderr)
    return DONE
