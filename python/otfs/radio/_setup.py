# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens a radio and sets it up, in the order that its parts depend on each other."""

import functools
import time
from collections.abc import Callable

from .. import modem_config
from ._device import device
from ._settings import error, refusal, settings
from ._tuning import tune, tuning

LOCK_SECONDS = 2  # synthesisers lock in milliseconds, and references within a second
PULSE_SECONDS = 1.5


def open_device(wanted: settings, transmits: bool) -> device:
    # Imported here, since GNU Radio may have been built without one of them.
    if wanted.driver == "uhd":
        from ._uhd import uhd_device
        return uhd_device(wanted, transmits)
    from ._soapy import soapy_device
    return soapy_device(wanted, transmits)


def choose(radio: device, wanted: settings, setting: str) -> None:
    name = getattr(wanted, setting)
    if name is None:
        return
    names = radio.choices(setting)
    matches = [each for each in names if each.lower() == name.lower()]
    if not matches:
        raise refusal(f"{setting} is {name!r}; this radio has: {', '.join(names) or 'none'}")
    radio.choose(setting, name if name in names else matches[0])


def comes_true(condition: Callable[[], bool], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while True:
        is_last_try = time.monotonic() > deadline
        if condition():
            return True
        if is_last_try:
            return False
        time.sleep(0.01)


def locks(radio: device, sensor: str) -> bool:
    return comes_true(lambda: radio.is_locked(sensor), LOCK_SECONDS)


def set_time_by_pulse(radio: device, source: str) -> None:
    """Sets the radio's clock to Unix time at a pulse, so that radios on one source agree."""
    def await_pulse() -> None:
        last = radio.time_of_last_pulse()
        if not comes_true(lambda: radio.time_of_last_pulse() != last, PULSE_SECONDS):
            raise error(f"no pulse per second comes from its time source {source!r}")

    if radio.time_of_last_pulse() is None:
        return
    await_pulse()
    now = round(time.time())
    if "gps" in source.lower():
        time.sleep(0.2)  # for the receiver's sentence that names this second
        now = radio.gps_time() or now
    radio.set_time_at_next_pulse(now + 1)
    await_pulse()


def set_gain(radio: device, wanted: settings) -> float:
    low, high = radio.gain_range()
    gain = wanted.gain
    if gain is None:
        gain = low if radio.transmits else (low + high) / 2
    if not low <= gain <= high:
        raise refusal(f"gain is {gain:g}; this radio takes {low:g} to {high:g} dB")
    radio.set_gain(gain)
    return gain


def set_up(radio: device, modem: modem_config, wanted: settings,
           streams: int) -> tuple[tuning, str]:
    """Returns what the modem must make up for, and a description for people."""
    for setting in ("clock_source", "time_source", "antenna"):
        choose(radio, wanted, setting)
    if (wanted.clock_source or "internal").lower() != "internal":
        if not locks(radio, "ref_locked"):
            raise error(f"it does not lock to its clock source {wanted.clock_source!r}")
    tuned = tune(radio, modem, wanted, streams)
    gain = set_gain(radio, wanted)  # whose range may depend on the frequency
    if not locks(radio, "lo_locked"):
        raise error(f"its oscillator does not lock near {wanted.frequency / 1e6:.9g} MHz")
    # After the rate, since a change of the master clock disturbs the time.
    source = wanted.time_source or ""
    if "external" in source.lower() or "gps" in source.lower():
        set_time_by_pulse(radio, source)

    words = [f"{wanted.frequency / 1e6:.9g} MHz", f"{tuned.iq_rate / 1e6:.7g} MS/s"
             + (" (resampled)" if tuned.iq_rate != modem.sample_rate else ""), f"gain {gain:g} dB"]
    if wanted.antennas > 1:
        words.append(f"{wanted.antennas} antennas")
    if wanted.lo_offset:
        words.append(f"LO offset {wanted.lo_offset / 1e6:g} MHz"
                     + (" (in software)" if tuned.shifts_in_software else ""))
    if not tuned.is_steady:
        words.append("at a rate where this radio may lose samples without saying so")
    return tuned, ", ".join(words)


class radio_setup:
    """Sets a radio up, and again if opening its stream undid that."""

    def __init__(self, radio: device, modem: modem_config, wanted: settings,
                 streams: int = 1) -> None:
        self.radio = radio
        self._set_up = functools.partial(set_up, radio, modem, wanted, streams)
        self.tuned, self.description = self._set_up()
        self._state = radio.state()

    def confirm(self) -> None:
        """Once the stream exists."""
        state = self.radio.state()
        if state != self._state and self._set_up()[0] != self.tuned:
            before, after = ("{:.9g} samples a second at {:.9g} Hz with a clock of {:.9g} Hz"
                             .format(*each) for each in (self._state, state))
            raise error(f"opening its stream changed {before} to {after}; give a lower rate or "
                        "offset, or fix master_clock_rate in its arguments")
