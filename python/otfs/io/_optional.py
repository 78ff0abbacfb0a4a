# SPDX-License-Identifier: GPL-3.0-or-later
"""Imports the libraries that only some formats need."""

import importlib
from typing import Any

from .._packages import cure


def load(module: str, purpose: str) -> Any:
    try:
        return importlib.import_module(module)
    except (ImportError, OSError) as error:  # soundfile raises OSError without its C library
        package = module.partition(".")[0]
        raise ImportError(f"{purpose} need {package} ({error}); {cure(package)}") from None
