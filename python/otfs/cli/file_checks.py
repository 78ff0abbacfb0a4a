# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks that keep a command from overwriting data, or from misreading its input."""

import os
import stat
from collections.abc import Sequence
from typing import Optional

from .. import io
from ..io import _formats, _identify, _optional
from ..io._files import STANDARD

PICTURES = (".png", ".svg", ".pdf")


def check_output(file: str, inputs: Sequence[str] = (), option: str = "--output") -> None:
    """Refuses before the run, and without touching the file, what would fail or lose data."""
    if file != STANDARD:
        directory = os.path.dirname(file) or "."
        place = file if os.path.exists(file) else directory
        if not file or os.path.isdir(file) or not (os.path.isdir(directory)
                                                   and os.access(place, os.W_OK)):
            raise ValueError(f"{option} is {file!r}; it must name a file that can be written")
        if not os.path.exists(file):
            return
    status = os.stat(1 if file == STANDARD else file)
    if stat.S_ISREG(status.st_mode) and any(
            os.path.samestat(status, os.stat(0 if name == STANDARD else name)) for name in inputs):
        raise ValueError(f"{option} is {file!r}, which is the input too; name another file")


def check_picture(file: str, inputs: Sequence[str] = (), output: str = STANDARD,
                  option: str = "--plot") -> None:
    if os.path.splitext(file)[1].lower() not in PICTURES:
        raise ValueError(f"{option} is {file!r}; it must end in .png, .svg or .pdf")
    if os.path.isdir(file) or not os.access(os.path.dirname(file) or ".", os.W_OK):
        raise ValueError(f"{option} is {file!r}; it must name a file in a writable directory")
    check_output(file, inputs, option)
    if os.path.realpath(file) == os.path.realpath("/dev/stdout" if output == STANDARD else output):
        raise ValueError(f"{option} is {file!r}, which is the output too; name another file")
    _optional.load("matplotlib", "pictures")


def is_file(output: str) -> bool:
    """Whether writing to it never waits for a reader."""
    if output == STANDARD:
        return stat.S_ISREG(os.stat(1).st_mode)
    return os.path.isfile(output) or not os.path.exists(output)


def format_advice(looks: Optional[str], stated: io.metadata) -> Optional[str]:
    """If the bytes that were read contradict the format that they were read as."""
    if looks is None:
        return None
    if looks in _formats.AXES:
        cure = "correct core:datatype" if stated.sigmf else f"give --format {looks}"
    elif looks in _identify.BIG_ENDIAN:
        cure = "swap their byte order, or give them SigMF metadata with a datatype that ends in _be"
    elif looks in _identify.FOREIGN_SIGNATURES:
        cure = "save the samples in binary, as raw I and Q, .npy or .mat"
    else:
        cure = "give it as a file, not through a pipe, and without --format"
    return f"the input's bytes look like {looks}; {cure}"


def refuse_swapped_files(message: str, recording: str) -> None:
    """Catches otfs tx --input air.cf32 --output notes.txt before it overwrites the notes."""
    if (not os.path.isfile(recording) or _formats.of_extension(recording)
            or _identify.by_extension(recording) in _identify.RECORDINGS):
        return
    kind = _identify.by_extension(message)
    is_recording = _formats.of_extension(message) or kind is _identify.container.SIGMF
    if kind in _identify.RECORDINGS and not is_recording:
        # A sound or an array is a likely thing to send, so the output's bytes decide.
        is_recording = (os.path.getsize(recording) > 0
                        and _identify.resemblance_of_file(recording) not in _formats.AXES)
    if is_recording:
        raise ValueError(f"--output is {recording!r}, which exists and is no IQ file, while "
                         "--input is one; swap them, or remove it first")
