# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that say how to read the file of --replay."""

import argparse
import functools
import math
import re
from typing import Optional

import numpy as np

from .. import io, measured_channel
from . import values
from .file_options import QUOTED

# By the arguments of io.read_channel.
OPTIONS = {"sample_rate": "replay_sample_rate", "update_rate": "replay_update_rate",
           "variable": "replay_variable", "span_s": "replay_span"}
OUTER_POWER = 0.005  # at each end of the delays; a pulse's tails hold about as much


def option(name: str) -> str:
    return "--" + name.replace("_", "-")


def span(word: str) -> tuple[float, float]:
    start, colon, stop = word.partition(":")
    if not colon:
        raise argparse.ArgumentTypeError(f"{word!r} is not START:STOP, such as 10:30")
    return values.seconds(start or "0"), values.seconds(stop) if stop else math.inf


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("with --replay")
    group.add_argument("--replay-span", type=span, metavar="START:STOP",
                       help="replay only these seconds of the file")
    group.add_argument("--replay-sample-rate", type=values.hertz, metavar="HZ",
                       help="of a matrix: its taps in a second of delay")
    group.add_argument("--replay-update-rate", type=values.hertz, metavar="HZ",
                       help="of a matrix: its impulse responses in a second")
    group.add_argument("--replay-variable", metavar="NAME",
                       help="of a MATLAB file (default: its one matrix)")


def check(arguments: argparse.Namespace) -> None:
    for name in OPTIONS.values():
        if arguments.replay is None and getattr(arguments, name) is not None:
            raise ValueError(f"{option(name)} is given; it needs --replay")


read_once = functools.cache(io.read_channel)  # for a sweep of several links


def measured_of(arguments: argparse.Namespace) -> Optional[measured_channel]:
    if arguments.replay is None:
        return None
    given = {name: value for name, own in OPTIONS.items()
             if (value := getattr(arguments, own)) is not None}
    try:
        return read_once(arguments.replay, **given)
    except ValueError as error:
        text = re.sub(rf"(?<![^ ])(?:{QUOTED}|({'|'.join(OPTIONS)})(=| (?=is)))",
                      lambda found: f"{option(OPTIONS[found[1]])} " if found[1] else found[0],
                      str(error))
        raise ValueError(text) from None


def span_s(measured: measured_channel) -> float:
    """Of the delays that matter."""
    rows = measured.gains.reshape(-1, measured.gains.shape[-1])
    powers = np.cumsum(np.sum(np.abs(rows[:: 1 + len(rows) // 4096]) ** 2, 0, float))
    first, last = np.searchsorted(powers, powers[-1] * np.array([OUTER_POWER, 1 - OUTER_POWER]))
    return float(last - first) / measured.sample_rate


def guard_for(measured: measured_channel, sample_rate: float) -> int:
    """In samples. A pulse of ten taps stands for each delay that is not whole."""
    step = sample_rate / measured.sample_rate
    return math.floor((measured.gains.shape[-1] - 1) * step) + (0 if step % 1 == 0 else 9)
