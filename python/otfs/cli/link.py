# SPDX-License-Identifier: GPL-3.0-or-later
"""Make a network interface, and carry IP between two radios."""

import argparse
import contextlib
import ipaddress
import json
import time
from collections.abc import Callable
from typing import Any, Union

from .. import modem_config, radio
from .._link_blocks import link_options
from ..io._pipe_link import pipe_link, require_pipe
from ..io._tun import Address, tun_error, tun_interface
from ..radio._link import check_directions, radio_link
from . import link_report, modem_options, radio_options, rate_options, values
from .status import DONE, Failure, say, status_line, warn

POLL_SECONDS = 0.05
JSON_SECONDS = 1
MOST_PIPE_DELAY_SECONDS = 0.1
DIRECTED = ("frequency", "gain", "antenna")  # each has a --tx- and an --rx- option
SHARED = ("lo_offset", "clock_source", "time_source", "channel", "subdevice")
WARNING = ("This link neither encrypts nor authenticates: anyone in range can read it and put "
           "packets on the interface. Run WireGuard or ssh over it.")

Link = Union[pipe_link, radio_link]


def address(word: str) -> Address:
    try:
        found = ipaddress.ip_interface(word)
    except ValueError:
        found = None
    if found is None or "/" not in word or found.ip.is_multicast or found.ip.is_unspecified:
        raise argparse.ArgumentTypeError(f"{word!r} is not a host's address with a prefix length, "
                                         "such as 10.0.0.1/24 or fd00::1/64")
    if found.network.prefixlen == 0:
        raise argparse.ArgumentTypeError(f"{word!r} would claim every address; give a prefix "
                                         "length above 0, such as /24")
    return found


def add_arguments(parser: argparse.ArgumentParser) -> None:
    whole = values.whole_number
    parser.epilog = WARNING + " It runs until Ctrl-C."
    group = parser.add_argument_group("interface")
    group.add_argument("--ip", type=address, required=True, nargs="+", action="extend",
                       metavar="ADDRESS/PREFIX",
                       help="this end's addresses, such as 10.0.0.1/24 or fd00::1/64")
    group.add_argument("--interface", metavar="NAME",
                       help="default: the first free one of otfs0, otfs1 and so on")
    group.add_argument("--mtu", type=whole, default=1500, metavar="BYTES", help="default 1500")
    group.add_argument("--json", action="store_true",
                       help="print the status as a line of JSON each second, and at the end")

    group = parser.add_argument_group("input and output")
    choice = group.add_mutually_exclusive_group(required=True)
    radio_options.add_devices(choice)
    choice.add_argument("--input", metavar="IQFILE",
                        help="a named pipe of cf32 samples to receive, in place of a radio")
    group.add_argument("--output", metavar="IQFILE", help="the named pipe to transmit on")
    group.add_argument("--pipe-delay", type=values.seconds, metavar="SECONDS",
                       help="hold the pipes' samples this long in each direction, as a radio does")
    rate_options.add_arguments(group, "the link's own, or one that the radio has", "0")
    modem_options.add_threads(group)

    group = modem_options.add_arguments(parser)
    group.add_argument("--link-id", type=whole, default=0, metavar="NUMBER",
                       help="bursts with another id are ignored; 0 to 65535 (default 0)")
    group.add_argument("--half-duplex", action="store_true",
                       help="take turns on one frequency and one antenna, in air format 2")
    group = parser.add_argument_group("binding an end to its peer")
    group.add_argument("--station", type=whole, metavar="NUMBER",
                       help="this end's number, from 1 to 65535 (default: a random one)")
    group.add_argument("--peer", type=whole, metavar="NUMBER",
                       help="pair only with the end that has this --station")
    group = parser.add_argument_group("what this end transmits")
    group.add_argument("--qam", type=values.qam, choices=values.QAM_ORDERS,
                       help="default: chosen from the peer's SNR and the losses")
    group.add_argument("--code-rate", type=values.code_rate, choices=values.CODE_RATES,
                       help="default: chosen in the same way")
    group.add_argument("--retries", type=whole, default=link_options.retries, metavar="COUNT",
                       help="how often lost data is sent again, from 0 to 100 (default "
                            f"{link_options.retries}); live video does better with few")
    modem_options.add_backoff(group)

    group = parser.add_argument_group("radio")
    group.add_argument("--frequency", type=values.hertz, metavar="HZ",
                       help="the one carrier of --half-duplex")
    for prefix, verb, gain in (("tx", "transmit", "lowest"), ("rx", "receive", "middle")):
        group.add_argument(f"--{prefix}-frequency", type=values.hertz, metavar="HZ",
                           help=f"the carrier to {verb} on; the other end has the two swapped")
        group.add_argument(f"--{prefix}-gain", type=values.decibels, metavar="DB",
                           help=f"default: the {gain}")
        group.add_argument(f"--{prefix}-antenna", metavar="NAME", help="default: the driver's")
    radio_options.add_shared_settings(group)
    radio_options.add_antennas(group)


def settings_of(arguments: argparse.Namespace, prefix: str) -> radio.settings:
    given = {name: getattr(arguments, f"{prefix}_{name}") for name in DIRECTED}
    if arguments.half_duplex:
        if given["frequency"] is not None or arguments.frequency is None:
            raise ValueError("--half-duplex needs one --frequency, and neither --tx-frequency nor "
                             "--rx-frequency")
        given["frequency"] = arguments.frequency
    elif arguments.frequency is not None:
        raise ValueError("--frequency is given; it needs --half-duplex, or else give "
                         "--tx-frequency and --rx-frequency")
    elif given["frequency"] is None:
        raise ValueError(f"--{prefix}-frequency is missing; a radio needs two, such as "
                         "--tx-frequency 2.41G --rx-frequency 2.47G")
    for name in (*SHARED, "iq_rate", "iq_offset", *["antennas"] * (prefix == "rx")):
        given[name] = getattr(arguments, name)
    driver = "soapy" if arguments.uhd is None else "uhd"
    try:
        return radio.settings(driver, getattr(arguments, driver),
                              **{name: value for name, value in given.items() if value is not None})
    except ValueError as error:
        raise ValueError(f"{prefix}_" * str(error).startswith(DIRECTED) + str(error)) from None


def opener_of(arguments: argparse.Namespace, modem: modem_config) -> Callable[[int], Link]:
    """Checks the options before the interface is made or a radio is opened."""
    options = link_options(arguments.link_id, arguments.qam, arguments.code_rate,
                           arguments.retries, arguments.backoff_db, arguments.threads,
                           arguments.half_duplex, arguments.station, arguments.peer)
    options.check(modem)
    if arguments.input is None:
        for name in ("output", "pipe_delay"):
            if getattr(arguments, name) is not None:
                raise ValueError(f"--{name.replace('_', '-')} is given; it needs --input, and a "
                                 "radio takes neither")
        transmit, receive = settings_of(arguments, "tx"), settings_of(arguments, "rx")
        if not arguments.half_duplex:
            check_directions(modem, transmit, receive)
        return lambda device: radio_link(modem, options, transmit, receive, device)
    for name in (*(f"{prefix}_{name}" for prefix in ("tx", "rx") for name in DIRECTED), *SHARED,
                 "antennas", "frequency"):
        if getattr(arguments, name) is not None:
            raise ValueError(f"{name} is given; it needs --uhd or --soapy")
    if arguments.output is None:
        raise ValueError("--output is missing; --input needs a second named pipe to transmit on")
    require_pipe("input", arguments.input)
    require_pipe("output", arguments.output)
    rate_options.readings_of(arguments)
    delay_s = arguments.pipe_delay or 0
    if not 0 <= delay_s <= MOST_PIPE_DELAY_SECONDS:
        raise ValueError(f"--pipe-delay is {delay_s:g}; it must be from 0 to "
                         f"{MOST_PIPE_DELAY_SECONDS} s")
    return lambda device: pipe_link(modem, options, arguments.input, arguments.output, device,
                                    arguments.iq_rate, arguments.iq_offset or 0, delay_s)


def carry(interface: tun_interface, link: Link, prints_json: bool) -> None:
    """Until Ctrl-C or a failure."""
    def statistics() -> dict[str, Any]:
        return link_report.complete(link.statistics(), interface)

    news, printed_at = link_report.news(), time.monotonic()
    with status_line(lambda: link_report.line(statistics())) as status:
        while True:
            interface.watch(POLL_SECONDS)
            link.check()
            now = time.monotonic()
            for text in news.of(statistics(), now):
                status.say(text)
            if not prints_json:
                status.refresh()
            elif now - printed_at >= JSON_SECONDS:
                printed_at = now
                print(json.dumps(statistics()), flush=True)


def finish(interface: tun_interface, link: Link, prints_json: bool) -> None:
    link.close()
    seen = link_report.complete(link.statistics(), interface)
    for text in (*link.troubles(), link_report.totals(seen)):
        say(text)
    if prints_json:
        print(json.dumps(seen), flush=True)


def run(arguments: argparse.Namespace) -> int:
    if arguments.half_duplex:
        if arguments.air_format == 1:
            raise ValueError("--air-format is 1; --half-duplex needs 2")
        arguments.air_format = 2
    modem = modem_options.modem_of(arguments)
    try:
        with contextlib.ExitStack() as stack, radio_options.naming_options(arguments):
            open_link = opener_of(arguments, modem)
            interface = tun_interface(arguments.interface, arguments.ip, arguments.mtu)
            stack.callback(interface.close)
            link = open_link(interface.fileno())
            stack.callback(finish, interface, link, arguments.json)
            with contextlib.suppress(KeyboardInterrupt):  # which is how it is meant to end
                say(f"{interface.name} has {', '.join(map(str, arguments.ip))}; {link.description}")
                warn(WARNING)
                if interface.may_accept_routes:
                    warn(f"net.ipv6.conf.{interface.name}.accept_ra cannot be set to 0, so "
                         "anyone in range may be able to advertise an IPv6 route")
                carry(interface, link, arguments.json)
    except tun_error as error:
        raise Failure(str(error)) from None
    return DONE
