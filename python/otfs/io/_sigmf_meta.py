# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF's metadata, to and from ours. otfs.sigmf-ext.md defines the otfs: fields."""

import json
import re
from typing import Any, Optional

import numpy as np

from .._modem_fields import TOLERANCES, fields_of
from ..otfs_python import __version__, modem_config
from ._channels import check_count
from ._formats import sample_format
from ._metadata import metadata

EXTENSION = {"name": "otfs", "version": "1.2.0", "optional": True}
LINK_FIELDS = ("delay_bins", "doppler_bins", "null_rows", "samples_per_symbol", "air_format")
MAX_BYTES = 256 << 20  # annotations for six hours of the profile standard
# These describe one dataset's bytes or identity, and would be false of another made from it.
DATASET_FIELDS = ("sha512", "dataset", "trailing_bytes", "num_channels", "metadata_only",
                  "data_doi", "meta_doi", "collection", "sample_rate", "extensions")

Json = dict[str, Any]


def field(holder: Json, key: str, kind: type, default: Any) -> Any:
    value = holder.get(key)
    if value is None:
        return default
    if kind in (int, float):
        is_number = isinstance(value, (int, float)) and not isinstance(value, bool)
        if is_number and abs(value) < 2**63 and (kind is float or 0 <= value == int(value)):
            return kind(value)
    elif isinstance(value, kind):
        return value
    wanted = {int: "a whole number, at least 0", float: "a number", str: "text", list: "an array",
              dict: "an object", bool: "true or false"}
    raise ValueError(f"{key} is {value!r:.40}; it must be {wanted[kind]}")


def objects(holder: Json, key: str) -> list[Json]:
    return [field({key: item}, key, dict, {}) for item in field(holder, key, list, [])]


def parse(text: bytes, top: str = "global") -> Json:
    if len(text) > MAX_BYTES:
        raise ValueError(f"it is over {MAX_BYTES >> 20} MiB, the limit for metadata")
    try:
        try:
            meta = json.loads(text)  # takes a byte-order mark and UTF-16 too
        except UnicodeDecodeError:
            meta = json.loads(text.decode("utf-8-sig", "replace"))  # only descriptions suffer
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"it is not JSON in UTF-8, as SigMF asks: {error}") from None
    if not isinstance(meta, dict) or not isinstance(meta.get(top), dict):
        raise ValueError(f"it has no {top!r} object")
    return meta


def format_of(meta: Json) -> sample_format:
    """Also refuses a recording whose samples an extension may have changed."""
    fields = meta["global"]
    for extension in objects(fields, "core:extensions"):
        if extension.get("optional") is False and extension.get("name") != EXTENSION["name"]:
            raise ValueError(f"it requires the extension {extension.get('name')!r:.40}, which "
                             "this program lacks; mark it optional if the samples are plain")
    datatype, channels = fields.get("core:datatype"), field(fields, "core:num_channels", int, 1)
    parts = re.fullmatch(r"([cr])(f32|f64|[iu](?:8|16|32))(_le|_be)?", str(datatype))
    if not parts or (parts[1] == "r" and channels != 2):
        raise ValueError(f"core:datatype is {datatype!r:.40}; it must be complex, such as cf32_le "
                         "or ci16_le, or real with two channels for I and Q")
    order = ">" if parts[3] == "_be" else "<"
    return sample_format(np.dtype(f"{order}{parts[2][0]}{int(parts[2][1:]) // 8}"))


def channels_of(meta: Json) -> int:
    """Of complex samples. Two real channels are I and Q."""
    if meta["global"]["core:datatype"].startswith("r"):
        return 1
    channels: int = field(meta["global"], "core:num_channels", int, 1)
    check_count("core:num_channels", channels)
    return channels


def metadata_of(meta: Json) -> metadata:
    fields = meta["global"]
    rate = field(fields, "core:sample_rate", float, None)
    link = {name: min(value, 2**30) for name in LINK_FIELDS
            if (value := field(fields, f"otfs:{name}", int, None)) is not None}
    link_rate = field(fields, "otfs:sample_rate", float, rate)
    tolerances = {name: field(fields, f"otfs:{name}", float, None) for name in TOLERANCES}
    first_capture = (objects(meta, "captures") or [{}])[0]
    return metadata(rate, field(first_capture, "core:frequency", float, None),
                    modem_config(**link, **tolerances, sample_rate=link_rate) if link else None,
                    field(fields, "otfs:iq_offset", float, None), meta)


def unix_time_of(meta: Json) -> Optional[float]:
    """Of the first sample, if the recording states a time that can be read."""
    try:
        time = np.datetime64(meta["captures"][0]["core:datetime"].removesuffix("Z"), "us")
    except (LookupError, AttributeError, TypeError, ValueError):
        return None
    return None if np.isnat(time) else int(time.astype(np.int64)) / 1e6


def sample_ranges(meta: Json, dataset: range, sample_size: int) -> list[range]:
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


def stretched(meta: Json, ratio: float) -> Json:
    """For the same signal in `ratio` times as many samples."""
    if not meta or ratio == 1:
        return meta
    first = field(meta["global"], "core:offset", int, 0)

    def moved(segment: Json) -> Json:
        start = field(segment, "core:sample_start", int, first) - first
        changes = {"core:sample_start": first + round(start * ratio)}
        if (count := field(segment, "core:sample_count", int, None)) is not None:
            changes["core:sample_count"] = round((start + count) * ratio) - round(start * ratio)
        return {**segment, **changes}

    return {**meta, **{key: list(map(moved, objects(meta, key)))
                       for key in ("captures", "annotations")}}


def compose(form: sample_format, stated: metadata) -> Json:
    old = stated.sigmf.get("global", {})
    carried = {key: value for key, value in old.items()
               if key.removeprefix("core:") not in DATASET_FIELDS and not key.startswith("otfs:")}
    extensions = [item for item in objects(old, "core:extensions")
                  if item.get("name") != EXTENSION["name"]]
    ours: dict[str, Optional[float]] = {"otfs:iq_offset": stated.iq_offset or None}
    if stated.modem is not None:
        ours = {f"otfs:{name}": value for name, value in fields_of(stated.modem).items()} | ours
    order = "_le" if form.axis.itemsize > 1 else ""
    fields = {
        **carried,
        "core:datatype": f"c{form.axis.kind}{8 * form.axis.itemsize}{order}",
        "core:version": "1.2.2",
        "core:sample_rate": stated.sample_rate,
        "core:recorder": f"gr-otfs {__version__}",
        "core:extensions": [EXTENSION] * any(ours.values()) + extensions,
        **ours,
    }
    captures = [{key: value for key, value in capture.items() if key != "core:header_bytes"}
                for capture in objects(stated.sigmf, "captures")]
    captures = captures or [{"core:sample_start": field(old, "core:offset", int, 0)}]
    if stated.frequency_hz is not None:
        captures[0]["core:frequency"] = stated.frequency_hz
    return {"global": {key: value for key, value in fields.items() if value is not None},
            "captures": captures, "annotations": objects(stated.sigmf, "annotations")}
