# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a SoapySDR radio's sensors through the library's C interface.

GNU Radio 3.10.5's read_sensor() in Python never asks the radio. It returns the example value of
the sensor's description, by which a LimeSDR's oscillator would never lock. Nor does it tell
whether a radio is full-duplex.
"""

import ctypes
import os
import weakref
from ctypes import c_bool, c_char_p, c_int, c_size_t, c_void_p
from typing import Optional

from gnuradio import soapy

TRANSMIT, RECEIVE = 0, 1  # SoapySDR's directions


class soapy_sensors:
    """For arguments that a block has opened, SoapySDR hands out the same device again."""

    def __init__(self, arguments: str, transmits: bool) -> None:
        self._direction = TRANSMIT if transmits else RECEIVE
        # Looked up through GNU Radio's module, to get the very library that it is linked with.
        self._library = library = ctypes.CDLL(soapy.soapy_python.__file__)
        for name, result, parameters in (
            ("makeStrArgs", c_void_p, [c_char_p]),
            ("unmake", c_int, [c_void_p]),
            ("readSensor", c_void_p, [c_void_p, c_char_p]),
            ("readChannelSensor", c_void_p, [c_void_p, c_int, c_size_t, c_char_p]),
            ("getFullDuplex", c_bool, [c_void_p, c_int, c_size_t]),
            ("lastError", c_char_p, []),
        ):
            function = getattr(library, f"SoapySDRDevice_{name}")
            function.restype, function.argtypes = result, parameters
        self._device = self._checked(library.SoapySDRDevice_makeStrArgs(os.fsencode(arguments)))
        weakref.finalize(self, library.SoapySDRDevice_unmake, self._device)

    def _checked(self, pointer: Optional[int]) -> int:
        if not pointer:
            raise RuntimeError(self._library.SoapySDRDevice_lastError().decode(errors="replace"))
        return pointer

    def is_full_duplex(self, channel: int) -> bool:
        return self._library.SoapySDRDevice_getFullDuplex(self._device, self._direction, channel)

    def read(self, name: str, channel: Optional[int] = None) -> str:
        """Of a channel, or else of the board."""
        text = self._checked(
            self._library.SoapySDRDevice_readSensor(self._device, name.encode()) if channel is None
            else self._library.SoapySDRDevice_readChannelSensor(self._device, self._direction,
                                                                channel, name.encode()))
        try:
            return ctypes.string_at(text).decode(errors="replace")
        finally:
            self._library.SoapySDR_free(c_void_p(text))
