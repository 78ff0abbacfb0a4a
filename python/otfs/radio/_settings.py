# SPDX-License-Identifier: GPL-3.0-or-later
"""Which radio to open and how to set it, checked as far as that needs no radio."""

import math
import re
from dataclasses import dataclass
from typing import Optional

from ..otfs_python import max_antennas

# Without one of these, a driver searches the network and takes whichever radio answers.
NAMING_KEYS = {"uhd": ("type", "addr", "serial", "name", "resource"), "soapy": ("driver",)}
HIGHEST_HZ = 1e12


class error(RuntimeError):
    """The radio could not be opened, or failed. The text quotes its driver."""


class refusal(ValueError):
    """A setting that the open radio cannot take. Any other ValueError there is the driver's."""


@dataclass(frozen=True)
class settings:
    """Frequencies are in Hz and the gain is in dB. None leaves the choice to the radio.

    driver        "uhd" or "soapy"
    arguments     the driver's own, such as "type=b200" or "driver=hackrf"
    frequency     the signal's carrier, whatever the offsets are
    gain          None is the lowest to transmit, and the middle of the range to receive
    lo_offset     how far above the stream's centre the oscillator is tuned
    iq_rate       the radio's sample rate
    iq_offset     how far above the stream's centre the signal lies
    clock_source  the frequency reference, such as "external" or "gpsdo"
    time_source   the source of the pulse per second
    subdevice     UHD's subdevice specification or SoapySDR's front-end mapping, such as "A:0"
    antennas      how many channels receive together, from `channel` on
    """

    driver: str
    arguments: str
    frequency: float
    gain: Optional[float] = None
    antenna: Optional[str] = None
    lo_offset: float = 0
    iq_rate: Optional[float] = None
    iq_offset: float = 0
    clock_source: Optional[str] = None
    time_source: Optional[str] = None
    channel: int = 0
    subdevice: Optional[str] = None
    antennas: int = 1

    def __post_init__(self) -> None:
        if self.driver not in NAMING_KEYS:
            raise ValueError(f"driver is {self.driver!r}; it must be 'uhd' or 'soapy'")
        keys = NAMING_KEYS[self.driver]
        if not re.search(rf"(^|,)\s*({'|'.join(keys)})\d*\s*=\s*[^\s,]", self.arguments):
            raise ValueError(f"arguments is {self.arguments!r}; it must name the radio with "
                             + " or ".join(f"{key}=" for key in keys))
        for name, hz in (("frequency", self.frequency), ("iq_rate", self.iq_rate)):
            if (hz is not None or name == "frequency") and not 0 < (hz or 0) <= HIGHEST_HZ:
                raise ValueError(f"{name} is {hz}; it must be above 0 and at most 1e12 Hz")
        for name in ("gain", "lo_offset", "iq_offset"):
            if not math.isfinite(getattr(self, name) or 0):
                raise ValueError(f"{name} is {getattr(self, name)}; it must be finite")
        if not isinstance(self.channel, int) or self.channel < 0:
            raise ValueError(f"channel is {self.channel!r}; it must be a whole number from 0 up")
        if not isinstance(self.antennas, int) or not 1 <= self.antennas <= max_antennas:
            raise ValueError(f"antennas is {self.antennas!r}; it must be a whole number from 1 to "
                             f"{max_antennas}")


def too_few_channels(wanted: settings, count: int) -> refusal:
    if wanted.channel >= count:
        return refusal(f"channel is {wanted.channel}; this radio has {count}, counted from 0")
    return refusal(f"antennas is {wanted.antennas}; this radio has {count - wanted.channel} "
                   f"from channel {wanted.channel} on")
