# SPDX-License-Identifier: GPL-3.0-or-later
"""The files of GNU Radio's File Meta Sink, with inline or detached headers."""

import dataclasses
import os
import re
from collections.abc import Iterator
from typing import Any, Optional

import numpy as np
import pmt

from . import _files, _identify
from ._formats import sample_format
from ._metadata import metadata
from ._source import byte_source, source

DETACHED = ".hdr"
HEADER_BYTES = 149  # a serialised dictionary of fixed keys; the stream's tags follow in another
# Short keys with booleans, numbers or a time. pmt would take minutes over a damaged length.
HEADER_SHAPE = re.compile(rb"([\x07\x09]\x07\x02\x00(\x04\w{4}|\x05\w{5}|\x07\w{7})"
                          rb"([\x00\x01]|\x03.{4}|[\x04\x0b].{8}|\x0c\0\0\0\x02\x0b.{8}\x04.{8}))+"
                          rb"\x06", re.S)
MAX_TAG_BYTES = 1 << 20
AXES = dict(enumerate(("i1", "<i2", "<i4", "<i4", "<i8", "<f4", "<f8")))  # by gr_file_types


@dataclasses.dataclass(frozen=True)
class header:
    form: sample_format
    sample_rate: float
    size: int  # in bytes, with the tags
    data_bytes: int


def starts_with_header(head: bytes) -> bool:
    return _identify.by_signature(head) is _identify.container.FILE_META


def has_detached_headers(file: str) -> bool:
    return starts_with_header(_files.head_of(file + DETACHED, HEADER_BYTES))


def entry(dictionary: Any, key: str) -> Any:
    value = pmt.dict_ref(dictionary, pmt.intern(key), pmt.PMT_NIL)
    if pmt.is_bool(value):
        return pmt.to_bool(value)
    return pmt.to_uint64(value) if pmt.is_uint64(value) else pmt.to_double(value)


def parse(text: bytes, place: int) -> header:
    try:
        fields = pmt.deserialize_str(text) if HEADER_SHAPE.fullmatch(text) else pmt.PMT_NIL
        version, item_bytes, kind, size, data_bytes = (
            int(entry(fields, key)) for key in ("version", "size", "type", "strt", "bytes"))
        is_complex, rate = entry(fields, "cplx"), entry(fields, "rx_rate")
    except (ValueError, RuntimeError, TypeError, OverflowError):
        raise ValueError(f"the header at byte {place} is damaged") from None
    if version != 0 or kind not in AXES or size < HEADER_BYTES or data_bytes < 0:
        raise ValueError(f"the header at byte {place} is damaged, or of a version after 0")
    form = sample_format(np.dtype(AXES[kind]))
    # Companion has no complex integers: it saves them as vectors of two.
    if item_bytes % form.size if is_complex else item_bytes != form.size:
        raise ValueError(f"its items are {item_bytes} bytes of real {form.axis.name}; they must "
                         "be complex, or vectors of two")
    return header(form, rate, size, data_bytes)


def headers_of(file: str, is_inline: bool) -> Iterator[tuple[int, header]]:
    """Each header and its place. One that the file's end cuts short is left out."""
    place, end = 0, os.path.getsize(file)
    with open(file, "rb") as stream:
        while place + HEADER_BYTES <= end:
            found = parse(os.pread(stream.fileno(), HEADER_BYTES, place), place)
            after = place + found.size
            # The sink fills the length in as a segment ends, so a killed one leaves it at 0.
            if is_inline and found.data_bytes == 0 and after < end and not starts_with_header(
                    os.pread(stream.fileno(), HEADER_BYTES, after)):
                found = dataclasses.replace(found, data_bytes=end - after)
            yield place, found
            place = after + is_inline * found.data_bytes


def segments_of(file: str, is_inline: bool, first: header) -> Iterator[range]:
    for place, found in headers_of(file, is_inline):
        if found.data_bytes and (found.form, found.sample_rate) != (first.form, first.sample_rate):
            raise ValueError(f"its rate changes from {first.sample_rate:.9g} to "
                             f"{found.sample_rate:.9g} at byte {place}; it must have one rate")
        yield range(place + found.size, place + found.size + found.data_bytes)


def tagged_frequency(file: str, place: int, found: header) -> Optional[float]:
    with open(file, "rb") as stream:
        text = os.pread(stream.fileno(), min(found.size - HEADER_BYTES, MAX_TAG_BYTES),
                        place + HEADER_BYTES)
    # Only this one value is parsed: other tags may be of any size and type.
    key = pmt.serialize_str(pmt.intern("rx_freq"))
    value = text.partition(key)[2][:9]
    if len(value) < 9 or value[0] != pmt.serialize_str(pmt.from_double(0))[0]:
        return None
    return pmt.to_double(pmt.deserialize_str(value))


def open_source(file: str) -> source:
    """From a file with inline headers, or from either file of a pair."""
    if file.endswith(DETACHED) and os.path.exists(file[: -len(DETACHED)]):
        file = file[: -len(DETACHED)]
    elif file.endswith(DETACHED):
        raise ValueError(f"it holds only headers, and {file[: -len(DETACHED)]!r} is missing")
    is_inline = starts_with_header(_files.head_of(file, HEADER_BYTES))
    header_file = file if is_inline else file + DETACHED
    place, first = next(headers_of(header_file, is_inline), (0, None))
    if first is None:
        raise ValueError("it ends within its first header")
    stated = metadata(first.sample_rate or None, tagged_frequency(header_file, place, first))
    segments = segments_of(header_file, is_inline, first)
    if not is_inline:
        for _ in segments:  # checks them; the samples lie end to end
            pass
    samples = byte_source(file, first.form, segments if is_inline else None)
    samples.stated, samples.companions = stated, (file, header_file)
    return samples
