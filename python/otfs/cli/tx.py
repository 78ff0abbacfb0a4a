# SPDX-License-Identifier: GPL-3.0-or-later
"""Send a file through an IQ file, a pipe or a radio."""

import argparse
import json
import math
from fractions import Fraction
from typing import Any, Union

from .. import burst_transmitter, io, modem_config, radio
from ..io._transfer import HEADER
from . import file_checks, file_options, modem_options, radio_options, rate_options, values
from .status import DONE, say, status_line

AUTO = "auto"


def backoff(word: str) -> Union[float, str]:
    return AUTO if values.keyword(word) == AUTO else values.decibels(word)


def least_backoff_db(qam: int, code_rate: str) -> int:
    """Cancelling the peaks then costs about half a decibel of SNR, as measured for each mode."""
    shannon_db = 10 * math.log10(qam ** float(Fraction(code_rate)) - 1)
    return max(6, math.ceil(4.6 + shannon_db / 5))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("input and output")
    group.add_argument("--input", default=file_options.STANDARD, metavar="FILE",
                       help="the file to send (default: standard input)")
    choice = group.add_mutually_exclusive_group(required=True)
    choice.add_argument("--output", metavar="IQFILE", help=file_options.RECORDING_HELP)
    radio_options.add_devices(choice)
    file_options.add_format(group)
    rate_options.add_arguments(group, "the link's own, or one that the radio has", "0")
    group.add_argument("--repeat", type=values.whole_number, default=1, metavar="COUNT",
                       help="send a file this many times, so that the receiver can fill its gaps")
    group.add_argument("--json", action="store_true", help="print the totals as one JSON object")
    modem_options.add_arguments(parser)
    signal = parser.add_argument_group("signal")
    signal.add_argument("--qam", type=values.qam, choices=values.QAM_ORDERS, default=4,
                        help="default 4")
    signal.add_argument("--code-rate", type=values.code_rate, choices=values.CODE_RATES,
                        default="1/2", help="default 1/2")
    signal.add_argument("--backoff-db", type=backoff, default=14, metavar="DB",
                        help="the RMS level below full scale (default 14), or auto for the least "
                        "that the QAM and the code rate tolerate")
    radio_options.add_settings(parser)


def packets_of(arguments: argparse.Namespace, modem: modem_config) -> io.file_packets:
    # One packet fills one frame, so a lost frame costs nothing of its neighbours. Only where the
    # header would take most of a frame does a packet span several.
    size = max(modem.payload_bytes(arguments.qam, arguments.code_rate), 4 * HEADER.size)
    try:
        return io.file_packets(arguments.input, size, arguments.repeat)
    except ValueError as error:
        raise ValueError(str(error).replace("repeat is", "--repeat is")) from None


def totals(modem: modem_config, packets: io.file_packets, sent: dict[str, Any]) -> str:
    seconds = sent["frames"] * modem.burst_samples / modem.sample_rate
    return (f"{packets.sent} bytes in {sent['frames']} frames, {seconds:.3g} s at "
            f"{sent['iq_rate'] / 1e6:g} MS/s")


def send_to_recording(arguments: argparse.Namespace, packets: io.file_packets) -> dict[str, Any]:
    (how,) = rate_options.readings_of(arguments)
    modem, offset = how.modem, how.iq_offset or 0
    sender = burst_transmitter(modem, arguments.qam, arguments.code_rate, arguments.backoff_db,
                               how.iq_rate, offset)
    centre = None if arguments.frequency is None else arguments.frequency - offset
    length = packets.count and math.ceil(
        packets.count * modem.burst_samples * how.iq_rate / modem.sample_rate)
    stated = io.metadata(how.iq_rate, centre, modem, offset)

    def statistics() -> dict[str, Any]:
        return {"dropped_packets": 0, **sender.statistics(), "iq_rate": how.iq_rate}

    with file_options.writer_of(arguments.output, arguments, "--format", stated, length,
                                [arguments.input]) as output:
        with status_line(lambda: totals(modem, packets, statistics())) as status:
            for packet in packets:
                output.write(sender.push(packet) if packet else sender.flush())
                status.refresh()
        output.write(sender.flush())
    return statistics()


def send_to_radio(arguments: argparse.Namespace, modem: modem_config, settings: radio.settings,
                  packets: io.file_packets) -> dict[str, Any]:
    with radio_options.naming_options(arguments):
        sender = radio.transmitter(modem, settings, arguments.qam, arguments.code_rate,
                                   arguments.backoff_db)
    try:
        with sender, status_line(lambda: totals(modem, packets, sender.statistics())) as status:
            say(sender.description)
            for packet in packets:
                if packet:
                    sender.send(packet)
                sender.check()
                status.refresh()
    finally:
        for trouble in sender.troubles():
            say(trouble)
    return sender.statistics()


def run(arguments: argparse.Namespace) -> int:
    settings = radio_options.settings_of(arguments)
    if arguments.json and arguments.output == file_options.STANDARD:
        raise ValueError("--json and --output - both need standard output; give one of the two")
    file_checks.refuse_swapped_files(arguments.input, arguments.output or "")
    modem = modem_options.modem_of(arguments)
    if arguments.backoff_db == AUTO:
        arguments.backoff_db = least_backoff_db(arguments.qam, arguments.code_rate)
        say(f"The back-off is {arguments.backoff_db} dB")
    with packets_of(arguments, modem) as packets:
        sent = (send_to_recording(arguments, packets) if settings is None else
                send_to_radio(arguments, modem, settings, packets))
    if arguments.json:
        print(json.dumps({"format_version": 1, "bytes": packets.sent,
                          "backoff_db": arguments.backoff_db, **sent}, indent=2))
    say(f"Sent {totals(modem, packets, sent)}")
    least = least_backoff_db(arguments.qam, arguments.code_rate)
    if sent["limited_samples"] and arguments.backoff_db < least:
        say(f"{sent['limited_samples']} peaks were limited to full scale, which costs this mode "
            f"SNR; raise --backoff-db to {least}")
    return DONE
