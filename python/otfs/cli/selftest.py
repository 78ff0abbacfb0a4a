# SPDX-License-Identifier: GPL-3.0-or-later
"""Test one full-duplex radio through an attenuated cable. This transmits."""

import argparse
import dataclasses
import json
import math
import shlex
import statistics
import time
from fractions import Fraction
from typing import Any

from gnuradio import gr

from .. import __version__, code_rates, instruction_set, modem_config, radio
from .._cores import usable_cores
from ..radio import _gain_search
from ..radio._cable import cable, leaks_and_images
from . import modem_options, radio_options, values
from .status import DONE, Failure, say

OFFSET_HZ = 40e3  # of the receiver's tuning, which tells each end's faults from the other's
DEFAULT_CAP = 2 / 3  # of the transmitter's range of gains
BURSTS = 8
PAUSE_SECONDS = 0.05
RECORDED_BURSTS = 24
PROFILE_SECONDS = 1

Report = dict[str, Any]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    radio_options.add_devices(parser.add_mutually_exclusive_group(required=True))
    parser.add_argument("--frequency", "--freq", type=values.hertz, metavar="HZ", required=True,
                        help="the carrier frequency")
    parser.add_argument("--max-tx-gain", type=values.decibels, metavar="DB",
                        help="never transmit with more (default: two thirds of the range)")
    for prefix in ("tx", "rx"):
        parser.add_argument(f"--{prefix}-antenna", metavar="NAME", help="default: the driver's")
    parser.add_argument("--channel", type=values.whole_number, default=0, metavar="INDEX",
                        help="the channel of a radio that has several (default 0)")
    parser.add_argument("--subdevice", metavar="SPEC",
                        help="the daughterboard and its front end, such as A:0")
    parser.add_argument("--json", action="store_true", help="print the report as one JSON object")


def ends_of(arguments: argparse.Namespace) -> list[radio.settings]:
    driver = "soapy" if arguments.uhd is None else "uhd"
    return [radio.settings(driver, getattr(arguments, driver), arguments.frequency - offset,
                           antenna=antenna, channel=arguments.channel,
                           subdevice=arguments.subdevice)
            for antenna, offset in ((arguments.tx_antenna, 0), (arguments.rx_antenna, OFFSET_HZ))]


def fail(report: Report, finding: str, problem: str) -> Failure:
    report["finding"] = finding
    return Failure(problem)


def find_gains(loop: cable, arguments: argparse.Namespace, report: Report) -> None:
    ((low, high), _), _ = loop.call("choices")
    cap = low + round(DEFAULT_CAP * (high - low))
    cap = cap if arguments.max_tx_gain is None else min(arguments.max_tx_gain, high)
    if not cap >= low:
        raise ValueError(f"--max-tx-gain is {cap:g}; this radio's lowest gain is {low:g} dB")
    ports = (arguments.tx_antenna, arguments.rx_antenna)
    best = _gain_search.search(loop, (None, None), cap)
    report.update(max_tx_gain=cap, tx_gain=best.gains[0], rx_gain=best.gains[1], snr_db=best.snr_db)
    if best.clips:
        raise fail(report, "overloaded", "the receiver is overloaded at the lowest gains; add "
                   "attenuation, since a bare cable can destroy it")
    if best.is_cabled:
        say(f"Gains: {best.gains[0]:g} dB to transmit and {best.gains[1]:g} dB to receive, for an "
            f"SNR of {best.snr_db:.1f} dB")
    elif found := _gain_search.cabled_ports(loop, ports, cap):
        raise fail(report, "wrong_port", "the cable is on other ports; give "
                   f"--tx-antenna {found[0]} --rx-antenna {found[1]}")
    else:
        heard = ("nothing" if best.snr_db is None else
                 f"only {best.snr_db:.0f} dB of SNR, as its own crosstalk may give,")
        raise fail(report, "no_cable", f"it hears {heard} up to a gain of {cap:g} dB; check the "
                   "cable, or use less attenuation or a higher --max-tx-gain")


def find_mode(loop: cable, report: Report) -> None:
    modes = sorted(((math.log2(qam) * Fraction(rate), qam, rate) for qam in values.QAM_ORDERS
                    for rate in code_rates()), reverse=True)
    for bits, qam, rate in modes:
        is_possible = 10 * math.log10(2 ** bits - 1) < report["snr_db"]
        if is_possible and loop.send(BURSTS, qam, rate).heard == BURSTS:
            report.update(qam=qam, code_rate=rate)
            say(f"Densest mode: {qam}-QAM at rate {rate}")
            return
    raise fail(report, "loses_bursts", "; ".join(["it loses bursts in every mode",
                                                  *loop.troubles()]))


def measure_radio(loop: cable, report: Report) -> None:
    train = loop.send(RECORDED_BURSTS, records=True)
    report.update(leaks_and_images(train.samples, OFFSET_HZ / loop.iq_rate))
    for prefix, name in (("tx", "Transmitter"), ("rx", "Receiver")):
        say(f"{name}: its oscillator leaks at {report[prefix + '_leak_dbc']:.0f} dBc, and its IQ "
            f"image is at {report[prefix + '_image_dbc']:.0f} dBc")
    lone = []
    for _ in range(BURSTS):
        time.sleep(PAUSE_SECONDS)
        lone.append(loop.send(1))
    burst_s = loop.modem.burst_samples / loop.modem.sample_rate
    delays_s = [each.seconds - burst_s for each in lone if each.heard]
    report.update(train_share=train.heard / train.sent, lone_share=len(delays_s) / BURSTS)
    say(f"Bursts: {train.heard} of {train.sent} arrive in a train, and {len(delays_s)} of "
        f"{BURSTS} alone")
    if 2 * len(delays_s) < BURSTS:
        raise fail(report, "loses_lone_bursts", "it loses bursts that follow a pause, so its "
                   "amplifier may take longer to come on than the silence that leads them")
    report["delay_s"] = statistics.median(delays_s)
    say(f"Delay: a packet is back {1e3 * report['delay_s']:.1f} ms after its burst's own time")


def try_profile(profile: str, ends: list[radio.settings]) -> Report:
    modem = modem_config(profile)
    try:
        with cable(modem, *ends) as loop:
            heard = loop.send(round(PROFILE_SECONDS * modem.sample_rate / modem.burst_samples))
            troubles = loop.troubles()
    except ValueError as refusal:
        troubles = [str(refusal)]
    else:
        if heard.heard < heard.sent:
            troubles.insert(0, f"{heard.heard} of {heard.sent} bursts arrived")
    say(f"Profile {profile}: {'; '.join(troubles) or 'it keeps up in both directions at once'}")
    return {"keeps_up": not troubles, "troubles": troubles}


def next_commands(ends: list[radio.settings], report: Report) -> list[str]:
    def words(end: radio.settings) -> list[str]:
        given = {end.driver: end.arguments, "frequency": f"{ends[0].frequency:.10g}",
                 "gain": f"{end.gain:g}", "antenna": end.antenna, "channel": end.channel,
                 "subdevice": end.subdevice}
        return [word for name, value in given.items() if value
                for word in (f"--{name}", str(value))]

    return [shlex.join(["otfs", "rx", *words(ends[1]), "--output", "copy.bin"]),
            shlex.join(["otfs", "tx", *words(ends[0]), "--qam", str(report["qam"]),
                        "--code-rate", report["code_rate"], "--input", "file.bin"])]


def examine(arguments: argparse.Namespace, report: Report) -> None:
    ends = ends_of(arguments)
    say(f"This test transmits at {arguments.frequency / 1e6:.9g} MHz, from the lowest gain up. "
        "Join the transmitter to the receiver through at least 40 dB of attenuation.")
    with cable(modem_config(), *ends) as loop:
        find_gains(loop, arguments, report)
        measure_radio(loop, report)
        find_mode(loop, report)
    ends = [dataclasses.replace(end, gain=report[key])
            for end, key in zip(ends, ("tx_gain", "rx_gain"))]
    report["profiles"] = {name: try_profile(name, ends) for name in modem_options.PROFILES}
    report.update(finding="works", commands=next_commands(ends, report))
    say("It works. With a radio at each end of the same attenuation, run:")
    for command in report["commands"]:
        say(f"  {command}")


def run(arguments: argparse.Namespace) -> int:
    report: Report = {"format_version": 1, "finding": "failed", "version": __version__,
                      "gnuradio": gr.version(), "instructions": instruction_set(),
                      "cores": usable_cores(), "radio": arguments.uhd or arguments.soapy,
                      "frequency": arguments.frequency}
    try:
        with radio_options.naming_options(arguments):
            examine(arguments, report)
    except (Failure, radio.error) as problem:
        report["problem"] = str(problem)
        raise
    finally:
        if arguments.json and ("problem" in report or "commands" in report):
            print(json.dumps(report, indent=2), flush=True)
    return DONE
