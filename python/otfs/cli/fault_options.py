# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that add other signals and the faults of cheap radios to an emulated link."""

import argparse
from collections.abc import Callable

from .. import fault_config
from . import values

# As argparse names them. All but the first are also fault_config's names.
OPTIONS = ("tone", "band", "next_channel_dbc", "pulses", "tx_iq", "rx_iq", "tx_leak_dbc",
           "phase_noise_hz", "saturation_dbc", "dropouts")

dbc = values.quantity("10 or -5dBc", {"dbc": 0, "db": 0})
degrees = values.quantity("5 or -2deg", {"deg": 0, "\N{DEGREE SIGN}": 0})
drift = values.quantity("500 or 20kHz/s", {prefix + unit: power for unit in ("", "hz/s")
                                           for prefix, power in values.PREFIXES.items()})
duration = values.quantity("1e-4 or 100us",
                           {"s": 0, "ms": -3, "us": -6, "\N{MICRO SIGN}s": -6, "ns": -9})
fraction = values.quantity("0.05 or 5%", {"%": -2})


def add_arguments(parser: argparse.ArgumentParser, title: str) -> None:
    group = parser.add_argument_group(title, "Levels are in dB above the signal's mean power.")

    def add_fields(option: str, form: str, example: str, meaning: str,
                   *parsers: Callable[[str], float], action: str = "store") -> None:
        def parse(word: str) -> tuple[float, ...]:
            parts = word.split(",")
            if not len(parsers) - form.count("[") <= len(parts) <= len(parsers):
                raise argparse.ArgumentTypeError(f"{word!r} is not {form}, such as {example}")
            return tuple(parser(part) for parser, part in zip(parsers, parts))

        group.add_argument(option, type=parse, metavar=form, action=action,
                           help=f"{meaning}, such as {example}".replace("%", "%%"))

    add_fields("--tone", "DBC,HZ[,HZ/S]", "10,313k",
               "a tone, which may drift; repeat for up to four", dbc, values.hertz, drift,
               action="append")
    add_fields("--band", "DBC,HZ,WIDTH", "10,-400k,200k", "noise in a band around HZ",
               dbc, values.hertz, values.hertz)
    group.add_argument("--next-channel-dbc", type=dbc, metavar="DBC",
                       help="noise just above the link's own band")
    add_fields("--pulses", "DBC,LENGTH,DUTY", "20,100us,5%", "pulses of white noise",
               dbc, duration, fraction)
    add_fields("--dropouts", "LENGTH,DUTY", "20ms,8%", "times in which the signal vanishes",
               duration, fraction)
    for option, end in (("--tx-iq", "transmitter"), ("--rx-iq", "receiver")):
        add_fields(option, "DB,DEGREES", "1,5", f"the {end}'s IQ imbalance",
                   values.decibels, degrees)
    group.add_argument("--tx-leak-dbc", type=dbc, metavar="DBC",
                       help="the leakage of the transmitter's oscillator")
    group.add_argument("--phase-noise-hz", type=values.hertz, metavar="HZ",
                       help="the linewidth of both oscillators together")
    group.add_argument("--saturation-dbc", type=dbc, metavar="DBC",
                       help="the amplifier's highest output; lower compresses more")


def faults_of(arguments: argparse.Namespace) -> fault_config:
    given = {name: value for name in OPTIONS if (value := getattr(arguments, name)) is not None}
    return fault_config(given.pop("tone", ()), **given)
