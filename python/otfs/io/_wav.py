# SPDX-License-Identifier: GPL-3.0-or-later
"""WAV and RF64 files with I and Q as their two channels, through soundfile."""

import errno
import os
import struct
from typing import Optional

import numpy as np

from . import _files, _optional
from ._formats import sample_format
from ._metadata import metadata
from ._sink import sink
from ._source import CHUNK_SAMPLES, byte_source, source

# libsndfile's names. It reads others too, but those are lossy codecs for sound.
SUBTYPES = {"PCM_16": "cs16", "PCM_U8": "cu8", "PCM_24": "cs24", "PCM_32": "cs32",
            "FLOAT": "cf32", "DOUBLE": "cf64"}
AXES = {"cu8": "u1", "cs16": "<i2", "cs32": "<i4", "cf32": "<f4", "cf64": "<f8"}
MAX_RIFF_BYTES = 2**32 - 4096  # of samples; the rest is room for the header
MOST_CHUNKS = 64
# The auxi chunk of SDR programs holds two 16-byte dates, and then the centre in Hz.
AUXI = struct.Struct("<H30xI")


def chunks_of(file: str) -> dict[bytes, range]:
    """The bytes of each chunk up to the samples. libsndfile does not tell where they lie."""
    found = {}
    with open(file, "rb") as stream:
        layout = ">4sI" if stream.read(12).startswith(b"RIFX") else "<4sI"
        for _ in range(MOST_CHUNKS):
            header = stream.read(8)
            if len(header) < 8 or b"data" in found:
                break
            name, size = struct.unpack(layout, header)
            found[name] = range(stream.tell(), stream.tell() + size)
            stream.seek(size + size % 2, os.SEEK_CUR)
    return found


def centre_frequency(file: str, auxi: range) -> Optional[float]:
    if len(auxi) < AUXI.size:
        return None
    with open(file, "rb") as stream:
        stream.seek(auxi.start)
        year, hertz = AUXI.unpack(stream.read(AUXI.size).ljust(AUXI.size, b"\0"))
    return float(hertz) if hertz and 1900 < year < 3000 else None  # others put XML there


class wav_source(source):
    def __init__(self, file: str) -> None:
        soundfile = _optional.load("soundfile", "WAV files")
        try:
            self._sound = soundfile.SoundFile(os.open(file, os.O_RDONLY))
        except RuntimeError as error:
            raise ValueError(str(error).rpartition(": ")[2]) from None
        channels, subtype = self._sound.channels, self._sound.subtype
        if channels != 2 or subtype not in SUBTYPES:
            self.close()
            raise ValueError(f"it has {channels} channel{'s' * (channels != 1)} of {subtype}; it "
                             "must have two, I and Q, of integers or floats")
        self.format_name = SUBTYPES[subtype]
        self.length = self._sound.frames
        self.stated = metadata(float(self._sound.samplerate))

    def read(self, timeout_s: Optional[float]) -> Optional[np.ndarray]:
        try:
            axes = self._sound.read(CHUNK_SAMPLES, "float32")
        except RuntimeError as error:
            raise OSError(errno.EIO, str(error)) from None
        return axes.view(np.complex64)[:, 0] if len(axes) else None

    def close(self) -> None:
        self._sound.close()


def open_source(file: str) -> source:
    samples: source = wav_source(file)
    chunks, size = chunks_of(file), os.path.getsize(file)
    stated = metadata(samples.stated.sample_rate,
                      centre_frequency(file, chunks.get(b"auxi", range(0))))
    data = chunks.get(b"data", range(size, size))
    # A recorder that was killed leaves a length of 0, and one that passed 4 GiB a wrapped one.
    is_unfinished = samples.length == 0 and size > data.start
    if is_unfinished or (_files.head_of(file, 4) == b"RIFF" and size - data.start >= 2**32):
        samples.close()
        if samples.format_name not in AXES or _files.head_of(file, 4) == b"RIFX":
            raise ValueError("its header does not state its length; repair it with "
                             "'sox --ignore-length'")
        samples = byte_source(file, sample_format(np.dtype(AXES[samples.format_name])),
                              [range(data.start, size)])
    samples.stated = stated
    return samples


class wav_sink(sink):
    """RF64 if the name ends in .rf64 or the forecast passes 4 GiB, and plain WAV otherwise."""

    formats = ("cs16", "cu8", "cf32", "cf64")

    def __init__(self, file: str, form: sample_format, stated: metadata,
                 length: Optional[int]) -> None:
        super().__init__(file, form, stated, length)
        self._soundfile = _optional.load("soundfile", "WAV files")
        rate, most = stated.sample_rate or 0, (2**31 - 1) // form.size
        if not 1 <= rate <= most or abs(round(rate) / rate - 1) > 1e-6:
            raise ValueError(f"sample_rate is {stated.sample_rate}; for WAV it must be within a "
                             f"millionth of a whole number from 1 to {most}")
        self._rate = round(rate)
        is_long = (length or 0) * form.size > 0.99 * MAX_RIFF_BYTES  # a forecast may be short
        self._is_rf64 = is_long or _files.extension_of(file) == "rf64"

    def open(self) -> None:
        subtype = next(key for key, name in SUBTYPES.items() if name == self._format.name)
        try:
            self._sound = self._soundfile.SoundFile(
                _files.open_output(self.files[0]), "w", self._rate, 2, subtype,
                format="RF64" if self._is_rf64 else "WAV")
        except RuntimeError as error:
            raise OSError(errno.EIO, str(error).rpartition(": ")[2]) from None
        self._bytes = 0

    def write(self, samples: np.ndarray) -> None:
        self._bytes += len(samples) * self._format.size
        if self._bytes > MAX_RIFF_BYTES and not self._is_rf64:
            raise ValueError(f"{self.files[0]!r} is full at 4 GiB, the limit of WAV; a name that "
                             "ends in .rf64 has none")
        axes = self._format.encode(samples)
        if self._format.name == "cu8":
            axes = (axes.astype(np.int16) - 128) << 8  # soundfile takes no bytes
        try:
            self._sound.write(axes.reshape(-1, 2))
        except (RuntimeError, AssertionError):  # soundfile asserts that all was written
            raise OSError(errno.EIO, "writing failed; the disk may be full") from None

    def close(self) -> None:
        self._sound.close()
