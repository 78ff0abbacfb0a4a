# SPDX-License-Identifier: GPL-3.0-or-later
"""Result files: writes the JSON of otfs sim, and reads that, its CSV, and the store of a
reproduction."""

import dataclasses
import json
import math
import os
import shutil
from collections.abc import Sequence
from typing import Any

from ..io import _table
from ..otfs_python import code_rates
from . import _store
from ._curve import curve, title_and_labels
from ._point import point
from ._report import CODE_COLUMNS, COLUMNS, Record, record_of
from ._settings import FORMAT_VERSION

SEVERAL_CURVES_VERSION = 2  # a list of results of FORMAT_VERSION
MOST_JSON_BYTES = 1 << 24
NUMBER_COLUMNS = (*COLUMNS, *CODE_COLUMNS, "format_version", "ebn0_db", "partial", "nmse")
NAME_COLUMNS = ("detector", "qam", "code_rate", "pilots", "estimator")


def result_of(measured: curve) -> dict[str, Any]:
    result = {**measured.settings, "complete": measured.complete, "points": measured.points}
    # Apart from "points", so that no reader takes it for a finished one.
    if measured.partial and (record := measured.partial_record()):
        result["partial_point"] = {**record, "counts": dataclasses.asdict(measured.partial)}
    return result


def json_of(curves: Sequence[curve]) -> str:
    results = [result_of(each) for each in curves]
    several = {"format_version": SEVERAL_CURVES_VERSION,
               "complete": all(each.complete for each in curves), "curves": results}
    return json.dumps(results[0] if len(results) == 1 else several, indent=2)


def save(file: str, curves: Sequence[curve]) -> None:
    """Replaces the file in one step, so that it is whole whenever the program ends."""
    file = os.path.realpath(file)
    draft = f"{file}.{os.getpid()}.part"
    try:
        with open(draft, "w") as stream:
            print(json_of(curves), file=stream, flush=True)
            os.fsync(stream.fileno())
        if os.path.exists(file):
            shutil.copymode(file, draft)
        os.replace(draft, file)
    finally:
        if os.path.exists(draft):
            os.remove(draft)


def checked(record: Record) -> Record:
    for name in COLUMNS + (CODE_COLUMNS if "wer" in record else ()) + ("nmse",) * (
            "nmse" in record):
        if not isinstance(record[name], (int, float)) or not math.isfinite(record[name]):
            raise ValueError(f"{name} is {record[name]!r}")
    return record


def require_version(version: object) -> None:
    if version != FORMAT_VERSION:
        raise ValueError(f"it has format_version {version!r}, which this gr-otfs cannot read")


def curve_of(result: dict[str, Any]) -> curve:
    require_version(result["format_version"])
    settings = dict(result)
    records, partial = settings.pop("points"), settings.pop("partial_point", None)
    read = curve(settings, complete=settings.pop("complete"))
    read.points = [read.with_ebn0(checked(record)) for record in records]
    if partial is not None:
        read.partial = point(**partial["counts"])
        _, *counts, error, power = dataclasses.astuple(read.partial)
        if not all(isinstance(n, int) and n >= 0 for n in counts) or min(error, power) < 0:
            raise ValueError("a count is not a whole number")
        checked(read.records()[-1])
    return read


def curve_for(settings: dict[str, Any], curves: list[curve]) -> curve:
    """Adds one if none has these settings."""
    if all(each.settings != settings for each in curves):
        curves.append(curve(settings, complete=True))
    return next(each for each in curves if each.settings == settings)


def curves_of_json(document: dict[str, Any]) -> list[curve]:
    if document["format_version"] == SEVERAL_CURVES_VERSION:
        return [curve_of(result) for result in document["curves"]]
    require_version(document["format_version"])
    if "complete" in document:
        return [curve_of(document)]
    curves: list[curve] = []
    for settings, counts in _store.entries_of(document):
        own = curve_for(settings, curves)
        own.points.append(own.with_ebn0(record_of(counts)))
    return curves


def curves_of_csv(text: str) -> list[curve]:
    """Other columns, and rows without a number, are the user's notes."""
    for delimiter in _table.DELIMITERS:
        rows = _table.rows_of(text, delimiter)
        if headers := [i for i, (_, cells) in enumerate(rows) if {"snr_db", "ber"} <= set(cells)]:
            break
    else:
        raise ValueError("it is neither JSON nor a table with the columns snr_db and ber")
    header = rows[headers[0]][1]
    if repeated := [name for name in (*NUMBER_COLUMNS, *NAME_COLUMNS) if header.count(name) > 1]:
        raise ValueError(f"it has two columns {repeated[0]!r}")
    table = []
    for place, cells in rows[headers[0] + 1:]:
        row = dict(zip(header, cells))
        if any(_table.NUMBER.fullmatch(row.get(name, "")) for name in COLUMNS):
            table.append((place, row))
    numbers = _table.number_reader.of(
        [row.get(name, "") for _, row in table for name in NUMBER_COLUMNS], delimiter)
    curves: list[curve] = []
    for place, row in table:
        try:
            record = {name: numbers.read(row[name], name)[0]
                      for name in NUMBER_COLUMNS if row.get(name)}
            require_version(int(record["format_version"]))
            if row.get("code_rate", "") not in ("", *code_rates(2)):
                raise ValueError(f"code_rate is {row['code_rate']!r}; a spreadsheet may have made "
                                 "a date of it, so import that column as text")
            settings = {name: row[name] for name in NAME_COLUMNS if name in row}
            curve_for(settings, curves).points.append(checked(record))
        except KeyError as error:
            raise ValueError(f"{place} lacks {error}") from None
        except ValueError as error:
            raise ValueError(f"{place}: {error}") from None
    return curves


def read(file: str) -> list[curve]:
    """At least one curve. Those from CSV have almost no settings."""
    with open(file, "rb") as stream:
        content = stream.read(MOST_JSON_BYTES + 1)  # a recording given by mistake may be huge
    try:
        if not content.strip():
            raise ValueError("it is empty")
        if len(content) > MOST_JSON_BYTES:
            raise ValueError(f"it has over {MOST_JSON_BYTES} bytes")
        is_json = _table.decoded(content[:4096]).lstrip().startswith("{")
        curves = (curves_of_json(json.loads(content)) if is_json
                  else curves_of_csv(_table.decoded(content)))
        if not curves:
            raise ValueError("it has no curves")
        title_and_labels(curves)  # refuses settings of the wrong kind
        return curves
    except KeyError as error:
        problem = f"it lacks {error}"
    except (ValueError, TypeError, AttributeError, ArithmeticError, RecursionError) as error:
        problem = str(error)
    raise ValueError(f"{file} is not a result of otfs sim or otfs reproduce: {problem}")
