# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads and writes the metadata of SigMF recordings."""

import dataclasses
import json
import os
import tarfile
from typing import Any, Optional

from .. import __version__, modem_config
from . import sample_formats
from .modem_options import GEOMETRY

META, DATA, ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"
EXTENSION = {"name": "otfs", "version": "1.0.0", "optional": True}
LINK_FIELDS = (*GEOMETRY, "samples_per_symbol")
MAX_META_BYTES = 32 << 20


@dataclasses.dataclass
class recording:
    file: str
    format: sample_formats.sample_format
    ranges: Optional[list[range]] = None  # the file's bytes that are samples; None for all
    link: dict[str, Any] = dataclasses.field(default_factory=dict)  # for modem_config
    frequency_hz: Optional[float] = None


def is_sigmf(file: str) -> bool:
    return file.lower().endswith((META, DATA, ARCHIVE))


def partner(file: str, extension: str) -> str:
    """The file of the pair with `extension`: one that exists in any case, or else a new one."""
    stem, own = os.path.splitext(file)
    if own.lower() == extension:
        return file
    names = [stem + extension.upper(), stem + extension][:: 1 if own.isupper() else -1]
    directory, base = os.path.split(stem)
    if not any(map(os.path.exists, names)) and os.access(directory or ".", os.R_OK):
        names += [os.path.join(directory, name) for name in os.listdir(directory or ".")
                  if name.startswith(base) and name[len(base):].lower() == extension]
    return next(filter(os.path.exists, names), names[0])


def field(holder: dict[str, Any], key: str, kind: type, default: Any) -> Any:
    value = holder.get(key)
    if value is None:
        return default
    if kind in (int, float):
        is_number = isinstance(value, (int, float)) and not isinstance(value, bool)
        if is_number and abs(value) < 2**64 and (kind is float or 0 <= value == int(value)):
            return kind(value)
    elif isinstance(value, kind):
        return value
    wanted = {int: "a whole number, at least 0", float: "a number", str: "text", list: "an array",
              dict: "an object"}
    raise ValueError(f"{key} is {value!r:.40}; it must be {wanted[kind]}")


def objects(holder: dict[str, Any], key: str) -> list[dict[str, Any]]:
    return [field({key: item}, key, dict, {}) for item in field(holder, key, list, [])]


def sample_ranges(meta: dict[str, Any], dataset: range, sample_size: int) -> list[range]:
    """Leaves out the headers and the trailer of a non-conforming dataset."""
    first = field(meta["global"], "core:offset", int, 0)
    end = dataset.stop - field(meta["global"], "core:trailing_bytes", int, 0)
    ranges, start, headers = [], dataset.start, 0
    for capture in objects(meta, "captures"):
        header = field(capture, "core:header_bytes", int, 0)
        if header:
            samples = max(field(capture, "core:sample_start", int, 0) - first, 0)
            place = dataset.start + samples * sample_size + headers
            if place < start:
                raise ValueError("captures is out of order; it must be sorted by core:sample_start")
            ranges.append(range(start, min(place, end)))
            start, headers = place + header, headers + header
    return [part for part in (*ranges, range(start, end)) if part]


def parse(text: bytes) -> dict[str, Any]:
    if len(text) > MAX_META_BYTES:
        raise ValueError(f"it is over {MAX_META_BYTES >> 20} MiB, the limit for metadata")
    try:
        meta = json.loads(text)  # takes a byte-order mark and UTF-16 too
    except UnicodeDecodeError:
        meta = json.loads(text.decode("utf-8-sig", "replace"))  # only descriptions suffer
    if not isinstance(meta, dict) or not isinstance(meta.get("global"), dict):
        raise ValueError("it has no 'global' object")
    channels = field(meta["global"], "core:num_channels", int, 1)
    if channels != 1:
        raise ValueError(f"core:num_channels is {channels}; it must be 1")
    for extension in objects(meta["global"], "core:extensions"):
        if extension.get("optional") is False and extension.get("name") != EXTENSION["name"]:
            raise ValueError(f"it requires the extension {extension.get('name')!r:.40}, which "
                             "this program lacks; mark it optional if the samples are plain")
    return meta


def describe(meta: dict[str, Any], file: str, dataset: range) -> recording:
    fields = meta["global"]
    form = sample_formats.from_datatype(fields.get("core:datatype"))
    link = {name: field(fields, f"otfs:{name}", int, None) for name in LINK_FIELDS}
    link = {name: min(value, 2**30) for name, value in link.items() if value is not None}
    if "core:sample_rate" in fields:
        link["sample_rate"] = field(fields, "core:sample_rate", float, None)
    modem_config(**link)
    first_capture = (objects(meta, "captures") or [{}])[0]
    return recording(file, form, sample_ranges(meta, dataset, form.size), link,
                     field(first_capture, "core:frequency", float, None))


def read_archive(file: str) -> recording:
    with tarfile.open(file, "r:") as archive:
        members = {member.name: member for member in archive if member.isfile()}
        names = [name[: -len(META)] for name in members if name.endswith(META)]
        if len(names) != 1 or names[0] + DATA not in members:
            raise ValueError("it must hold exactly one recording; unpack it and name one")
        text = archive.extractfile(names[0] + META)
        meta = parse(text.read(MAX_META_BYTES + 1) if text else b"")
    data = members[names[0] + DATA]
    return describe(meta, file, range(data.offset_data, data.offset_data + data.size))


def read_pair(meta_file: str, named: str) -> recording:
    with open(meta_file, "rb") as text:
        meta = parse(text.read(MAX_META_BYTES + 1))
    dataset = field(meta["global"], "core:dataset", str, "")
    if dataset != os.path.basename(dataset):
        raise ValueError(f"core:dataset is {dataset!r:.60}; it must be a name without a directory")
    file = os.path.join(os.path.dirname(meta_file), dataset) if dataset else partner(named, DATA)
    return describe(meta, file, range(os.path.getsize(file)))


def read(file: str) -> recording:
    """From either file of a pair, or from an archive."""
    is_archive = file.lower().endswith(ARCHIVE)
    os.stat(file)
    meta_file = file if is_archive else partner(file, META)
    try:
        return read_archive(file) if is_archive else read_pair(meta_file, file)
    except json.JSONDecodeError as error:
        raise ValueError(f"{meta_file!r} is not JSON in UTF-8, as SigMF asks: {error}") from None
    except (ValueError, RecursionError, tarfile.TarError) as error:
        raise ValueError(f"{meta_file!r} is not a usable SigMF file: {error}") from None


def write_meta(file: str, datatype: str, modem: modem_config,
               frequency_hz: Optional[float]) -> None:
    capture: dict[str, float] = {"core:sample_start": 0}
    if frequency_hz is not None:
        capture["core:frequency"] = frequency_hz
    meta = {
        "global": {
            "core:datatype": datatype,
            "core:version": "1.2.2",
            "core:sample_rate": modem.sample_rate,
            "core:recorder": f"gr-otfs {__version__}",
            "core:extensions": [EXTENSION],
            **{f"otfs:{name}": getattr(modem, name) for name in LINK_FIELDS},
        },
        "captures": [capture],
        "annotations": [],
    }
    with open(file, "w", encoding="utf-8") as text:
        text.write(json.dumps(meta, indent=2) + "\n")
