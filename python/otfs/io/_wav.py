# SPDX-License-Identifier: GPL-3.0-or-later
"""WAV and RF64 files with I and Q as their two channels, through soundfile."""

import errno
import os
import re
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
MOST_AUXI_BYTES = 1 << 16
REPAIR = "repair it with 'sox --ignore-length'"
# The auxi chunk of SDR programs holds two 16-byte dates, and then the centre in Hz.
AUXI = struct.Struct("<H30xI")


def chunks_of(file: str, start: int = 12) -> dict[bytes, range]:
    """The bytes of each chunk from `start` on. libsndfile does not tell where they lie."""
    found = {}
    with open(file, "rb") as stream:
        layout = ">4sI" if stream.read(4) == b"RIFX" else "<4sI"
        stream.seek(start)
        for _ in range(MOST_CHUNKS):
            header = stream.read(8)
            if len(header) < 8 or b"data" in found:
                break
            name, size = struct.unpack(layout, header)
            found[name] = range(stream.tell(), stream.tell() + size)
            stream.seek(size + size % 2, os.SEEK_CUR)
    return found


def chunks_after(file: str, start: int) -> Optional[dict[bytes, range]]:
    """None if what follows the samples is more of them, and not chunks or a sound's ID3 tag."""
    left = os.path.getsize(file) - start
    chunks = chunks_of(file, start)
    fit = all(re.fullmatch(rb"[\w ]{4}", name) and span.stop <= start + left
              for name, span in chunks.items())
    return chunks if fit or next(iter(chunks)).startswith((b"ID3", b"TAG")) else None


def centre_frequency(file: str, auxi: range) -> Optional[float]:
    with open(file, "rb") as stream:
        stream.seek(auxi.start)
        data = stream.read(min(len(auxi), MOST_AUXI_BYTES))
    # SDR Console writes XML there.
    if found := re.search(r'RadioCenterFreq="([0-9]{1,12})"', data.decode("utf-16-le", "replace")):
        return float(found[1]) or None
    year, hertz = AUXI.unpack_from(data.ljust(AUXI.size, b"\0"))
    return float(hertz) if hertz and 1900 < year < 3000 else None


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


def open_source(file: str, form: Optional[sample_format] = None) -> source:
    """`form` overrules the header on the samples' type, if it has their size."""
    samples: source = wav_source(file)
    name, size = samples.format_name, os.path.getsize(file)
    chunks = chunks_of(file)
    start = chunks.get(b"data", range(size, size)).start
    end = min(start + (samples.length or 0) * int(name[2:]) // 4, size)
    later = chunks_after(file, end)
    auxi = {**(later or {}), **chunks}.get(b"auxi", range(0))
    stated = metadata(samples.stated.sample_rate, centre_frequency(file, auxi))
    is_plain = name in AXES and _files.head_of(file, 4) != b"RIFX"
    own = sample_format(np.dtype(AXES[name])) if is_plain else None
    wanted = form if own and form and form.size == own.size else own
    # A recorder that was killed leaves an old length, and one that passed 4 GiB a wrapped one.
    if wanted and (later is None or wanted != own):
        samples.close()
        samples = byte_source(file, wanted, [range(start, size if later is None else end)])
    elif later is None and end == start:
        samples.close()
        raise ValueError(f"its header does not state its length; {REPAIR}")
    if later is None:
        samples.notes = (f"{file!r} has {size - end} bytes after the length that its header "
                         + ("states, and they are read as samples too" if wanted
                            else f"states, and they are not read; {REPAIR}"),)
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
