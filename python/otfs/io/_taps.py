# SPDX-License-Identifier: GPL-3.0-or-later
"""A channel's table of delays and powers, from a CSV file as spreadsheets save it."""

import itertools
import math
import os
import pathlib
import re
from typing import Optional, Union

from ._table import DELIMITERS, MOST_BYTES, MU, NUMBER, decoded, number_reader, row, rows_of

NANOSECONDS = {"ns": 1.0, "us": 1e3, f"{MU}s": 1e3, "ms": 1e6, "s": 1e9}
PREFIXES = {"nano": "n", "micro": "u", "milli": "m"}
# The words by which a heading is known.
HEADINGS = {"delay": r"delays?|tau|\N{GREEK SMALL LETTER TAU}",
            "power": r"powers?|gains?|pdb",
            "los": r"los|fading|distribution|type",
            "k": r"k|kfactor"}
IS_LOS = {**dict.fromkeys(("1", "true", "yes", "y", "x", "los", "los path", "direct"), True),
          **dict.fromkeys(("", "0", "false", "no", "n", "-", "nlos", "rayleigh"), False)}
# Not a spreadsheet's error, such as #N/A or #DIV/0!, which stands for a lost value.
COMMENT = re.compile(r"%|#(?:$|[ \d])|note|sep=")
# A column of delays without a unit that all lie under this is hardly in nanoseconds.
LEAST_PLAIN_DELAY = 50


def words_of(heading: str) -> list[str]:
    heading = re.sub(r"(nano|micro|milli)?sec(ond)?s?\b",
                     lambda found: PREFIXES.get(found[1], "") + "s", heading)
    heading = re.sub(r"(delay|power|gain)s?(?=ns|us|db)|(?<=[a-z])(?=delay|power|gain)",
                     r"\g<0> ", heading)
    return re.findall(r"[^\W\d_]+", heading)


def columns_in(cells: list[str]) -> dict[str, list[int]]:
    return {name: [i for i, cell in enumerate(cells)
                   if any(re.fullmatch(pattern, word) for word in words_of(cell))]
            for name, pattern in HEADINGS.items()}


def is_header(cells: list[str]) -> bool:
    found = columns_in(cells)
    return bool(found["delay"] and set(found["power"]) - set(found["delay"]))


def holds_numbers(cells: list[str]) -> bool:
    return sum(bool(NUMBER.fullmatch(cell)) for cell in cells) >= 2


def header_and_body(text: str) -> tuple[list[str], list[row], str]:
    """Also returns the delimiter. A file without headings gets the usual ones."""
    splits = {delimiter: rows_of(text, delimiter) for delimiter in DELIMITERS}
    for delimiter, rows in splits.items():
        if not any(holds_numbers(cells) for _, cells in rows):
            continue
        across = itertools.zip_longest(*(cells for _, cells in rows), fillvalue="")
        turned = [(f"column {i}", list(cells)) for i, cells in enumerate(across, 1)]
        for table in (rows, turned):
            # A title may name delay and power too, so the header is the last row that does.
            top = list(itertools.takewhile(lambda one: not holds_numbers(one[1]), table))
            headers = [i for i, (_, cells) in enumerate(top) if is_header(cells)]
            if headers and len(top) < len(table):
                header, body = table[headers[-1]][1], table[headers[-1] + 1:]
                is_comment = header[0] in ("#", "%") and len(header) > len(body[0][1])
                return header[is_comment:], body, delimiter
        body = [one for one in rows if not COMMENT.match(one[1][0])]
        if body and holds_numbers(body[0][1]) and all(not any(cells[2:]) for _, cells in body):
            return ["delay", "power"], body, delimiter
        break
    raise ValueError("it has no table of numbers under the headings delay_ns and power_db")


def delay_scale(words: list[str], delay_spread_ns: Optional[float]) -> Optional[float]:
    """Nanoseconds in the unit that a heading names, or None if it names none."""
    if any(word.startswith("norm") for word in words):
        if delay_spread_ns is None:
            raise ValueError("its delays are normalised; give delay_spread_ns")
        return delay_spread_ns
    if {"sample", "samples", "bins", "symbols", "chips", "ps"} & set(words):
        raise ValueError(f"its delays are in {words[-1]}; they must be in ns, us, ms or s")
    scale = next((NANOSECONDS[word] for word in words if word in NANOSECONDS), None)
    if scale and delay_spread_ns is not None:
        raise ValueError(f"delay_spread_ns is {delay_spread_ns:g}, but the delays have a unit; "
                         "it scales only normalised ones")
    return scale or delay_spread_ns


def chosen_columns(header: list[str]) -> list[int]:
    """Those of the delay, the power and, if there is one, the mark of a direct path."""
    found = columns_in(header)
    found["power"] = [i for i in found["power"] if i not in found["delay"]]
    if found["k"]:
        raise ValueError(f"it has a column {header[found['k'][0]]!r}; give a Rician tap as two "
                         "rows instead, and mark the direct path with 1 in a column 'los'")
    for name in ("delay", "power"):
        if len(found[name]) > 1:
            raise ValueError(f"{header[found[name][0]]!r} and {header[found[name][1]]!r} could "
                             f"both be the {name}; keep one of them")
    return found["delay"] + found["power"] + found["los"][:1]


def taps_in(text: str, delay_spread_ns: Optional[float]) -> list[tuple[float, float, bool]]:
    header, body, delimiter = header_and_body(text)
    columns = chosen_columns(header)
    table = []
    for place, cells in body:
        filled = [cell for cell in cells if cell]
        is_note = len(filled) == 1 and not NUMBER.match(filled[0])
        if not filled or is_note or COMMENT.match(filled[0]) or cells == header:
            continue
        if any(cells[len(header):]):
            raise ValueError(f"{place} has more cells than there are headings; put a number with "
                             "a decimal comma in quotes")
        table.append((place, [(cells + [""] * len(header))[i] for i in columns] + [""]))
    headings = [header[i] for i in columns[:2]]
    if table and not any(re.search(r"\d", cell) for cell in table[0][1][:2]):  # a row of units
        headings = [f"{name} {unit}" for name, unit in zip(headings, table.pop(0)[1])]
    delay_words, power_words = map(words_of, headings)
    scale = delay_scale(delay_words, delay_spread_ns)
    is_linear = bool({"linear", "lin", "w", "mw"} & set(power_words))
    if is_linear and {"gain", "gains"} & set(power_words) and "power" not in power_words:
        raise ValueError(f"{headings[1]!r} may be an amplitude or a power; write power_linear")
    has_units = [bool(scale), is_linear or any("db" in word for word in power_words)]

    numbers = number_reader.of([cell for _, cells in table for cell in cells[:2]], delimiter)
    taps = []
    for place, (delay_cell, power_cell, los, *_) in table:
        try:
            delay, delay_unit = numbers.read(delay_cell, "delay")
            power, power_unit = numbers.read(power_cell, "power")
            if delay < 0 or delay_unit == "db":
                raise ValueError(f"the delay is {delay_cell!r}; it must be a time from 0 up")
            if power_unit not in (None, "db") or (is_linear and not power_unit and power <= 0):
                raise ValueError(f"the power is {power_cell!r}; it must be in dB, or linear and "
                                 "above 0")
            los = re.sub(r"[.,]0+$", "", los)
            if los not in IS_LOS:
                raise ValueError(f"{los!r} is neither 1 (or LOS) nor 0 (or Rayleigh)")
        except ValueError as error:
            raise ValueError(f"{place}: {error}") from None
        has_units = [has_units[0] or bool(delay_unit), has_units[1] or bool(power_unit)]
        delay *= NANOSECONDS[delay_unit] if delay_unit else scale or 1
        power = 10 * math.log10(power) if is_linear and not power_unit else power
        taps.append((round(delay, 6), power, IS_LOS[los]))

    if not taps:
        raise ValueError("it has no taps")
    delays, powers, _ = zip(*taps)
    if not has_units[0] and 0 < max(delays) < LEAST_PLAIN_DELAY:
        raise ValueError(f"its delays end at {max(delays):g} and have no unit; head them "
                         "delay_ns, delay_us, delay_s or delay_normalised")
    if not has_units[1] and min(powers) > 0:
        raise ValueError("its powers are all positive and have no unit; head them power_db or "
                         "power_linear")
    return taps


def read_taps(file: Union[str, os.PathLike[str]],
              delay_spread_ns: Optional[float] = None) -> list[tuple[float, float, bool]]:
    """Returns the (delay_ns, power_db, los) of each row, for channel_config(taps=...).

    The headings give the columns and their units, as in "Delay (us)" or "power_db". A column "los"
    may mark direct paths. `delay_spread_ns` multiplies normalised delays.
    """
    if delay_spread_ns is not None and not 0 < delay_spread_ns < math.inf:
        raise ValueError(f"delay_spread_ns is {delay_spread_ns}; it must be above 0")
    with pathlib.Path(file).open("rb") as stream:
        data = stream.read(MOST_BYTES + 1)
    try:
        return taps_in(decoded(data), delay_spread_ns)
    except ValueError as error:
        raise ValueError(f"{os.fspath(file)}: {error}") from None
