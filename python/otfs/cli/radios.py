# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens USRPs and SoapySDR radios, by explicit arguments only."""

import argparse
import math
import re
from typing import Any, Optional

import numpy as np
from gnuradio import gr

from .. import modem_config
from .status import Failure

LENGTH_TAG_KEY = "packet_len"
RATE_TOLERANCE = 1e-6


class silence_after_bursts(gr.basic_block):
    """Pushes the last burst out of a SoapySDR driver's buffer whenever the stream pauses.

    A length tag would do that, but GNU Radio 3.10.5's Soapy sink starts its count of a burst
    from uninitialised memory, and then drops the first bursts or hangs.
    """

    SAMPLES = 1 << 18  # meant to exceed any driver's transfer

    def __init__(self) -> None:
        super().__init__("otfs_silence_after_bursts", [np.complex64], [np.complex64])
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._owed = 0

    def forecast(self, *_: int) -> list[int]:
        return [0 if self._owed else 1]

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        # The transmitter writes whole bursts, so the input never runs dry inside one.
        count = min(len(inputs[0]) or self._owed, len(outputs[0]))
        if len(inputs[0]):
            outputs[0][:count] = inputs[0][:count]
            self.consume(0, count)
            self._owed = self.SAMPLES
        else:
            outputs[0][:count] = 0
            self._owed -= count
        return count


def add_devices(choice: argparse._MutuallyExclusiveGroup) -> None:
    choice.add_argument("--uhd", metavar="ARGS", help="a USRP, such as type=b200")
    choice.add_argument("--soapy", metavar="ARGS", help="a SoapySDR radio, such as driver=hackrf")


def add_settings(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("radio")
    group.add_argument("--frequency", "--freq", type=float, metavar="HZ",
                       help="the carrier; there is no default")
    group.add_argument("--gain", type=float, metavar="DB",
                       help="default: the lowest to transmit, the middle to receive")
    group.add_argument("--antenna", metavar="NAME", help="default: the driver's")
    group.add_argument("--lo-offset", type=float, metavar="HZ",
                       help="tune the oscillator this far away, to move its leakage off the signal")


def is_chosen(arguments: argparse.Namespace) -> bool:
    """Also refuses settings that are missing, or that no radio would get."""
    frequency = arguments.frequency
    if frequency is not None and not 0 < frequency <= 1e12:
        raise ValueError(f"--frequency is {frequency}; it must be above 0 and at most 1e12 Hz")
    if arguments.uhd is None and arguments.soapy is None:
        for name in ("gain", "antenna", "lo_offset"):
            if getattr(arguments, name) is not None:
                raise ValueError(f"--{name.replace('_', '-')} is given; it needs --uhd or --soapy")
        return False
    if frequency is None:
        raise ValueError("--frequency is missing; a radio needs one, such as --frequency 2.45e9")
    if not math.isfinite(arguments.lo_offset or 0):
        raise ValueError(f"--lo-offset is {arguments.lo_offset}; it must be finite")
    # Without these, a driver would search the network and take whichever radio answers.
    for option, words, keys in (("--uhd", arguments.uhd, "type addr serial name resource"),
                                ("--soapy", arguments.soapy, "driver")):
        named = rf"(^|,)\s*({keys.replace(' ', '|')})\d*\s*=\s*[^\s,]"
        if words is not None and not re.search(named, words):
            raise ValueError(f"{option} is {words!r}; it must name the radio with "
                             + " or ".join(f"{key}=" for key in keys.split()))
    return True


def gain_within(wanted: Optional[float], low: float, high: float, transmits: bool) -> float:
    if wanted is None:
        return low if transmits else (low + high) / 2
    if not low <= wanted <= high:
        raise ValueError(f"--gain is {wanted:g}; this radio takes {low:g} to {high:g} dB")
    return wanted


def check_antenna(wanted: str, names: list[str]) -> None:
    if wanted not in names:
        raise ValueError(f"--antenna is {wanted!r}; this radio has: {', '.join(names)}")


def check_tuning(arguments: argparse.Namespace, modem: modem_config, rate: float,
                 frequency: float) -> None:
    """Drivers take the nearest value that they can and carry on."""
    if abs(rate / modem.sample_rate - 1) > RATE_TOLERANCE:
        raise ValueError(f"--sample-rate is {modem.sample_rate:.9g}; the nearest that this radio "
                         f"runs is {rate:.9g}, so give that at both ends")
    if abs(frequency - arguments.frequency) > modem.symbol_rate / 100:
        raise ValueError(f"--frequency is {arguments.frequency:.9g}; the nearest that this radio "
                         f"tunes is {frequency:.9g}")


def open_usrp(arguments: argparse.Namespace, modem: modem_config, transmits: bool) -> Any:
    from gnuradio import uhd

    stream = uhd.stream_args(cpu_format="fc32", channels=[0])
    radio = (uhd.usrp_sink(arguments.uhd, stream, LENGTH_TAG_KEY) if transmits
             else uhd.usrp_source(arguments.uhd, stream))
    radio.set_samp_rate(modem.sample_rate)
    if arguments.lo_offset:
        radio.set_center_freq(uhd.tune_request(arguments.frequency, arguments.lo_offset), 0)
    else:
        radio.set_center_freq(uhd.tune_request(arguments.frequency), 0)
    gains = radio.get_gain_range(0)
    radio.set_gain(gain_within(arguments.gain, gains.start(), gains.stop(), transmits), 0)
    if arguments.antenna is not None:
        check_antenna(arguments.antenna, radio.get_antennas(0))
        radio.set_antenna(arguments.antenna, 0)
    check_tuning(arguments, modem, radio.get_samp_rate(), radio.get_center_freq(0))
    return radio


def open_soapy(arguments: argparse.Namespace, modem: modem_config, transmits: bool) -> Any:
    from gnuradio import soapy

    tuning = f"OFFSET={arguments.lo_offset!r}" if arguments.lo_offset else ""
    driver, = re.findall(r"(?:^|,)\s*(driver\s*=[^,]*)", arguments.soapy)[-1:] or [""]
    make = soapy.sink if transmits else soapy.source
    radio = make(driver, "fc32", 1, arguments.soapy, "", [tuning], [""])
    radio.set_sample_rate(0, modem.sample_rate)
    radio.set_frequency(0, arguments.frequency)
    gains = radio.get_gain_range(0)
    radio.set_gain(0, gain_within(arguments.gain, gains.minimum(), gains.maximum(), transmits))
    if arguments.antenna is not None:
        check_antenna(arguments.antenna, radio.list_antennas(0))
        radio.set_antenna(0, arguments.antenna)
    check_tuning(arguments, modem, radio.get_sample_rate(0), radio.get_frequency(0))
    return radio


def open_radio(arguments: argparse.Namespace, modem: modem_config, transmits: bool) -> Any:
    is_usrp = arguments.uhd is not None
    try:
        return (open_usrp if is_usrp else open_soapy)(arguments, modem, transmits)
    except (ImportError, RuntimeError) as error:
        words = arguments.uhd if is_usrp else arguments.soapy
        raise Failure(f"cannot open the radio {words!r}: {' '.join(str(error).split())}") from None
