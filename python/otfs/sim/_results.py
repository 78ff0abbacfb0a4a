# SPDX-License-Identifier: GPL-3.0-or-later
"""Result files: writes the JSON of otfs sim, and reads that, its CSV, and the store of a
reproduction."""

import csv
import dataclasses
import json
import math
import os
import shutil
from collections.abc import Sequence
from typing import Any

from . import _store
from ._curve import curve, title_and_labels
from ._point import point
from ._report import CODE_COLUMNS, COLUMNS, Record, record_of
from ._settings import FORMAT_VERSION

SEVERAL_CURVES_VERSION = 2  # a list of results of FORMAT_VERSION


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
    for name in COLUMNS + (CODE_COLUMNS if "wer" in record else ()):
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
        if not all(isinstance(n, int) and n >= 0 for n in dataclasses.astuple(read.partial)[1:]):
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
    curves: list[curve] = []
    for row in csv.DictReader(text.splitlines()):
        require_version(int(row["format_version"]))
        settings = {name: row.pop(name) for name in ("detector", "qam", "code_rate") if name in row}
        record = checked({name: float(cell) for name, cell in row.items() if cell})
        curve_for(settings, curves).points.append(record)
    return curves


def read(file: str) -> list[curve]:
    """At least one curve. Those from CSV have almost no settings."""
    with open(file, "rb") as stream:
        start = stream.read(4096)  # a recording given by mistake may be huge
        is_csv = start.startswith(b"snr_db,")
        is_json = start.lstrip().startswith(b"{")
        content = start + stream.read() if is_csv or is_json else b""
    try:
        if not content:
            raise ValueError("it is neither JSON nor CSV" if start else "it is empty")
        curves = curves_of_csv(content.decode()) if is_csv else curves_of_json(json.loads(content))
        if not curves:
            raise ValueError("it has no curves")
        title_and_labels(curves)  # refuses settings of the wrong kind
        return curves
    except KeyError as error:
        problem = f"it lacks {error}"
    except (ValueError, TypeError, AttributeError, ArithmeticError, RecursionError,
            csv.Error) as error:
        problem = str(error)
    raise ValueError(f"{file} is not a result of otfs sim or otfs reproduce: {problem}")
