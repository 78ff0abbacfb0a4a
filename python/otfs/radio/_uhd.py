# SPDX-License-Identifier: GPL-3.0-or-later
"""A USRP, through GNU Radio's UHD blocks."""

import contextlib
import math
from typing import Any, Optional

from gnuradio import uhd

from ._device import device
from ._models import names_in, with_defaults
from ._settings import refusal, settings, too_few_channels


class uhd_device(device):
    def __init__(self, wanted: settings, transmits: bool) -> None:
        self.transmits = transmits
        self.ports = range(1 if transmits else wanted.antennas)
        self.idle_ports = list(range(len(self.ports), wanted.antennas))
        arguments, self._names = with_defaults(wanted.arguments), names_in(wanted.arguments)
        # Channel 0 always exists, and the others may come only with the subdevice.
        stream = uhd.stream_args(cpu_format="fc32", channels=[0] * wanted.antennas)
        # No length tag: with one, the sink gives a plain burst the time of the last timed one.
        self.block = (uhd.usrp_sink(arguments, stream, "") if transmits
                      else uhd.usrp_source(arguments, stream))
        if wanted.subdevice is not None:
            try:
                self.block.set_subdev_spec(wanted.subdevice, 0)
            except (RuntimeError, ValueError) as fault:
                raise refusal(f"subdevice is {wanted.subdevice!r}; the driver takes such as "
                              f"{self.block.get_subdev_spec(0)!r}, and says: {fault}") from None
        channels = [wanted.channel + port for port in range(wanted.antennas)]
        if channels != [0]:
            count = sum(len(self.block.get_subdev_spec(board).split())
                        for board in range(self.block.get_num_mboards()))
            if channels[-1] >= count:
                raise too_few_channels(wanted, count)
            self.block.set_stream_args(uhd.stream_args("fc32", channels=channels))

    def choices(self, setting: str) -> list[str]:
        return list(getattr(self.block, f"get_{setting}s")(0))

    def choose(self, setting: str, name: str) -> None:
        count = len(self.ports) if setting == "antenna" else self.block.get_num_mboards()
        for index in range(count):
            getattr(self.block, f"set_{setting}")(name, index)

    def set_rate(self, rate: float) -> float:
        # The listed rates come second: a B200 lists those of the master clock that it has now,
        # and changes that clock to suit a rate.
        try:
            self.block.set_samp_rate(rate)
        except RuntimeError:
            self.block.set_samp_rate(self.block.get_samp_rates().clip(rate, True))
        return self.block.get_samp_rate()

    def state(self) -> tuple[float, float, float]:
        return self.block.get_samp_rate(), self.block.get_center_freq(0), self.master_clock_rate()

    def names(self) -> str:
        with contextlib.suppress(LookupError, RuntimeError):  # from a radio without a serial number
            return str(self.block.get_usrp_info(0)["mboard_id"])
        return self._names

    def set_master_clock_rate(self, rate: float) -> None:
        self.block.set_clock_rate(rate, 0)

    def is_full_duplex(self) -> bool:
        return True  # UHD does not say, and every USRP in production is

    def master_clock_rate(self) -> float:
        return self.block.get_clock_rate(0)

    def tune(self, centre: float) -> float:
        for port in self.ports:
            self.block.set_center_freq(uhd.tune_request(centre), port)
        return self.block.get_center_freq(0)

    def tune_in_two_stages(self, centre: float, lo_offset: float) -> Optional[tuple[float, float]]:
        # Only a shift given by hand is held to the digital stage's range. Any other is read back
        # as asked, even from a radio that has no such stage.
        trial = uhd.tune_request(centre, dsp_freq=lo_offset,
                                 dsp_freq_policy=uhd.tune_request.POLICY_MANUAL)
        reach = abs(self.block.set_center_freq(trial, 0).actual_dsp_freq)
        if not math.isclose(reach, abs(lo_offset), rel_tol=0.01, abs_tol=1):
            return None
        for port in reversed(self.ports):
            result = self.block.set_center_freq(uhd.tune_request(centre, lo_offset), port)
        return self.block.get_center_freq(0), result.actual_rf_freq

    def set_bandwidth(self, width: float) -> float:
        widths = self.block.get_bandwidth_range(0)
        if not widths.stop():
            return 0
        # Python can only ask the range for its nearest value.
        asked = min(width, widths.stop())
        while widths.clip(asked, True) < min(width, widths.stop()):
            asked *= 1.05
        for port in self.ports:
            self.block.set_bandwidth(widths.clip(asked, True), port)
        return widths.clip(asked, True)

    def gain_range(self) -> tuple[float, float]:
        gains = self.block.get_gain_range(0)
        return gains.start(), gains.stop()

    def set_gain(self, gain: float) -> None:
        for port in self.idle_ports:
            self.block.set_gain(self.block.get_gain_range(port).start(), port)
        for port in self.ports:
            if not self.transmits:
                with contextlib.suppress(RuntimeError):  # from models without automatic gain
                    self.block.set_rx_agc(False, port)
            self.block.set_gain(gain, port)

    def _sensor(self, name: str, port: int = 0) -> Any:
        if name in self.block.get_sensor_names(port):
            return self.block.get_sensor(name, port)
        if name in self.block.get_mboard_sensor_names(0):
            return self.block.get_mboard_sensor(name, 0)
        return None

    def is_locked(self, sensor: str) -> bool:
        readings = (self._sensor(sensor, port) for port in self.ports)
        return all(reading is None or reading.to_bool() for reading in readings)

    def gps_time(self) -> Optional[int]:
        reading = self._sensor("gps_time")
        return None if reading is None else reading.to_int()

    def time_of_last_pulse(self) -> Optional[float]:
        return self.block.get_time_last_pps(0).get_real_secs()

    def set_time_at_next_pulse(self, seconds: int) -> None:
        self.block.set_time_next_pps(uhd.time_spec(float(seconds)))
