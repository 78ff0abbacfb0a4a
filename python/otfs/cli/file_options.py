# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that name recordings and their formats."""

import argparse
import contextlib
import re
import sys
from collections.abc import Iterator, Sequence
from typing import Any, Optional

from .. import io
from ..io import _formats
from ..io._files import STANDARD as STANDARD
from .file_checks import check_output
from .status import say, warn

RECORDING_HELP = "raw samples such as .cf32 or .cs16, SigMF, .wav, .npy, .mat, or - for a pipe"
QUOTED = r"""'(?:\\.|[^'\\])*'|"[^"]*\""""  # as repr() quotes a name, which must stay as typed


class file_for_each_antenna(argparse.Action):
    """As with other options, the last one given counts. That is seldom meant here."""

    def __call__(self, parser: argparse.ArgumentParser, namespace: argparse.Namespace,
                 values: Any, option: Optional[str] = None) -> None:
        if getattr(namespace, self.dest) is not None:
            warn(f"{option} is given again, and only the last counts; for several antennas, "
                 f"write {option} A B")
        setattr(namespace, self.dest, values)


def add_format(group: argparse._ArgumentGroup, option: str = "--format",
               of: str = "the IQ file") -> None:
    group.add_argument(option, type=_formats.usual_name, choices=list(_formats.AXES),
                       help=f"the sample format of {of} (default: its extension's, cs16 for WAV, "
                            "or else cf32)")


def add_variable(group: argparse._ArgumentGroup) -> None:
    group.add_argument("--variable", metavar="NAME",
                       help="the variable of a MATLAB file (default: its one long complex vector)")


@contextlib.contextmanager
def naming_options(format_option: str) -> Iterator[None]:
    """Rewrites the arguments that a refusal names, such as format=cs16, as options."""
    options = {"format": format_option, "variable": "--variable"}
    try:
        yield
    except ValueError as error:
        text = re.sub(rf"(?<![^ ])(?:{QUOTED}|(format|variable)=)",
                      lambda found: f"{options[found[1]]} " if found[1] else found[0], str(error))
        raise ValueError(text) from None


def reader_of(arguments: argparse.Namespace) -> io.reader:
    with naming_options("--format"):
        return io.reader(arguments.input, arguments.format, arguments.variable)


def say_notes(recording: io.reader) -> None:
    for note in recording.notes:
        say(note)


def writer_of(name: str, arguments: argparse.Namespace, format_option: str, stated: io.metadata,
              length: Optional[int], inputs: Sequence[str]) -> io.writer:
    if name == STANDARD and sys.stdout.isatty():
        raise ValueError("--output is -, which is a terminal; redirect it or name a file")
    with naming_options(format_option):
        output = io.writer(name, stated,
                           getattr(arguments, format_option[2:].replace("-", "_")), length)
    for file in output.files:
        check_output(file, inputs)
    return output
