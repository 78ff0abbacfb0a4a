# SPDX-License-Identifier: GPL-3.0-or-later
"""A SoapySDR radio, through GNU Radio's Soapy blocks."""

import functools
import re
from typing import Any, Optional

from gnuradio import soapy

from ._device import device
from ._models import names_in
from ._settings import refusal, settings, too_few_channels
from ._soapy_sensors import soapy_sensors


def at_least(ranges: list[Any], wanted: float) -> float:
    """The lowest value of the driver's ranges that reaches `wanted`, or else the highest."""
    return min((max(each.minimum(), wanted) for each in ranges if each.maximum() >= wanted),
               default=max((each.maximum() for each in ranges), default=0))


class soapy_device(device):
    def __init__(self, wanted: settings, transmits: bool) -> None:
        self._arguments, self.transmits = wanted.arguments, transmits
        # The block opens channels from 0 up, so those below the wanted one run too.
        self._channels = range(wanted.channel + wanted.antennas)
        self.ports = self._channels[wanted.channel:][:1 if transmits else None]
        self.idle_ports = [port for port in self._channels[:256] if port not in self.ports]
        # It takes an offset only when it is made, and refuses one that the driver does not know.
        self._has_offset = bool(wanted.lo_offset)
        try:
            self.block = self._open(wanted)
        except ValueError as fault:
            if "tune argument" not in str(fault):
                raise
            self._has_offset = False
            self.block = self._open(wanted)
        if wanted.subdevice is not None:
            try:
                self.block.set_frontend_mapping(wanted.subdevice)
            except (RuntimeError, ValueError) as fault:
                raise refusal(f"subdevice is {wanted.subdevice!r}; the driver says: "
                              f"{fault}") from None
            if not self.block.get_frontend_mapping():
                raise refusal(f"subdevice is {wanted.subdevice!r}; this radio has none")

    def _open(self, wanted: settings) -> Any:
        driver, = re.findall(r"(?:^|,)\s*(driver\s*=[^,]*)", wanted.arguments)[-1:] or [""]
        tuning = f"OFFSET={float(wanted.lo_offset)!r}" if self._has_offset else ""
        make = soapy.sink if self.transmits else soapy.source
        # The block allocates for its channels before it asks how many there are.
        count = min(len(self._channels), 256)
        try:
            return make(driver, "fc32", count, wanted.arguments, "", [tuning], [""])
        except ValueError as fault:
            available = re.search(r"(\d+) channels available", str(fault))
            if not available:
                raise
            if available[1] == "0":
                raise refusal(f"arguments is {wanted.arguments!r}; that radio cannot "
                              f"{'transmit' if self.transmits else 'receive'}") from None
            raise too_few_channels(wanted, int(available[1])) from None

    def choices(self, setting: str) -> list[str]:
        if setting == "antenna":
            return self.block.list_antennas(self.port)
        return getattr(self.block, f"list_{setting}s")()

    def choose(self, setting: str, name: str) -> None:
        if setting == "antenna":
            for port in self.ports:
                self.block.set_antenna(port, name)
        else:
            getattr(self.block, f"set_{setting}")(name)

    def set_rate(self, rate: float) -> float:
        rate = at_least(self.block.get_sample_rate_range(self.port), rate)
        for channel in self._channels:
            self.block.set_sample_rate(channel, rate)
        return self.block.get_sample_rate(self.port)

    def state(self) -> tuple[float, float, float]:
        return (self.block.get_sample_rate(self.port), self.block.get_frequency(self.port),
                self.master_clock_rate())

    def names(self) -> str:
        return names_in(self._arguments)

    def set_master_clock_rate(self, rate: float) -> None:
        self.block.set_master_clock_rate(rate)

    def is_full_duplex(self) -> bool:
        return self._sensors.is_full_duplex(self.port)

    def master_clock_rate(self) -> float:
        return self.block.get_master_clock_rate()

    def tune(self, centre: float) -> float:
        for channel in self._channels:
            if self._has_offset:  # which only the stages' own setters leave out
                oscillator, *others = self.block.list_frequencies(channel)
                self.block.set_frequency(channel, oscillator, centre)
                if "BB" in others:
                    self.block.set_frequency(channel, "BB", 0)
            else:
                self.block.set_frequency(channel, centre)
        return self.block.get_frequency(self.port)

    def tune_in_two_stages(self, centre: float, lo_offset: float) -> Optional[tuple[float, float]]:
        # Drivers disagree on the sign of the second stage, so it is left to them.
        if not self._has_offset:
            return None
        for channel in self._channels:
            self.block.set_frequency(channel, centre)
        oscillator = self.block.list_frequencies(self.port)[0]
        return self.block.get_frequency(self.port), self.block.get_frequency(self.port, oscillator)

    def set_bandwidth(self, width: float) -> float:
        width = at_least(self.block.get_bandwidth_range(self.port), width)
        for port in self.ports if width else ():
            self.block.set_bandwidth(port, width)
        return width

    def gain_range(self) -> tuple[float, float]:
        gains = self.block.get_gain_range(self.port)
        return gains.minimum(), gains.maximum()

    def set_gain(self, gain: float) -> None:
        for unused in self.idle_ports:
            self.block.set_gain(unused, self.block.get_gain_range(unused).minimum())
        for port in self.ports:
            if self.block.has_gain_mode(port):
                self.block.set_gain_mode(port, False)
            self.block.set_gain(port, gain)

    @functools.cached_property
    def _sensors(self) -> soapy_sensors:
        return soapy_sensors(self._arguments, self.transmits)

    def _sensor(self, name: str, port: int) -> Optional[str]:
        if name in self.block.list_sensors(port):
            return self._sensors.read(name, port)
        return self._sensors.read(name) if name in self.block.list_sensors() else None

    def is_locked(self, sensor: str) -> bool:
        return all(self._sensor(sensor, port) not in ("false", "0") for port in self.ports)

    def gps_time(self) -> Optional[int]:
        reading = self._sensor("gps_time", self.port)
        return None if reading is None else int(reading)

    def time_of_last_pulse(self) -> Optional[float]:
        if not self.block.has_hardware_time("PPS"):
            return None
        return self.block.get_hardware_time("PPS") / 1e9

    def set_time_at_next_pulse(self, seconds: int) -> None:
        self.block.set_hardware_time(seconds * 10**9, "PPS")
