# SPDX-License-Identifier: GPL-3.0-or-later
"""A modem_config as plain values, for options and files."""

from typing import Any

from .otfs_python import modem_config

GEOMETRY = ("delay_bins", "doppler_bins", "null_rows")
SAMPLING = ("samples_per_symbol", "sample_rate")
TOLERANCES = ("max_delay_s", "max_doppler_hz")


def fields_of(modem: modem_config) -> dict[str, Any]:
    """The arguments that make it again. Those of format 1 are what release 1.1.0 stored."""
    more = ("air_format", *TOLERANCES) if modem.air_format == 2 else ()
    return {name: getattr(modem, name) for name in GEOMETRY + SAMPLING + more}
