# SPDX-License-Identifier: GPL-3.0-or-later
"""How a command is doing, and how it ends. A ValueError means bad usage."""

import shutil
import sys
import time
from collections.abc import Callable

DONE = 0
FAILED = 1
BAD_USAGE = 2

CLEAR_LINE = "\033[K"
TERMINAL_SECONDS = 0.25  # between two status lines
LOG_SECONDS = 2


class Failure(Exception):
    """The command could not do its job; the text says why."""


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def warn(text: str) -> None:
    say(f"Warning: {text}")


class status_line:
    """Redraws one line on a terminal, and adds a line to a log now and then."""

    def __init__(self, text: Callable[[], str]) -> None:
        self._text = text
        self._is_live = sys.stderr.isatty()
        self._shown_at = time.monotonic()

    def refresh(self) -> None:
        period = TERMINAL_SECONDS if self._is_live else LOG_SECONDS
        if time.monotonic() - self._shown_at < period:
            return
        self._shown_at = time.monotonic()
        if self._is_live:
            line = self._text()[: shutil.get_terminal_size().columns - 1]
            print(CLEAR_LINE + line, end="\r", file=sys.stderr, flush=True)
        else:
            say(self._text())

    def say(self, text: str) -> None:
        """Adds a line that stays."""
        say(CLEAR_LINE * self._is_live + text)

    def __enter__(self) -> "status_line":
        return self

    def __exit__(self, *_: object) -> None:
        if self._is_live:
            print(CLEAR_LINE, end="", file=sys.stderr, flush=True)
