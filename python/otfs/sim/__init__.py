# SPDX-License-Identifier: GPL-3.0-or-later
"""Monte Carlo error rates, with the per-frame loop in C++."""

from ._energy import ebn0_offset_db
from ._link import link, modem_link, preset
from ._plot import plot
from ._point import point
from ._sweep import sweep

__all__ = ["ebn0_offset_db", "link", "modem_link", "plot", "point", "preset", "sweep"]
