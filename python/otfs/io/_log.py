# SPDX-License-Identifier: GPL-3.0-or-later
"""The log of bursts: a CSV file with a row for each record."""

import array
import contextlib
import csv
import io
import math
import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _files, _table

FORMAT_VERSION = 1
MOST_BYTES = 1 << 30  # a day of the profile standard
# Each with the format of its cells.
COLUMNS = {"frame": "d", "time_s": ".6f", "decoded": "d", "status": "s", "power_dbfs": ".2f",
           "snr_db": ".2f", "evm_db": ".2f", "raw_ber": ".4g", "delay_spread_ns": ".1f",
           "doppler_spread_hz": ".1f", "carrier_offset_hz": ".1f", "clock_offset_ppm": ".2f",
           "qam": "d", "code_rate": "s", "start_sample": "d", "gaps": "d", "unix_time_s": ".6f",
           "format_version": "d"}
NEEDED = {"time_s", "decoded", "snr_db"}

Record = dict[str, Any]


class log_writer:
    """Each row goes to the file at once and whole, so a run may end at any time."""

    def __init__(self, file: str) -> None:
        self._file, self._size = file, 0
        self._descriptor = _files.open_output(file)
        self._append(",".join(COLUMNS))

    def _append(self, line: str) -> None:
        data = f"{line}\n".encode()
        with _files.naming_faults(self._file, "output"):
            try:
                _files.write_all(self._descriptor, data)
            except OSError:
                with contextlib.suppress(OSError):
                    os.ftruncate(self._descriptor, self._size)
                raise
        self._size += len(data)

    def write(self, record: Record) -> None:
        cells = {**record, "format_version": FORMAT_VERSION}
        self._append(",".join(format(cells[name], form) if name in cells else ""
                              for name, form in COLUMNS.items()))

    def close(self) -> None:
        os.close(self._descriptor)


def header_of(text: str) -> tuple[int, str, list[str]]:
    """Its line's number, its delimiter and its names. No names if the text is no log."""
    for number, line in enumerate(text[:1 << 14].splitlines()):
        for delimiter in _table.DELIMITERS:
            names = [_table.plain(cell) for cell in line.split(delimiter)]
            if NEEDED <= set(names):
                return number, delimiter, names
    return 0, "", []


def is_log(file: str) -> bool:
    with contextlib.suppress(ValueError):
        return bool(header_of(_table.decoded(_files.head_of(file, 1 << 14)))[2])
    return False


def number_in(cell: str) -> float:
    try:
        return float(cell or math.nan)
    except ValueError:  # a spreadsheet has been at it
        word = _table.plain(cell)
        return float(word.replace(",", ".") or math.nan)


def columns_of(text: str) -> dict[str, NDArray[Any]]:
    skipped, delimiter, names = header_of(text)
    if not names:
        raise ValueError(f"it lacks one of the columns {', '.join(sorted(NEEDED))}")
    if repeated := [name for name in COLUMNS if names.count(name) > 1]:
        raise ValueError(f"it has two columns {repeated[0]!r}")
    numbers = {name: array.array("d") for name in names if COLUMNS.get(name, "s") != "s"}
    words: dict[str, list[str]] = {name: [] for name in names if COLUMNS.get(name) == "s"}
    known_words: dict[str, str] = {}
    rows = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter)
    for cells in rows:
        row = dict(zip(names, cells))
        # Rows without an outcome are the user's notes.
        if (rows.line_num <= skipped + 1 or not (row.get("decoded") or row.get("status"))
                or cells[:len(names)] == names):
            continue
        for name, values in numbers.items():
            try:
                values.append(number_in(row.get(name, "")))
            except ValueError:
                raise ValueError(f"line {rows.line_num}: {name} is {row[name]!r:.40}; it must be a "
                                 "number without a thousands mark, or empty") from None
        for name, texts in words.items():
            cell = row.get(name, "")
            texts.append(known_words.get(cell) or known_words.setdefault(cell, _table.plain(cell)))
    return {name: np.array(numbers[name] if name in numbers else words[name])
            for name in names if name in COLUMNS}


def read_log(file: _files.Path) -> dict[str, NDArray[Any]]:
    """The columns of a log by name. An empty cell is NaN, or "" in a column of text."""
    name = os.fspath(file)
    try:
        with open(name, "rb") as stream:
            if os.fstat(stream.fileno()).st_size > MOST_BYTES:
                raise ValueError(f"it has over {MOST_BYTES} bytes; split it")
            columns = columns_of(_table.decoded(stream.read(), MOST_BYTES))
        if (versions := columns.get("format_version", np.zeros(0))).size and \
                np.nan_to_num(versions).max() > FORMAT_VERSION:
            raise ValueError(f"it has format_version {np.nanmax(versions):g}, which this gr-otfs "
                             "cannot read")
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{name} is not a log of bursts: {error}") from None
    return columns
