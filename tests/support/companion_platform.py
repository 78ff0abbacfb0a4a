# SPDX-License-Identifier: GPL-3.0-or-later
"""Companion's core, without its window, on any GNU Radio 3.10."""

import inspect
import os
from unittest import mock

from gnuradio import gr
from gnuradio.grc.core import Constants
from gnuradio.grc.core.Config import Config
from gnuradio.grc.core.platform import Platform


def load_companion(scratch):
    """Its cache goes to the folder `scratch`."""
    takes_prefix = "install_prefix" in inspect.signature(Config).parameters
    companion = Platform(name="Companion", prefs=gr.prefs(), version=gr.version(),
                         version_parts=(gr.major_version(), gr.api_version(), gr.minor_version()),
                         **({"install_prefix": gr.prefix()} if takes_prefix else {}))
    Constants.CACHE_FILE = str(scratch / "cache.json")
    with mock.patch.dict(os.environ, GR_CACHE_PATH=str(scratch), XDG_CACHE_HOME=str(scratch)):
        companion.build_library()
    return companion
