# SPDX-License-Identifier: GPL-3.0-or-later
"""What otfs rx measures: its options, its files and its totals."""

import argparse
import collections
import contextlib
import math
import os
from collections.abc import Iterable, Sequence
from typing import Any, Optional

from .. import air_config, frame_config, io
from ..io import _optional, _recorder
from ..io._log import Record
from . import file_checks, values
from .file_options import STANDARD

STATUSES = ("decoded", "failed", "missed", "skipped")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("measuring, which goes on until Ctrl-C or the input's end")
    group.add_argument("--test-pattern", action="store_true",
                       help="the bursts hold the test pattern, so failed ones are measured too")
    group.add_argument("--log", metavar="CSV", help="write a row for every burst")
    group.add_argument("--channels", metavar="HDF5", help="save each burst's channel")
    group.add_argument("--record", metavar="SIGMF",
                       help="keep the samples in this .sigmf-data file, with the bursts annotated")
    group.add_argument("--seconds", type=values.seconds, metavar="SECONDS",
                       help="stop after this much of the signal")


def is_measuring(arguments: argparse.Namespace) -> bool:
    return arguments.test_pattern or any(
        getattr(arguments, name) is not None for name in ("log", "channels", "record", "seconds"))


def check(arguments: argparse.Namespace, inputs: Sequence[str]) -> None:
    """Refuses before the run, and without touching a file, what would fail or lose data."""
    if arguments.seconds is not None and not 0 < arguments.seconds < math.inf:
        raise ValueError(f"--seconds is {arguments.seconds}; it must be above 0")
    files = [("--log", arguments.log), ("--channels", arguments.channels)]
    if arguments.record is not None:
        try:
            files += [("--record", name) for name in _recorder.files_of(arguments.record)]
        except ValueError as error:
            raise ValueError(f"--{error}") from None
    taken = {os.path.realpath("/dev/stdout" if name == STANDARD else name): option
             for option, name in (("--output", arguments.output), ("--plot", arguments.plot))
             if name is not None}
    for option, name in files:
        if name is None:
            continue
        if name == STANDARD and (option != "--log" or arguments.json):
            raise ValueError(f"{option} is -, and standard output cannot take it; name a file")
        file_checks.check_output(name, inputs, option)
        path = os.path.realpath("/dev/stdout" if name == STANDARD else name)
        if taken.setdefault(path, option) != option and path != os.devnull:
            raise ValueError(f"{option} is {name!r}, which is {taken[path]} too; name another file")
    if arguments.channels is not None:
        _optional.load("h5py", "channel files")


class other_frames(Exception):
    """The bursts are of users' own frames, and the run must begin again with their `air`."""

    def __init__(self, air: air_config, is_stated: bool) -> None:
        self.air = air
        self.is_stated = is_stated  # or else it only serves to read a header


def follow_frames(seen: dict[str, Any], sample_rate: float, found: Optional[other_frames]) -> None:
    """A frame's header states its geometry, and any receiver of frames can read that."""
    if found is None and seen["foreign_profile"] == "own frames" and not seen["bursts"]:
        raise other_frames(air_config(frame_config(), sample_rate), is_stated=False)
    if found and not found.is_stated and "air" in seen:
        fields = dict(seen["air"])
        pilots = fields.pop("pilots")
        raise other_frames(air_config(frame_config(**fields), found.air.sample_rate,
                                      None if pilots == "none" else pilots), is_stated=True)


class measurement(contextlib.ExitStack):
    """Takes the records. Files of an earlier run stay until there is one."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        super().__init__()
        self._arguments, self._files = arguments, (arguments.log, arguments.channels)
        self._writer: Optional[io.record_writer] = None
        self._frequency_hz: Optional[float] = None
        self.counts = collections.Counter(dict.fromkeys((*STATUSES, "channels", "unmeasured"), 0))
        self._raw_errors, self._with_raw_ber = 0.0, 0

    def begin(self, frequency_hz: Optional[float]) -> None:
        self._frequency_hz = frequency_hz
        if not any(map(os.path.exists, filter(None, self._files))):
            self._open()

    def _open(self) -> io.record_writer:
        self._writer = self._writer or self.enter_context(
            io.record_writer(*self._files, self._frequency_hz))
        return self._writer

    def take(self, records: Iterable[Record]) -> None:
        for record in records:
            self._open().write(record)
            self.counts[record["status"]] += 1
            self.counts["channels"] += "channel" in record
            self.counts["unmeasured"] += ("code_rate" in record and record["decoded"]
                                          and "raw_ber" not in record)
            if "raw_ber" in record:
                self._raw_errors += record["raw_ber"]
                self._with_raw_ber += 1

    @property
    def heard(self) -> int:
        return self.counts["decoded"] + self.counts["failed"]

    @property
    def has_succeeded(self) -> bool:
        """Lost bursts are a result too, where the pattern lets them be measured."""
        return (self.heard if self._arguments.test_pattern else self.counts["decoded"]) > 0

    def totals(self) -> dict[str, Any]:
        ber = self._raw_errors / self._with_raw_ber if self._with_raw_ber else None
        return {**self.counts, "raw_ber": ber}

    def text(self) -> str:
        counts = [f"{self.counts[name]} {name}" for name in STATUSES
                  if self.counts[name] or name != "skipped"]
        ber = self.totals()["raw_ber"]
        return (f"{sum(self.counts[name] for name in STATUSES)} bursts ({', '.join(counts)})"
                + ("" if ber is None else f", raw BER {ber:.2e}"))

    def notes(self, seen: dict[str, Any]) -> list[str]:
        notes = []
        if late := self.counts["skipped"] + self.counts["unmeasured"]:
            notes.append(f"The processor had no time to measure {late} bursts; use a lower rate, "
                         "or --record them and measure the recording")
        if self._arguments.test_pattern and seen.get("packets"):
            notes.append("Warning: --test-pattern is set, but the bursts hold packets; give it to "
                         "otfs tx too")
        if self._arguments.channels is not None and self.heard and not self.counts["channels"]:
            notes.append("Warning: no channel was saved; that needs bursts that decode, or "
                         "--test-pattern at both ends")
        return notes
