# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells a file's container and its sample format from its bytes."""

import enum
import math
import re
import struct
import zlib
from typing import Optional

import numpy as np

from . import _files, _formats


class container(enum.Enum):
    SIGMF = "SigMF"
    WAV = "WAV"
    NUMPY = "NumPy"
    MATLAB = "MATLAB"
    FILE_META = "File Meta Sink"
    SDRANGEL = "SDRangel"
    COMPRESSED = "compressed"


RECORDINGS = set(container) - {container.COMPRESSED}
EXTENSIONS = {
    **dict.fromkeys(("sigmf", "sigmf-meta", "sigmf-data", "sigmf-collection"), container.SIGMF),
    **dict.fromkeys(("wav", "rf64"), container.WAV),
    "npy": container.NUMPY,
    "mat": container.MATLAB,
    "sdriq": container.SDRANGEL,
    **dict.fromkeys(("gz", "xz", "zip", "bz2", "zst", "npz"), container.COMPRESSED),
}
SIGNATURES = {
    container.WAV: rb"(RIFF|RIFX|RF64)....WAVE",
    container.NUMPY: rb"\x93NUMPY",
    container.MATLAB: rb"MATLAB \d\.\d MAT-file",
    # A serialised dictionary, as GNU Radio writes it from 3.9 on and as it did before.
    container.FILE_META: rb"[\x07\x09]\x07\x02\x00.{0,140}rx_rate",
    container.COMPRESSED: rb"\x1f\x8b\x08[\x00-\x1f]|\xfd7zXZ\x00|PK\x03\x04|BZh\d1AY&SY"
                          rb"|\x28\xb5\x2f\xfd",
    container.SIGMF: rb".{257}ustar",  # an archive
}
# The rate, the centre, the time, the bits of a sample, a filler, and the CRC-32 of those.
SDRANGEL_HEADER = struct.Struct("<IQQIII")
# What people save samples in, but is never read. These only explain a failure.
FOREIGN_SIGNATURES = {
    "HDF5 data": rb"\x89HDF\r\n",
    "FLAC sound": rb"fLaC",
    "pickled objects, which are never loaded": rb"\x80([\x02\x03]c|[\x04\x05]\x95)",
    "text": rb"\xff\xfe([\t\r\n -~]\x00){16}|\xfe\xff(\x00[\t\r\n -~]){16}",  # in UTF-16
}
BIG_ENDIAN = {"big-endian cs16": ">i2", "big-endian cf32": ">f4"}
SIGNATURE_BYTES = 512
EVIDENCE_BYTES = 1 << 16
LARGEST_SAMPLE_BYTES = 16

# In bits a byte. Noise at -14 dBFS takes 6.2 to 7.1 in its own format, and over 7.8 in most others.
MOST_BITS = 7.6
LEAD_BITS = 0.3
LEAST_DEVIATION = 1e-30  # smaller floats are bytes of another format


def by_extension(file: str) -> Optional[container]:
    return EXTENSIONS.get(_files.extension_of(file))


def by_signature(head: bytes) -> Optional[container]:
    if head[28:32] == zlib.crc32(head[:28]).to_bytes(4, "little"):
        return container.SDRANGEL
    return next((kind for kind, pattern in SIGNATURES.items() if re.match(pattern, head, re.S)),
                None)


def without_silence(data: bytes) -> bytes:
    """Drops the zeros, which fit every format. The data must start at a sample of any format."""
    count = len(data) // LARGEST_SAMPLE_BYTES
    groups = np.frombuffer(data, "u8", 2 * count).reshape(count, 2)
    return groups[(groups[:, 0] | groups[:, 1]) != 0].tobytes()


def bits_per_byte(data: bytes, form: _formats.sample_format) -> float:
    """The length of a code for the data that takes them for Gaussian samples in this format.

    Bytes that are read in another format than their own look random, and need 8 bits or more.
    """
    stored = np.frombuffer(data, form.axis)
    with np.errstate(all="ignore"):
        values = stored.astype(float) - (127.5 if form.axis.kind == "u" else 0)
        deviation = np.sqrt(np.mean(values**2))
        if not LEAST_DEVIATION < deviation < math.inf:
            return math.inf
        steps = np.spacing(np.abs(stored[stored != 0])) if form.axis.kind == "f" else 1
        bits = np.log2(deviation * math.sqrt(2 * math.pi * math.e)) - np.mean(np.log2(steps))
    # Samples from a converter that is narrower than the format leave their lowest bits zero.
    used = int(np.bitwise_or.reduce(stored.view(f"{form.axis.str[0]}u{form.axis.itemsize}")))
    return float(bits - math.log2(used & -used or 1)) / form.axis.itemsize


def is_text(data: bytes) -> bool:
    return bool(re.fullmatch(rb"(\xef\xbb\xbf)?[\t\r\n -~]+", data)) and b"\n" in data


def likely_format(evidence: bytes,
                  assumed: Optional[_formats.sample_format] = None) -> Optional[str]:
    """The format that the bytes fit clearly, and clearly better than the one assumed."""
    if len(evidence) < 1024 or is_text(evidence):
        return None
    bits = {name: bits_per_byte(evidence, _formats.sample_format(np.dtype(axis)))
            for name, axis in {**_formats.AXES, **BIG_ENDIAN}.items()}
    best = min(bits, key=bits.__getitem__)
    to_beat = bits_per_byte(evidence, assumed) - LEAD_BITS if assumed else math.inf
    return best if bits[best] < min(MOST_BITS, to_beat) else None


def resemblance(head: bytes, evidence: bytes,
                assumed: Optional[_formats.sample_format] = None) -> Optional[str]:
    """What the bytes look like, in words, unless that is the format assumed or nothing known."""
    if kind := by_signature(head):
        return f"a {kind.value} file"
    if is_text(head):
        return "text"
    for words, pattern in FOREIGN_SIGNATURES.items():
        if re.match(pattern, head):
            return words
    return likely_format(evidence, assumed)


class evidence:
    """Keeps enough of a stream's bytes to tell what they are."""

    def __init__(self, assumed: _formats.sample_format) -> None:
        self._assumed = assumed
        self._position = 0
        self._head = self._signal = b""

    @property
    def is_enough(self) -> bool:
        return len(self._signal) == EVIDENCE_BYTES

    def add(self, data: bytes) -> None:
        self._head += data[: SIGNATURE_BYTES - len(self._head)]
        if room := EVIDENCE_BYTES - len(self._signal):
            self._signal += without_silence(data[-self._position % LARGEST_SAMPLE_BYTES:])[:room]
        self._position += len(data)

    def looks_like(self) -> Optional[str]:
        return resemblance(self._head, self._signal, self._assumed)


def resemblance_of_head(data: bytes) -> Optional[str]:
    """Of a stream that is taken for cf32."""
    seen = evidence(_formats.named("cf32"))
    seen.add(data)
    return seen.looks_like()


def resemblance_of_file(file: str) -> Optional[str]:
    data = _files.head_of(file, 64 * EVIDENCE_BYTES)
    return resemblance(data[:SIGNATURE_BYTES], without_silence(data)[:EVIDENCE_BYTES])
