# SPDX-License-Identifier: GPL-3.0-or-later
"""Draw saved error rates, logs of bursts, or a sounder's channel file."""

import argparse
import os

from ..io import _channel_file, _log
from ..sim import _curve, _plot, _results
from . import file_checks
from .status import DONE, Failure, say, warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("results", nargs="+", metavar="FILE",
                        help="JSON or CSV from otfs sim, points.json from otfs reproduce, or the "
                             "--log or --channels of otfs rx")
    parser.add_argument("--output", metavar="FILE",
                        help=".png, .svg or .pdf (default: the first file's name with .png)")
    parser.add_argument("--ebn0", action="store_true", help="draw against Eb/N0, not the SNR")
    parser.add_argument("--title", metavar="TEXT", help="default: what the curves share")


def draw_curves(arguments: argparse.Namespace) -> None:
    axis = "ebn0_db" if arguments.ebn0 else "snr_db"
    files, curves = [], []
    for file in arguments.results:
        read = _results.read(file)
        if not all(axis in record for curve in read for record in curve.points):
            raise ValueError(f"--ebn0 is set, but {file} holds neither Eb/N0 nor the settings "
                             "that give it; draw it against the SNR")
        if not all(curve.complete for curve in read):
            warn(f"{file} is from a sweep that did not finish")
        drawn = [curve for curve in read if curve.records()]
        files += [file] * len(drawn)
        curves += drawn
    if not curves:
        raise Failure("there is no point to draw")
    title, labels = _curve.title_and_labels(curves)
    labels = [label if label and labels.count(label) == 1 else f"{label} {file}".strip()
              for label, file in zip(labels, files)]
    _plot.plot_records(arguments.output, [(label, c.records()) for label, c in zip(labels, curves)],
                       title if arguments.title is None else arguments.title, axis=axis)


def kind_of(file: str) -> str:
    if _channel_file.is_channel_file(file):
        return "a channel"
    if file.lower().endswith((".npy", ".mat")):
        raise ValueError(f"{file} is an array; of channels, only the HDF5 of otfs rx is drawn")
    return "a log" if _log.is_log(file) else "error rates"


def run(arguments: argparse.Namespace) -> int:
    first, *others = arguments.results
    is_named = arguments.output is not None
    arguments.output = arguments.output if is_named else os.path.splitext(first)[0] + ".png"
    file_checks.check_picture(arguments.output, arguments.results, option="--output")
    kind = kind_of(first)
    for other in others:
        if kind_of(other) != kind or kind == "a channel":
            raise ValueError(f"{first} holds {kind} and {other} holds {kind_of(other)}; one "
                             "picture takes error rates, logs, or one channel")
    if arguments.ebn0 and kind != "error rates":
        raise ValueError(f"--ebn0 is set, but {first} holds {kind}")
    if kind == "error rates":
        draw_curves(arguments)
    else:
        from ..io import _channel_picture, _log_picture  # Matplotlib is slow to import

        title = ", ".join(map(os.path.basename, arguments.results))
        figure = (_channel_picture.figure_of(first) if kind == "a channel" else
                  _log_picture.figure_of(arguments.results))
        figure.suptitle(_plot.literal(title if arguments.title is None else arguments.title))
        figure.savefig(arguments.output, dpi=150)
    if not is_named:
        say(f"Drew {arguments.output}")
    return DONE
