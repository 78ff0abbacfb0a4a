# SPDX-License-Identifier: GPL-3.0-or-later
"""Draw saved error rates again, from one file or several."""

import argparse

from ..sim import _curve, _plot, _results
from . import file_checks
from .status import DONE, Failure, warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("results", nargs="+", metavar="RESULT",
                        help="JSON or CSV from otfs sim, or points.json from otfs reproduce")
    parser.add_argument("--output", required=True, metavar="FILE", help=".png, .svg or .pdf")
    parser.add_argument("--ebn0", action="store_true", help="draw against Eb/N0, not the SNR")
    parser.add_argument("--title", metavar="TEXT", help="default: what the curves share")


def run(arguments: argparse.Namespace) -> int:
    file_checks.check_picture(arguments.output, arguments.results, option="--output")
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
    return DONE
