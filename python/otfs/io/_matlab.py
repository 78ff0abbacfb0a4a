# SPDX-License-Identifier: GPL-3.0-or-later
"""MATLAB's files: version 5 through SciPy, and version 7.3, which is HDF5, through h5py."""

import contextlib
import dataclasses
import math
import os
import struct
import warnings
from collections.abc import Callable, Iterator
from typing import Any, BinaryIO, Optional

import numpy as np

from . import _files, _optional
from ._arrays import array_source, axis_of, is_vector
from ._formats import sample_format
from ._metadata import MAX_HERTZ, metadata
from ._sink import sink
from ._source import source

MAX_SAMPLES = 1 << 25  # of version 5, which SciPy holds in memory: 512 MiB as doubles
MAX_WHOLE = 1 << 27  # of version 7.3, where all of an array is needed at once
LEAST_SAMPLES = 1024  # no burst is shorter, but filter taps and constellations are
NUMERIC_CLASSES = ("double", "single", "int8", "uint8", "int16", "uint16", "int32", "uint32",
                   "int64", "uint64")
# Names of scalars, in lower case and without underscores.
RATE_NAMES = ("fs", "samplerate", "samprate", "samplingrate")
FREQUENCY_NAMES = ("fc", "centerfrequency", "centrefrequency", "centerfreq")

# Codes in the tags of version 5.
MATRIX_TYPE, NUMBER_TYPES = 14, {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
NUMERIC_CLASS_CODES, COMPLEX_FLAG = range(6, 16), 0x800

Shapes = dict[str, tuple[int, ...]]


def listing(shapes: Shapes) -> str:
    words = [f"{name!r:.40} ({'×'.join(map(str, shape))})" for name, shape in shapes.items()]
    return ", ".join(words[:12] + ["..."] * (len(words) > 12)) or "none"


def only_complex_vector(shapes: Shapes, load: Callable[[str], Any]) -> str:
    vectors = [name for name, shape in shapes.items() if is_vector(shape) and math.prod(shape) != 1]
    long_ones = [name for name in vectors if math.prod(shapes[name]) >= LEAST_SAMPLES] or vectors
    found = [name for name in long_ones if axis_of(load(name).dtype) is not None]
    if not found:
        pairs = [name for name, shape in shapes.items()
                 if len(shape) == 2 and min(shape) == 2 and max(shape) >= LEAST_SAMPLES]
        cure = (f"if {pairs[0]!r:.40} holds I and Q, give variable={pairs[0]}" if pairs else
                "save the samples as one, outside any structure or cell array")
        raise ValueError(f"it holds no long complex vector; {cure}. Its numeric arrays are: "
                         f"{listing(shapes)}")
    if len(found) > 1:
        raise ValueError(f"it holds {len(found)} complex vectors, "
                         f"{listing({name: shapes[name] for name in found})}; choose one, as in "
                         f"variable={found[0]}")
    return found[0]


@dataclasses.dataclass
class workspace:
    """A file's numeric arrays. Version 7.3 loads lazily, with its dimensions reversed."""

    shapes: Shapes
    load: Callable[[str], Any]
    close: Callable[[], object] = lambda: None

    def named(self, variable: Optional[str]) -> Optional[str]:
        if variable is not None and variable not in self.shapes:
            raise ValueError(f"variable={variable!r} names none of its numeric arrays, which are: "
                             f"{listing(self.shapes)}")
        return variable

    def hertz(self, names: tuple[str, ...]) -> Optional[float]:
        """These names are only a habit, so a value that makes no sense is passed over."""
        for name, shape in self.shapes.items():
            if name.lower().replace("_", "") in names and math.prod(shape) == 1:
                value = np.asarray(self.load(name)).reshape(-1)[0]
                if value.dtype.kind in "fiu" and 0 < value <= MAX_HERTZ:
                    return float(value)
        return None

    def whole(self, name: str) -> np.ndarray:
        """In memory, and in MATLAB's own shape."""
        array = self.load(name)
        if isinstance(array, np.ndarray):
            return array
        if array.size > MAX_WHOLE:
            raise ValueError(f"the variable {name!r:.40} has {array.size} elements, and "
                             f"{MAX_WHOLE} are read at most; save a part of it")
        with reporting_damage():
            values = array[()].T
            return values["real"] + 1j * values["imag"] if values.dtype.names else values


@contextlib.contextmanager
def reporting_damage() -> Iterator[None]:
    """SciPy and h5py raise exceptions of many kinds for a damaged file."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except Exception as error:
        raise ValueError(f"it is damaged or cut short ({error})") from None


def check_number_types(stream: BinaryIO) -> None:
    """SciPy crashes on an array whose numbers have no known type. Compressed ones have a CRC."""
    tag = struct.Struct("<II" if stream.read(128).endswith(b"IM") else ">II")

    def words_at(place: int) -> tuple[int, ...]:
        return tag.unpack(os.pread(stream.fileno(), tag.size, place))

    start = 128
    while start < os.fstat(stream.fileno()).st_size:
        kind, size = words_at(start)
        flags = words_at(start + 16)[0] if kind == MATRIX_TYPE and size else 0
        if flags & 0xFF in NUMERIC_CLASS_CODES:
            place = start + 24
            for part in ["shape", "name", "real"] + ["imaginary"] * bool(flags & COMPLEX_FLAG):
                code, length = words_at(place)
                if part in ("real", "imaginary") and code & 0xFFFF not in NUMBER_TYPES:
                    raise ValueError(f"the numbers at byte {place} have no known type")
                # Up to four bytes lie in the tag itself, which then has their count on top.
                place += 8 if code >> 16 else 8 + -(-length // 8) * 8
        start += 8 + size


def open_version_5(file: str) -> workspace:
    matlab = _optional.load("scipy.io", "MATLAB files")
    with reporting_damage(), open(file, "rb") as stream:
        check_number_types(stream)
        shapes = {name: shape for name, shape, kind in matlab.whosmat(file, appendmat=False)
                  if kind in NUMERIC_CLASSES}

    def load(name: str) -> Any:
        if math.prod(shapes[name]) > MAX_SAMPLES:
            raise ValueError(f"the variable {name!r:.40} has {math.prod(shapes[name])} elements, "
                             f"and version 5 is read up to {MAX_SAMPLES}; save it with -v7.3")
        with reporting_damage():
            return matlab.loadmat(file, appendmat=False, variable_names=[name])[name]

    return workspace(shapes, load)


def open_version_7_3(file: str) -> workspace:
    h5py = _optional.load("h5py", "MATLAB 7.3 files")
    with contextlib.ExitStack() as on_failure:
        with reporting_damage():
            root = on_failure.enter_context(h5py.File(file, "r"))
            # MATLAB writes no links to other files, and no data that lies in them.
            items = {name: root[name] for name in root
                     if isinstance(root.get(name, getlink=True), h5py.HardLink)}
            # HDF5 lists the dimensions in the opposite order to MATLAB.
            shapes = {name: item.shape[::-1] for name, item in items.items()
                      if isinstance(item, h5py.Dataset) and item.shape is not None
                      and not (item.external or item.is_virtual or "MATLAB_empty" in item.attrs
                               or "MATLAB_int_decode" in item.attrs)  # text or logicals
                      and (item.dtype.kind in "fiu" or axis_of(item.dtype) is not None)}
        on_failure.pop_all()
    return workspace(shapes, items.__getitem__, root.close)


def open_workspace(file: str) -> workspace:
    # By its version, in either byte order. Early ones say "MATLAB 7.0" in their text.
    is_hdf5 = _files.head_of(file, 128)[124:] in (b"\0\2IM", b"\2\0MI")
    return (open_version_7_3 if is_hdf5 else open_version_5)(file)


def open_source(file: str, variable: Optional[str]) -> source:
    held = open_workspace(file)
    with contextlib.ExitStack() as on_failure:
        on_failure.callback(held.close)
        stated = metadata(held.hertz(RATE_NAMES), held.hertz(FREQUENCY_NAMES))
        name = held.named(variable) or only_complex_vector(held.shapes, held.load)
        samples = array_source(held.load(name), f"the variable {name!r:.40}", held.close)
        on_failure.pop_all()
    samples.stated = stated
    return samples


class matlab_sink(sink):
    """Version 5, which every MATLAB, Octave and SciPy reads. It is written whole, at the end."""

    formats = ("cf32", "cf64")

    def __init__(self, file: str, form: sample_format, stated: metadata,
                 length: Optional[int]) -> None:
        super().__init__(file, form, stated, length)
        self._matlab = _optional.load("scipy.io", "MATLAB files")
        self._check_length(length or 0)

    def _check_length(self, length: int) -> None:
        if length > MAX_SAMPLES:
            raise ValueError(f"{self.files[0]!r} would hold over {MAX_SAMPLES} samples, the limit "
                             "for a MATLAB file; write .npy, .wav, SigMF or raw samples instead")

    def open(self) -> None:
        self._data = bytearray()
        self._length = 0

    def write(self, samples: np.ndarray) -> None:
        self._length += len(samples)
        self._check_length(self._length)
        self._data += self._format.encode(samples).data.cast("B")

    def close(self) -> None:
        if self._length > MAX_SAMPLES:
            return  # write() has raised, and the old file stays
        variables = {"iq": np.frombuffer(self._data, f"<c{self._format.size}").reshape(-1, 1),
                     "fs": self._stated.sample_rate, "fc": self._stated.frequency_hz}
        with open(self.files[0], "wb") as stream:
            self._matlab.savemat(stream, {k: v for k, v in variables.items() if v is not None})
