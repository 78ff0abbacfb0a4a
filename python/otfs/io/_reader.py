# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a recording in any container."""

import contextlib
import dataclasses
import os
import warnings
from collections.abc import Iterator
from typing import Any, Optional, Union

import numpy as np

from . import (_file_meta, _files, _formats, _identify, _matlab, _names, _numpy, _sdrangel, _sigmf,
               _wav)
from ._channels import parallel_source
from ._identify import container
from ._metadata import metadata
from ._source import byte_source, source


def container_of(file: str) -> Optional[container]:
    """The bytes decide, except for SigMF's own files, which have no signature."""
    if _sigmf.is_pair(file) or file.lower().endswith(_sigmf.COLLECTION):
        return container.SIGMF
    kind = _identify.by_signature(_files.head_of(file, _identify.SIGNATURE_BYTES))
    if kind is None and _file_meta.has_detached_headers(file):
        return container.FILE_META
    return kind


@contextlib.contextmanager
def naming_container(file: str, kind: Optional[container]) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        name = _sigmf.partner(file, _sigmf.META) if _sigmf.is_pair(file) else file
        raise ValueError(f"cannot read the {kind.value if kind else 'raw'} file {name!r}: "
                         f"{error}") from None


def open_container(file: str, kind: container, variable: Optional[str]) -> source:
    with naming_container(file, kind):
        if kind is container.COMPRESSED:
            raise ValueError("unpack it first")
        if kind is container.MATLAB:
            return _matlab.open_source(file, variable)
        if kind is container.WAV:
            return _wav.open_source(file)
        return {container.SIGMF: _sigmf.open_source, container.NUMPY: _numpy.open_source,
                container.SDRANGEL: _sdrangel.open_source,
                container.FILE_META: _file_meta.open_source}[kind](file)


def refuse_false_extension(file: str) -> None:
    if kind := _identify.by_extension(file):
        looks = _identify.resemblance_of_file(file)
        if not os.path.isfile(file):
            reason = "it is a pipe or a device, and only raw samples are read from those"
        elif looks in _formats.AXES:
            reason = f"its bytes look like {looks}; to read them so, give format={looks}"
        elif os.path.getsize(file):
            reason = f"it holds {looks}" if looks else "its header is missing"
            reason += "; save it with -v7" * (kind is container.MATLAB)
        else:
            reason = "it is empty"
        raise ValueError(f"{file!r} is named as a {kind.value} file, but {reason}")


def open_source(file: str, kind: Optional[container], format: Optional[str],
                variable: Optional[str]) -> source:
    if variable is not None and kind is not container.MATLAB:
        raise ValueError(f"variable={variable!r} is given, but {file!r} is no MATLAB file")
    if format is None:
        if kind:
            return open_container(file, kind, variable)
        refuse_false_extension(file)
        return byte_source(file, _formats.of_raw_file(file, None))
    form = _formats.named(format)
    if kind in (container.SIGMF, container.MATLAB):
        samples = open_container(file, kind, variable)
        if samples.format_name == form.name:
            return samples
        samples.close()
        raise ValueError(f"format={form.name} is given, but {file!r} says that it holds "
                         f"{samples.format_name}; leave the format out")
    # A format forces a raw reading, unless the file's own header agrees with it.
    with contextlib.suppress(ValueError, ImportError):
        if kind:
            samples = (_wav.open_source(file, form) if kind is container.WAV
                       else open_container(file, kind, None))
            if samples.format_name == form.name:
                return samples
            samples.close()
    return byte_source(file, form)


class file_source(source):
    """One recording of any kind, whose faults name it."""

    def __init__(self, file: str, format: Optional[str], variable: Optional[str]) -> None:
        self._file = file
        with _files.naming_faults(file, "input"):
            if file != _files.STANDARD:
                os.stat(file)
            self._kind = container_of(file)
            self._source = inner = open_source(file, self._kind, format, variable)
        self.format_name, self.length, self.stated = inner.format_name, inner.length, inner.stated
        self.channels, self.companions = inner.channels, inner.companions
        self.notes = inner.notes
        if named := _names.stated_by(file):
            self._take_from_name(*named)

    def _take_from_name(self, recorder: str, named: metadata) -> None:
        """Only what the file itself does not state."""
        for field, words in (("sample_rate", "a rate of {:.10g} samples a second"),
                             ("frequency_hz", "a centre of {:.10g} Hz")):
            if (value := getattr(named, field)) and getattr(self.stated, field) is None:
                self.stated = dataclasses.replace(self.stated, **{field: value})
                self.notes += (f"{self._file!r} is named as {recorder} names its files, so it "
                               f"states {words.format(value)}",)

    def read(self, timeout_s: Optional[float]) -> Optional[np.ndarray]:
        with _files.naming_faults(self._file, "input"):
            with naming_container(self._file, self._kind):
                return self._source.read(timeout_s)

    def looks_like(self) -> Optional[str]:
        return self._source.looks_like()

    def close(self) -> None:
        self._source.close()


Files = Union[_files.Path, list[Any], tuple[Any, ...]]


class reader:
    """A recording as chunks of complex64 samples, with integers scaled to a full scale of 1.

    `file` may be "-" for standard input, or a list with a file for each antenna. `format` is that
    of raw samples, such as "cs16", where the extension does not tell it. `variable` names the array
    in a MATLAB file. A file that cannot be used raises ValueError, and a missing library
    ImportError.

    Iterate over it for the chunks, and close it, or use it in a `with` statement.

    metadata: what the recording says about its samples
    antennas: how many channels it has. With several, each chunk has a row for each.
    length:   the number of samples, or None for a pipe. Inline headers of a File Meta Sink count
              towards it.
    files:    the names of all the files that make up the recording
    notes:    sentences for people, on what was taken from a file's name or found past its end
    """

    def __init__(self, file: Files, format: Optional[str] = None,
                 variable: Optional[str] = None) -> None:
        names = list(map(os.fspath, file if isinstance(file, (list, tuple)) else [file]))
        if names.count(_files.STANDARD) > 1:
            raise ValueError("standard input is named twice; it can serve one antenna")

        def open_one(name: str) -> source:
            return file_source(name, format, variable)

        self._source = open_one(names[0]) if len(names) == 1 else parallel_source(names, open_one)
        self._file = names[0]
        self.antennas: int = self._source.channels
        self._is_open = True
        self.metadata: metadata = self._source.stated
        self.length: Optional[int] = self._source.length
        self.notes: list[str] = list(self._source.notes)
        self.files: list[str] = list(dict.fromkeys([self._file, *self._source.companions]))

    def read(self, timeout_s: Optional[float] = None) -> Optional[np.ndarray]:
        """The next chunk, or None at the end. It is empty if a pipe was idle for `timeout_s`."""
        if not self._is_open:
            raise ValueError(f"the reader of {self._file!r} is closed")
        return self._source.read(timeout_s)

    def looks_like(self) -> Optional[str]:
        """What the bytes read so far seem to be, if not what they were read as.

        It is a format such as "cu8", or words such as "text" or "a WAV file".
        """
        return self._source.looks_like()

    def close(self) -> None:
        if self._is_open:
            self._is_open = False
            self._source.close()

    def __iter__(self) -> Iterator[np.ndarray]:
        while (chunk := self.read()) is not None:
            yield chunk

    def __enter__(self) -> "reader":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def read(file: Files, format: Optional[str] = None,
         variable: Optional[str] = None) -> tuple[np.ndarray, metadata]:
    """A whole recording as one complex64 array, and its metadata. The arguments are reader's.

    It warns with the reader's notes, and if the bytes look like another format.
    """
    with reader(file, format, variable) as recording:
        nothing = np.zeros((recording.antennas, 0) if recording.antennas > 1 else 0, np.complex64)
        samples = np.concatenate([nothing, *recording], axis=-1)
        looks = recording.looks_like()
        for note in recording.notes + [f"the bytes of {recording.files[0]!r} look like {looks}, "
                                       "and were not read as that"] * bool(looks):
            warnings.warn(note, stacklevel=2)
        return samples, recording.metadata
