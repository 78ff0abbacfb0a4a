# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends and receives packets, and senses, on a USRP or a SoapySDR radio.

Each open radio has a process of its own. Drivers abort, hang with Python's lock held, and report
faults only to a log; none of that can be caught from inside their process.
"""

from ._receiver import receiver
from ._sensor import sensor
from ._settings import error, settings
from ._transmitter import transmitter

__all__ = ["error", "receiver", "sensor", "settings", "transmitter"]
