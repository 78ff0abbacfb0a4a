# SPDX-License-Identifier: GPL-3.0-or-later
"""Zero-padded OTFS for GNU Radio: blocks, and a NumPy interface to the same code."""

import importlib as _importlib
import types as _types

from ._pattern import pattern_frames as pattern_frames
from .otfs_python import *
from .otfs_python import __version__ as __version__


def __getattr__(name: str) -> _types.ModuleType:
    """Imports a subpackage at its first use, so that a flowgraph does not wait for them all."""
    if name in ("io", "radio", "sim"):
        return _importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
