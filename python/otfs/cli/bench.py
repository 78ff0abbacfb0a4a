# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure the sample rates that this machine sustains."""

import argparse
import dataclasses
import fractions
import json
import math
from typing import Any

import numpy as np
from gnuradio import gr

from .. import _loopback as loopback, code_rates, instruction_set, modem_config
from .._cores import usable_cores
from . import modem_options, values
from .status import DONE


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--profile", type=values.keyword, action="append",
                        choices=modem_options.PROFILES, help="repeat for more (default: all)")
    parser.add_argument("--qam", type=values.qam, choices=values.QAM_ORDERS, default=16,
                        help="default 16")
    parser.add_argument("--code-rate", type=values.code_rate, choices=code_rates(),
                        default="1/2", help="default 1/2")
    parser.add_argument("--snr", type=values.decibels, default=20, metavar="DB", help="default 20")
    modem_options.add_threads(parser)
    parser.add_argument("--samples", type=values.whole_number, default=50_000_000, metavar="COUNT",
                        help="for each measurement (default 5e7)")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def worst_case(work: loopback.workload, samples: float, threads: int) -> tuple[float, float]:
    """The lowest rate of receiving, and its SNR. Bursts that just fail take the longest."""
    bits = math.log2(work.qam) * fractions.Fraction(work.code_rate)
    shannon_db = round(10 * math.log10(2 ** bits - 1))
    rates = []
    for snr_db in range(shannon_db - 2, shannon_db + 11, 2):
        signal = loopback.received_samples(dataclasses.replace(work, snr_db=snr_db),
                                           draws=min(8, math.ceil(samples / 2.5e5)))
        times = max(1, round(samples / len(signal)))
        rates.append((loopback.receive(work.modem, signal, times, threads)[0], snr_db))
    return min(rates)


def measure(profile: str, arguments: argparse.Namespace) -> dict[str, Any]:
    modem = modem_config(profile)
    work = loopback.workload(modem, arguments.qam, arguments.code_rate, arguments.snr)
    signal = loopback.received_samples(work)
    noise = np.random.default_rng(1).normal(0, 0.1, 2 * len(signal)).astype("f4").view("c8")
    times = max(1, round(arguments.samples / len(signal)))
    receive_rate, seen = loopback.receive(modem, signal, times, arguments.threads)
    worst_rate, worst_snr_db = min(worst_case(work, arguments.samples / 25, arguments.threads),
                                   (receive_rate, arguments.snr))
    return {
        "profile": profile,
        "sample_rate": modem.sample_rate,
        "transmit_rate": loopback.transmit_rate(work, arguments.samples),
        "search_rate": loopback.receive(modem, noise, times, arguments.threads)[0],
        "receive_rate": receive_rate,
        "worst_receive_rate": worst_rate,
        "worst_snr_db": worst_snr_db,
        "decoded_share": (seen["frames"] - seen["failed_frames"]) / max(seen["frames"], 1),
    }


def run(arguments: argparse.Namespace) -> int:
    if arguments.samples < 1:
        raise ValueError(f"--samples is {arguments.samples}; it must be at least 1")
    if not -100 <= arguments.snr <= 200:
        raise ValueError(f"--snr is {arguments.snr}; it must be from -100 to 200")
    if hasattr(gr, "logging"):  # since GNU Radio 3.10.5
        gr.logging().set_default_level(gr.log_levels.err)
    rows: list[dict[str, Any]] = []
    for profile in arguments.profile or modem_options.PROFILES:
        row = measure(profile, arguments)
        if not arguments.json:
            if not rows:
                print(f"{arguments.qam}-QAM rate {arguments.code_rate} on EVA at {arguments.snr:g} "
                      f"dB, {usable_cores()} cores, {instruction_set()}. Rates are in MS/s.\n"
                      "profile       needs  transmit  search  receive  real time  decoded"
                      "  worst SNR  real time there")
            print(f"{profile:11} {row['sample_rate'] / 1e6:7.2f} {row['transmit_rate'] / 1e6:9.1f} "
                  f"{row['search_rate'] / 1e6:7.1f} {row['receive_rate'] / 1e6:8.1f} "
                  f"{row['receive_rate'] / row['sample_rate']:9.1f}x {row['decoded_share']:8.0%} "
                  f"{row['worst_snr_db']:7g} dB "
                  f"{row['worst_receive_rate'] / row['sample_rate']:15.2f}x", flush=True)
        rows.append(row)
    if arguments.json:
        print(json.dumps({"format_version": 1, "qam": arguments.qam,
                          "code_rate": arguments.code_rate, "snr_db": arguments.snr,
                          "cores": usable_cores(), "instruction_set": instruction_set(),
                          "profiles": rows}, indent=2))
    return DONE
