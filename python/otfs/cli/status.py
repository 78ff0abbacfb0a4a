# SPDX-License-Identifier: GPL-3.0-or-later
"""How a command ends. A ValueError means bad usage."""

DONE = 0
FAILED = 1
BAD_USAGE = 2


class Failure(Exception):
    """The command could not do its job; the text says why."""
