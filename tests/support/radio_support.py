# SPDX-License-Identifier: GPL-3.0-or-later
"""Names the virtual radio to either driver, and reads what it logged and sent."""

import fractions
import os
import pathlib
import time

import numpy as np
import pytest
from cli_support import side_by_side
from gnuradio import gr
from gnuradio.otfs import radio
from scipy import signal
from support import VIRTUAL_RADIO

os.environ["SOAPY_SDR_PLUGIN_PATH"] = str(VIRTUAL_RADIO)

# UHD reaches the virtual radio only through this module of SoapySDR's, which conda may lack.
HAS_UHD_BRIDGE = any(pathlib.Path(gr.prefix()).glob("lib*/uhd/modules/*soapy*")) or any(
    pathlib.Path(gr.prefix()).glob("lib/*/uhd/modules/*soapy*"))
DRIVERS = ("uhd", "soapy")
CARRIER = 915e6


class virtual_radio:
    """tests/radio/virtual_habits.h lists the habits."""

    def __init__(self, folder, driver, habits=""):
        if driver == "uhd" and not HAS_UHD_BRIDGE:
            pytest.skip("UHD lacks SoapySDR's module, so the cases for USRPs were left out")
        folder.mkdir(exist_ok=True)
        self.air, self._log = folder / "air.cf32", folder / "log"
        self.driver = driver
        self.arguments = ("type=soapy," * (driver == "uhd")
                          + f"driver=otfs_virtual,file={self.air},log={self._log},{habits}")
        self.options = (f"--{driver}", self.arguments, "--frequency", CARRIER)

    def settings(self, **more):
        return radio.settings(self.driver, self.arguments, CARRIER, **more)

    def logged(self, name):
        """Every value that a setting was given, in order."""
        lines = self._log.read_text().splitlines() if self._log.exists() else []
        return [line.split()[1] for line in lines if line.startswith(name + " ")]

    def last(self, name):
        return float(self.logged(name)[-1])

    def sent(self):
        return np.fromfile(self.air, "c8") if self.air.exists() else np.zeros(0, "c8")


def pipes(folder, driver, habits):
    """A radio whose transmitter reaches its own receiver."""
    radio = virtual_radio(folder, driver, f"tx_file={folder / 'air.cf32'},{habits}")
    os.mkfifo(radio.air)
    return radio


def in_folders(check, parent, cases):
    """Calls check(folder, *case) side by side, since a radio's run is mostly waiting."""
    def is_skipped(case):
        return not HAS_UHD_BRIDGE and "uhd" in [part for part in case if isinstance(part, str)]

    ordered = sorted(cases, key=is_skipped)  # so that a skip does not hide another's failure
    side_by_side(check, [(parent / str(index), *case) for index, case in enumerate(ordered)])


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def resampled(samples, old_rate, new_rate):
    """By SciPy, so that a mistake of the modem's own front end cannot cancel out."""
    ratio = fractions.Fraction(new_rate / old_rate).limit_denominator(2000)
    return signal.resample_poly(samples, ratio.numerator, ratio.denominator).astype("c8")


def shifted(samples, rate, hz):
    return (samples * np.exp(2j * np.pi * hz / rate * np.arange(len(samples)))).astype("c8")
