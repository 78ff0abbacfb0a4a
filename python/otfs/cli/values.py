# SPDX-License-Identifier: GPL-3.0-or-later
"""Parsers of option values."""

import argparse
import math

from .. import path

MAX_POINTS = 1000
CODE_RATES = ("1/3", "1/2", "2/3", "3/4", "5/6")


def whole_number(word: str) -> int:
    """Takes 1e5 too."""
    try:
        value = float(word)
        if value.is_integer() and abs(value) < 2**31:
            return int(value)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{word!r} is not a whole number below 2**31")


def seed(word: str) -> int:
    if not (word.isdecimal() and int(word) < 2**64):
        raise argparse.ArgumentTypeError(f"{word!r} is not a number from 0 to 2**64 - 1")
    return int(word)


def snr_range(word: str) -> list[float]:
    numbers = [float(part) for part in word.split(":")]
    if len(numbers) > 3 or not all(map(math.isfinite, numbers)):
        raise ValueError(word)
    start, stop = numbers[0], numbers[-1]
    step = numbers[1] if len(numbers) == 3 else 1
    if step == 0 or (stop - start) / step < 0:
        raise argparse.ArgumentTypeError(f"{word!r} never gets from {start:g} to {stop:g}; "
                                         "the order is START:STEP:STOP")
    count = int(min((stop - start) / step + 1e-9, MAX_POINTS)) + 1
    return [round(start + i * step, 9) for i in range(count)]


def snr_list(word: str) -> list[float]:
    try:
        values = [snr for part in word.split(",") for snr in snr_range(part)]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{word!r} is not a value in dB, START:STEP:STOP, or a list of those with commas"
        ) from None
    if len(values) > MAX_POINTS:
        raise argparse.ArgumentTypeError(f"{word!r} makes more than {MAX_POINTS} points")
    return values


def channel_path(word: str) -> path:
    try:
        gain, delay, doppler = word.split(",")
        numbers = complex(gain.replace(" ", "")), float(delay), float(doppler)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{word!r} is not GAIN,DELAY,DOPPLER, such as 0.8+0.1j,3,-2.4"
        ) from None
    try:
        return path(*numbers)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
