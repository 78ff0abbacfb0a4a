# SPDX-License-Identifier: GPL-3.0-or-later
"""Zero-padded OTFS for GNU Radio: blocks, and a NumPy interface to the same code."""

from ._modem import receiver as receiver, transmitter as transmitter
from .otfs_python import *
from .otfs_python import __version__ as __version__
