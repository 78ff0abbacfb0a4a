# SPDX-License-Identifier: GPL-3.0-or-later
"""Parsers of option values. They take units and names as people type them, in any letter case."""

import argparse
import fractions
import math
import re
from collections.abc import Callable
from typing import Any

from .. import code_rates, max_antennas, path
from .status import warn

MAX_POINTS = 1000
CODE_RATES = tuple(code_rates(2))
QAM_ORDERS = (4, 16, 64, 256)
# No radio works in millihertz, so "m" is mega too.
PREFIXES = {"": 0, "k": 3, "m": 6, "g": 9}


def plain(word: str) -> str:
    """In lower case, with the minus signs that typeset text has made ASCII."""
    return word.strip().lower().replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-")


def quantity(examples: str, units: dict[str, int]) -> Callable[[str], float]:
    """A parser of a number with an optional unit. `units` holds the power of ten of each."""

    def parse(word: str) -> float:
        parts = re.fullmatch(r"([-+]?[\d._]+)(?:e([-+]?\d{1,3}))?\s*(\D*)", plain(word))
        try:
            if parts and parts[3] in units:
                # Scaled as text: 3.84 * 1e6 need not be the double that 3.84e6 is.
                return float(f"{parts[1]}e{int(parts[2] or 0) + units[parts[3]]}")
            return float(plain(word))
        except ValueError:
            advice = "; write a decimal point, and no commas" if "," in word else ""
            raise argparse.ArgumentTypeError(
                f"{word!r} is not a value such as {examples}{advice}") from None

    return parse


hertz = quantity("2.45e9, 915MHz or 3.84M",
                 {prefix + unit: power for prefix, power in PREFIXES.items()
                  for unit in ("", "hz", "s/s", "sa/s", "sps")})
decibels = quantity("12 or -3.5dB", {"db": 0})
seconds = quantity("2.5, 10s or 500ms", {"s": 0, "sec": 0, "ms": -3})
speed_kmh = quantity("120 or 120km/h", {"km/h": 0, "kmh": 0, "kph": 0})
metres = quantity("700, 700m or 2km", {"m": 0, "km": 3})
speed_mps = quantity("30 or -12.5m/s", {"m/s": 0, "mps": 0})
ppm = quantity("20 or -2.5ppm", {"ppm": 0})


def with_prefix(value: float, unit: str = "Hz", digits: int = 6) -> str:
    """The reverse of hertz(): 915e6 is "915 MHz"."""
    prefix, scale = next(((prefix, scale) for prefix, scale in (("G", 1e9), ("M", 1e6), ("k", 1e3))
                          if abs(value) >= scale), ("", 1))
    return f"{value / scale:.{digits}g} {prefix}{unit}"


def keyword(word: str) -> str:
    """For an option that has `choices`."""
    return re.sub("[- ]", "_", plain(word))


def list_of(parse: Callable[[str], Any]) -> Callable[[str], list[Any]]:
    """A parser of values that commas join."""
    return lambda word: [parse(part) for part in word.split(",")]


def qam(word: str) -> int:
    name = re.sub("[-_ ]", "", plain(word))
    order = "4" if name in ("qpsk", "4psk") else name.removeprefix("qam").removesuffix("qam")
    if word.startswith("-") or order not in map(str, QAM_ORDERS):
        raise argparse.ArgumentTypeError(f"{word!r} is not 4 (QPSK), 16, 64 or 256")
    return int(order)


def antennas(word: str) -> int:
    if plain(word) not in map(str, range(1, max_antennas + 1)):
        raise argparse.ArgumentTypeError(f"{word!r} is not a count from 1 to {max_antennas}")
    return int(word)


def code_rate(word: str) -> str:
    """Takes a fraction, or a decimal that is right to two places."""
    try:
        value = float(fractions.Fraction(word.replace(" ", "")) if "/" in word else word)
    except (ValueError, ArithmeticError):
        value = math.nan
    tolerance = 0 if "/" in word else 0.007  # so that 0.66 and 0.67 are both 2/3
    for name in CODE_RATES:
        if abs(float(fractions.Fraction(name)) - value) <= tolerance:
            return name
    raise argparse.ArgumentTypeError(f"{word!r} is not one of {', '.join(CODE_RATES)}")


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


def snr_range(word: str, option: str = "--snr") -> list[float]:
    numbers = [float(part.strip().removesuffix("db")) for part in plain(word).split(":")]
    if len(numbers) > 3 or not all(map(math.isfinite, numbers)):
        raise ValueError(word)
    start, stop = numbers[0], numbers[-1]
    step = numbers[1] if len(numbers) == 3 else 1
    if step == 0 or (stop - start) / step < 0:
        raise argparse.ArgumentTypeError(f"{word!r} never gets from {start:g} to {stop:g}; "
                                         "the order is START:STEP:STOP")
    count = int(min((stop - start) / step + 1e-9, MAX_POINTS)) + 1
    points = [round(start + i * step, 9) for i in range(count)]
    # NumPy's order, START:STOP:STEP, misses its end here and would make more points there.
    # A single point needs no range, even if it is the end, as in 5:15:5.
    is_odd = len(numbers) == 3 and (points[-1] != stop or count == 1)
    if is_odd and stop > 0 and (step - start) / stop >= count:
        warn(f"{option} {word} is START:STEP:STOP, so it gives only "
             f"{', '.join(f'{snr:g}' for snr in points)} dB; for steps of {stop:g} up to "
             f"{step:g}, write {start:g}:{stop:g}:{step:g}")
    return points


def snr_list(word: str, option: str = "--snr") -> list[float]:
    try:
        values = [snr for part in word.split(",") for snr in snr_range(part, option)]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{word!r} is not a value in dB, START:STEP:STOP, or a list of those with commas"
        ) from None
    if len(values) > MAX_POINTS:
        raise argparse.ArgumentTypeError(f"{word!r} makes more than {MAX_POINTS} points")
    return values


def channel_path(word: str) -> path:
    try:
        gain, delay, doppler = plain(word).replace(" ", "").split(",")
        numbers = complex(re.sub("i$", "j", gain)), float(delay), float(doppler)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{word!r} is not GAIN,DELAY,DOPPLER, such as 0.8+0.1j,3,-2.4"
        ) from None
    try:
        return path(*numbers)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def target(word: str) -> tuple[float, float, float]:
    if len(parts := word.split(",")) != 3:
        raise argparse.ArgumentTypeError(f"{word!r} is not RANGE,SPEED,DB, such as 300,-20,-50")
    return metres(parts[0]), speed_mps(parts[1]), decibels(parts[2])
