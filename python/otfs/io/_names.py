# SPDX-License-Identifier: GPL-3.0-or-later
"""The rates and centres that recorders write into their files' names."""

import os
import re
from typing import Optional

from ._metadata import metadata

NUMBER = r"\d{1,12}(?:\.\d+)?(?:e[-+]\d\d)?"
RATE, CENTRE = rf"(?P<rate>{NUMBER})", rf"(?P<centre>{NUMBER})"
# A whole name must match. A unit's prefix is in the group of its number's name and "_unit".
PATTERNS = {
    "gqrx": rf"gqrx_\d{{8}}_\d{{6}}_{CENTRE}_{RATE}_fc\.raw",
    "rtl_433": rf"g\d{{3,}}_{CENTRE}(?P<centre_unit>M)_{RATE}(?P<rate_unit>k)\.c(?:u8|s16)",
    "SatDump": rf"\d{{4}}-\d\d-\d\d_\d\d-\d\d-\d\d(?:-\d+)?_{RATE}SPS_{CENTRE}Hz\.\w+",
    "osmocom_fft": rf".*-f{CENTRE}-s{RATE}-t\d{{14}}\.cfile",
    "SDR#": rf"SDRSharp_\d{{8}}_\d{{6}}Z_{CENTRE}(?P<centre_unit>k?)Hz_IQ\.wav",
    "SDR++": rf"baseband_{CENTRE}Hz_\d\d-\d\d-\d\d_\d\d-\d\d-\d{{4}}\.wav",
}
UNITS = {"": 1, "k": 1e3, "M": 1e6}


def stated_by(file: str) -> Optional[tuple[str, metadata]]:
    """The recorder whose name this is, and what it says."""
    for recorder, pattern in PATTERNS.items():
        if found := re.fullmatch(pattern, os.path.basename(file), re.ASCII):
            groups = found.groupdict()
            rate, centre = (float(groups.get(name, 0)) * UNITS[groups.get(f"{name}_unit", "")]
                            for name in ("rate", "centre"))
            try:
                return recorder, metadata(rate or None, centre or None)
            except ValueError:
                return None
    return None
