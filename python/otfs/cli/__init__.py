# SPDX-License-Identifier: GPL-3.0-or-later
"""The otfs program."""

import argparse
import os
import re
import signal
import sys
from collections.abc import Sequence
from typing import Optional

from .. import _flowgraph as flowgraph, __version__, radio
from . import (bench, channel, doctor, link, plot, reproduce, rx, selftest, sense, sim, tx,
               unit_check)
from .status import BAD_USAGE, FAILED, Failure

COMMANDS = (selftest, tx, rx, link, sense, channel, sim, plot, reproduce, bench, doctor)


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="otfs",
        description="Zero-padded OTFS for GNU Radio.",
        epilog="Exit status: 0 done, 1 failed or data lost, 2 bad usage.",
    )
    parser.add_argument("-V", "--version", action="version", version=f"otfs {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for command in COMMANDS:
        name = command.__name__.rpartition(".")[2]
        subparser = commands.add_parser(
            name, help=command.__doc__, description=command.__doc__, allow_abbrev=False
        )
        command.add_arguments(subparser)
        subparser.set_defaults(run=command.run)
    commands.add_parser("python", help="Run the Python that has GNU Radio and this module.")
    return parser


def attach_negative_values(words: Sequence[str]) -> list[str]:
    """argparse would take the value in '--snr -4:2:8' for an option."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(r"--[a-z-]+", joined[-1]) and re.match(r"-\.?\d", word):
            joined[-1] += "=" + word
        else:
            joined.append(word)
    return joined


def run_command(arguments: argparse.Namespace) -> int:
    unit_check.warn_of_units(arguments)
    try:
        status: int = arguments.run(arguments)
        sys.stdout.flush()
        return status
    except ValueError as error:
        problem, status = str(error), BAD_USAGE
    except (Failure, ImportError, radio.error) as error:
        problem, status = str(error), FAILED
    except OSError as error:
        name = "the output" if error.filename is None else error.filename or "''"
        problem, status = f"{name}: {error.strerror or error}", FAILED
        # What is still buffered would fail again at exit, with a traceback.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        problem, status = "interrupted", FAILED
    print(f"otfs {arguments.command}: {problem}", file=sys.stderr, flush=True)
    return status


def main(argv: Optional[Sequence[str]] = None) -> int:
    words = sys.argv[1:] if argv is None else list(argv)
    if words[:1] == ["python"]:
        os.execv(sys.executable, [sys.executable, *words[1:]])
    if sys.stderr is None:
        sys.stderr = open(os.devnull, "w")
    if sys.stdout is None:
        sys.exit("otfs: standard output is closed; redirect it to /dev/null instead")
    # A script's background jobs inherit an ignored SIGINT, and services get SIGTERM.
    for request in (signal.SIGINT, signal.SIGTERM):
        signal.signal(request, signal.default_int_handler)
    status = run_command(make_parser().parse_args(attach_negative_values(words)))
    if flowgraph.is_stuck():
        os._exit(status)  # an orderly exit would wait for it
    return status
