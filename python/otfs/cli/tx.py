# SPDX-License-Identifier: GPL-3.0-or-later
"""Send a file or a test pattern through an IQ file, a pipe or a radio."""

import argparse
import contextlib
import itertools
import json
import math
import time
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, Optional, Union

from .. import burst_transmitter, io, modem_config, radio
from ..io._transfer import HEADER
from . import file_checks, file_options, modem_options, radio_options, rate_options, values
from .status import DONE, say, status_line, warn

AUTO = "auto"
POLL_SECONDS = 0.05
UNDISPERSED_BACKOFF_DB = 11.7


def backoff(word: str) -> Union[float, str]:
    return AUTO if values.keyword(word) == AUTO else values.decibels(word)


def least_backoff_db(qam: int, code_rate: str) -> int:
    """Cancelling the peaks then costs about half a decibel of SNR, as measured for each mode."""
    shannon_db = 10 * math.log10(qam ** float(Fraction(code_rate)) - 1)
    return max(6, math.ceil(4.6 + shannon_db / 5))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("input and output")
    content = group.add_mutually_exclusive_group()
    content.add_argument("--input", default=file_options.STANDARD, metavar="FILE",
                         help="the file to send (default: standard input)")
    content.add_argument("--test-pattern", action="store_true",
                         help="send known bursts for otfs rx to measure, until Ctrl-C")
    group.add_argument("--seconds", type=values.seconds, metavar="SECONDS",
                       help="end the test pattern after this long")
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
                        default="1/2", help="default 1/2; those under 1/3 and 8/9 need format 2")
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


def full_burst_s(arguments: argparse.Namespace, modem: modem_config) -> float:
    mode = arguments.qam, arguments.code_rate
    return modem.airtime_s(modem.payload_bytes(*mode), *mode)


def pattern_bursts(arguments: argparse.Namespace, modem: modem_config) -> Optional[int]:
    """None for no end."""
    if arguments.seconds is None:
        if arguments.output is not None and file_checks.is_file(arguments.output):
            raise ValueError("--seconds is missing; without it the test pattern fills the disk")
        return None
    if not 0 < arguments.seconds <= 1e9:
        raise ValueError(f"--seconds is {arguments.seconds}; it must be above 0 and at most 1e9")
    return max(round(arguments.seconds / full_burst_s(arguments, modem)), 1)


def totals(packets: Optional[io.file_packets], sent: dict[str, Any]) -> str:
    seconds = sent["samples"] / sent["iq_rate"]
    content = f"{packets.sent} bytes" if packets else "the test pattern"
    return (f"{content} in {sent['frames']} frames, {seconds:.3g} s at "
            f"{sent['iq_rate'] / 1e6:g} MS/s")


def ending_at_ctrl_c(packets: Optional[io.file_packets]) -> contextlib.suppress:
    """That is how a test pattern ends, and a file is cut short by it."""
    return contextlib.suppress(*[KeyboardInterrupt] * (packets is None))


def send_to_recording(arguments: argparse.Namespace,
                      packets: Optional[io.file_packets]) -> dict[str, Any]:
    (how,) = rate_options.readings_of(arguments)
    modem, offset = how.modem, how.iq_offset or 0
    sender = burst_transmitter(modem, arguments.qam, arguments.code_rate, arguments.backoff_db,
                               how.iq_rate, offset)
    centre = None if arguments.frequency is None else arguments.frequency - offset
    count = packets.count if packets else pattern_bursts(arguments, modem)
    length = count and math.ceil(count * full_burst_s(arguments, modem) * how.iq_rate)
    stated = io.metadata(how.iq_rate, centre, modem, offset)
    bursts = ((sender.push(packet) if packet else sender.flush() for packet in packets) if packets
              else (sender.pattern() for _ in itertools.islice(itertools.count(), count)))

    def statistics() -> dict[str, Any]:
        return {"dropped_packets": 0, **sender.statistics(), "iq_rate": how.iq_rate}

    with file_options.writer_of(arguments.output, arguments, "--format", stated, length,
                                [arguments.input] if packets else []) as output:
        with status_line(lambda: totals(packets, statistics())) as status:
            with ending_at_ctrl_c(packets):
                for samples in bursts:
                    output.write(samples)
                    status.refresh()
        output.write(sender.flush())
    return statistics()


def feed(sender: radio.transmitter, packets: Optional[io.file_packets],
         bursts: Optional[int]) -> Iterator[None]:
    """Yields now and then."""
    for packet in packets or ():
        if packet:
            sender.send(packet)
        yield
    if packets is None:
        sender.send_pattern(bursts)
        while sender.statistics()["frames"] < (bursts or math.inf):
            time.sleep(POLL_SECONDS)
            yield


def send_to_radio(arguments: argparse.Namespace, modem: modem_config, settings: radio.settings,
                  packets: Optional[io.file_packets]) -> dict[str, Any]:
    bursts = None if packets else pattern_bursts(arguments, modem)
    with radio_options.naming_options(arguments):
        sender = radio.transmitter(modem, settings, arguments.qam, arguments.code_rate,
                                   arguments.backoff_db)
    try:
        with ending_at_ctrl_c(packets), sender:
            with status_line(lambda: totals(packets, sender.statistics())) as status:
                say(sender.description)
                for _ in feed(sender, packets, bursts):
                    sender.check()
                    status.refresh()
    finally:
        for trouble in sender.troubles():
            say(trouble)
    return sender.statistics()


def check_pattern(arguments: argparse.Namespace) -> None:
    if not arguments.test_pattern:
        if arguments.seconds is not None:
            raise ValueError("--seconds is given; it needs --test-pattern")
    elif arguments.repeat != 1:
        raise ValueError(f"--repeat is {arguments.repeat}; the test pattern takes --seconds")
    elif arguments.backoff_db < UNDISPERSED_BACKOFF_DB:
        warn(f"under {UNDISPERSED_BACKOFF_DB} dB of back-off, bursts are dispersed to lower their "
             "peaks, and a receiver measures that as part of the channel")


def run(arguments: argparse.Namespace) -> int:
    settings = radio_options.settings_of(arguments)
    if arguments.json and arguments.output == file_options.STANDARD:
        raise ValueError("--json and --output - both need standard output; give one of the two")
    file_checks.refuse_swapped_files(arguments.input, arguments.output or "")
    modem = modem_options.modem_of(arguments)
    with radio_options.naming_options(arguments):
        modem.payload_bytes(arguments.qam, arguments.code_rate)
    if arguments.backoff_db == AUTO:
        arguments.backoff_db = least_backoff_db(arguments.qam, arguments.code_rate)
        say(f"The back-off is {arguments.backoff_db} dB")
    check_pattern(arguments)
    packets = None if arguments.test_pattern else packets_of(arguments, modem)
    with packets or contextlib.nullcontext():
        sent = (send_to_recording(arguments, packets) if settings is None else
                send_to_radio(arguments, modem, settings, packets))
    if arguments.json:
        print(json.dumps({"format_version": 1, "bytes": packets.sent if packets else 0,
                          "backoff_db": arguments.backoff_db, **sent}, indent=2))
    say(f"Sent {totals(packets, sent)}")
    least = least_backoff_db(arguments.qam, arguments.code_rate)
    if sent["limited_samples"] and arguments.backoff_db < least:
        say(f"{sent['limited_samples']} peaks were limited to full scale, which costs this mode "
            f"SNR; raise --backoff-db to {least}")
    return DONE
