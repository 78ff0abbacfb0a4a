# SPDX-License-Identifier: GPL-3.0-or-later
"""The otfs program."""

import argparse
import os
import re
import sys
from collections.abc import Sequence
from typing import Optional

from .. import __version__
from . import reproduce, sim
from .status import BAD_USAGE, FAILED, Failure

COMMANDS = (sim, reproduce)


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="otfs",
        description="Zero-padded OTFS for GNU Radio.",
        epilog="Exit status: 0 done, 1 failed or data lost, 2 bad usage.",
    )
    parser.add_argument("--version", action="version", version=f"otfs {__version__}")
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


def main(argv: Optional[Sequence[str]] = None) -> int:
    words = sys.argv[1:] if argv is None else list(argv)
    if words[:1] == ["python"]:
        os.execv(sys.executable, [sys.executable, *words[1:]])
    arguments = make_parser().parse_args(attach_negative_values(words))
    try:
        status: int = arguments.run(arguments)
        sys.stdout.flush()
        return status
    except ValueError as error:
        problem, status = str(error), BAD_USAGE
    except Failure as error:
        problem, status = str(error), FAILED
    except OSError as error:
        problem = f"{error.filename or 'the output'}: {error.strerror or error}"
        status = FAILED
        # What is still buffered would fail again at exit, with a traceback.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        problem, status = "interrupted", FAILED
    print(f"otfs {arguments.command}: {problem}", file=sys.stderr)
    return status
