# SPDX-License-Identifier: GPL-3.0-or-later
"""Find the range and speed of moving targets, in recordings or on a radio."""

import argparse
import contextlib
import json
import os
from typing import Any

from ..io import _files
from . import (file_checks, file_options, modem_options, radio_options, rate_options, sense_sources,
               values)
from .status import DONE, Failure, say, status_line

FORMAT_VERSION = 1
# The keys of a target's range and speed, and the labels of their axes.
OWN = (("range_m", "speed_mps"), ("Range, m", "Speed towards the radio, m/s"))
PASSIVE = (("excess_path_m", "closing_mps"), ("Excess path, m", "Rate at which it shrinks, m/s"))
ONLY_WITH_TRANSMITTER = ("send", "tx_gain", "tx_antenna", "qam", "code_rate")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("input and output")
    choice = group.add_mutually_exclusive_group(required=True)
    choice.add_argument("--input", metavar="IQFILE", help=file_options.RECORDING_HELP)
    radio_options.add_devices(choice)
    group.add_argument("--reference", metavar="IQFILE",
                       help="what the same radio sent, of any waveform (default: decode and "
                            "rebuild the modem's bursts)")
    group.add_argument("--own-echoes", action="store_true",
                       help="the bursts are the radio's own, and a radio transmits them (default: "
                            "they are another station's, and the result is their excess path)")
    group.add_argument("--output", default=file_options.STANDARD, metavar="FILE",
                       help="a line of CSV for each target (default: standard output)")
    group.add_argument("--json", action="store_true",
                       help="write JSON lines, as an --output that ends in .jsonl does too")
    group.add_argument("--plot", metavar="FILE", help="draw the map: .png, .svg or .pdf")
    group.add_argument("--seconds", type=values.seconds, metavar="SECONDS",
                       help="end after this long (default: at the input's end, or on a radio at "
                            "Ctrl-C)")
    file_options.add_format(group)
    file_options.add_variable(group)
    rate_options.add_arguments(group, "what a recording states, or else the link's own",
                               "what a recording states")
    modem_options.add_threads(group)

    search = parser.add_argument_group("search")
    search.add_argument("--max-range-m", type=values.metres, default=700, metavar="M",
                        help="or the longest excess path, which is twice as much (default 700)")
    search.add_argument("--max-speed-mps", type=values.speed_mps, default=90, metavar="MPS",
                        help="default 90")
    search.add_argument("--false-alarm-rate", type=float, default=0.01, metavar="RATE",
                        help="the mean number of false targets in a map (default 0.01)")
    search.add_argument("--bursts", type=values.whole_number, default=1, metavar="COUNT",
                        help="join so many bursts for each map, for finer speed (default 1)")
    modem_options.add_arguments(parser).add_argument(
        "--backoff-db", type=values.decibels, metavar="DB",
        help="the transmitter's (default: found from its first burst, or 14 to transmit)")
    radio_options.add_settings(parser)
    sent = parser.add_argument_group("transmitting, with --own-echoes on a radio")
    sent.add_argument("--send", metavar="FILE",
                      help="a file for otfs rx at another station (default: the test pattern)")
    sent.add_argument("--tx-gain", type=values.decibels, metavar="DB", help="default: the lowest")
    sent.add_argument("--tx-antenna", metavar="NAME", help="default: the driver's")
    sent.add_argument("--qam", type=values.qam, choices=values.QAM_ORDERS, help="default 4")
    sent.add_argument("--code-rate", type=values.code_rate, choices=values.CODE_RATES,
                      help="default 1/2")


class target_writer(contextlib.ExitStack):
    """The file is replaced only once there is a map, and gets each map's lines at once."""

    def __init__(self, file: str, is_json: bool, keys: tuple[str, str]) -> None:
        super().__init__()
        self._file, self._is_json = file, is_json or _files.extension_of(file) == "jsonl"
        self._columns = ("map", "time_s", *keys, "snr_db", "level_db", "format_version")
        self.maps = self.targets = 0

    def write(self, scene: dict[str, Any]) -> None:
        rows: list[Any] = [
            (self.maps, round(scene["time_s"], 6), round(each["range_m"], 3),
             round(each["speed_mps"], 4), round(each["snr_db"], 2), round(each["level_db"], 2),
             FORMAT_VERSION) for each in scene["targets"]]
        if self.maps == 0:
            self._descriptor = _files.open_output(self._file)
            self.callback(os.close, self._descriptor)
        if self._is_json:
            lines = [json.dumps(dict(zip(self._columns, row))) for row in rows]
        else:
            lines = [",".join(map(str, row)) for row in [self._columns] * (self.maps == 0) + rows]
        with _files.naming_faults(self._file, "output"):
            _files.write_all(self._descriptor, "".join(f"{line}\n" for line in lines).encode())
        self.maps, self.targets = self.maps + 1, self.targets + len(rows)

    def summary(self) -> str:
        return (f"{self.targets} detection{'s' * (self.targets != 1)} in "
                f"{self.maps} map{'s' * (self.maps != 1)}")


def check(arguments: argparse.Namespace) -> None:
    on_radio = arguments.input is None
    for name in ONLY_WITH_TRANSMITTER:
        if getattr(arguments, name) is not None and not (on_radio and arguments.own_echoes):
            raise ValueError(f"--{name.replace('_', '-')} is given; it needs --own-echoes on a "
                             "radio")
    if on_radio and arguments.reference is not None:
        raise ValueError("--reference is given; it needs --input. A radio takes --own-echoes")
    if arguments.seconds is not None and not arguments.seconds > 0:
        raise ValueError(f"--seconds is {arguments.seconds}; it must be above 0")


def run(arguments: argparse.Namespace) -> int:
    check(arguments)
    keys, labels = OWN if arguments.own_echoes or arguments.reference else PASSIVE
    with contextlib.ExitStack() as stack:
        source = sense_sources.source_of(arguments, stack)
        file_checks.check_output(arguments.output, source.files)
        picture = None
        if arguments.plot is not None:
            file_checks.check_picture(arguments.plot, source.files, arguments.output)
            from ..io._scene_picture import scene_picture  # Matplotlib is slow to import

            picture = scene_picture(labels)
        output = stack.enter_context(target_writer(arguments.output, arguments.json, keys))
        status = stack.enter_context(status_line(output.summary))
        stack.enter_context(radio_options.naming_options(arguments))

        def take(scene: dict[str, Any]) -> None:
            output.write(scene)
            if picture:
                picture.add(scene)

        try:
            source.run(take, status.refresh)
        finally:
            for note in source.notes:
                status.say(note)
            if picture:
                picture.draw(arguments.plot, output.summary())
    if output.maps == 0:
        raise Failure(f"no map could be made: {source.advice}")
    say(output.summary())
    return DONE
