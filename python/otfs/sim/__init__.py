# SPDX-License-Identifier: GPL-3.0-or-later
"""Monte Carlo error rates, with the per-frame loop in C++."""

from ._link import link, modem_link, preset
from ._point import point
from ._sweep import sweep

__all__ = ["link", "modem_link", "point", "preset", "sweep"]
