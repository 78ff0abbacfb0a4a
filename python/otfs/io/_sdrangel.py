# SPDX-License-Identifier: GPL-3.0-or-later
"""SDRangel's .sdriq files."""

import os

import numpy as np

from . import _files
from ._formats import sample_format
from ._identify import SDRANGEL_HEADER
from ._metadata import metadata
from ._source import byte_source, source

FORMATS = {16: sample_format(np.dtype("<i2")), 24: sample_format(np.dtype("<i4"), 24)}


def open_source(file: str) -> source:
    rate, centre, _, bits, _, _ = SDRANGEL_HEADER.unpack(_files.head_of(file, SDRANGEL_HEADER.size))
    if bits not in FORMATS:
        raise ValueError(f"its samples have {bits} bits; they must have 16 or 24")
    stated = metadata(float(rate), float(centre) or None)
    samples = byte_source(file, FORMATS[bits], [range(SDRANGEL_HEADER.size, os.path.getsize(file))])
    samples.stated = stated
    return samples
