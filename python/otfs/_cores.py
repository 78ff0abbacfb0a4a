# SPDX-License-Identifier: GPL-3.0-or-later
"""How many threads a sweep or a batch of frames uses by default."""

import os


def usable_cores() -> int:
    """A container or a cluster's job may have fewer cores than its machine."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
