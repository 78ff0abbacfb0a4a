# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses a radio's sample rate, oscillator and analogue filter, and reads back what it took."""

import math
from dataclasses import dataclass

from .. import modem_config
from ._device import device
from ._models import model_of
from ._settings import error, refusal, settings

FLAT_FRACTION = 0.8  # of a sample rate or a filter's width, within which radios are about flat
SAME_RATE = 1e-6  # closer rates are taken as equal; a receiver follows far larger clock errors
IQ_RATE_TOLERANCE = 0.05  # a radio that rounds a given rate by more is refused


@dataclass(frozen=True)
class tuning:
    """In Hz. The modem's blocks make up for the first two."""

    iq_rate: float
    iq_offset: float
    shifts_in_software: bool
    is_steady: bool  # whether the radio's USB link is known to carry that rate


def divider_for(clock: float, rate: float) -> int:
    """A divider of the master clock that gives at least `rate`.

    Each factor of two, up to four, brings in a half-band filter. With none the band's edges droop.
    """
    most = math.floor(clock / rate * (1 + SAME_RATE))
    by_four = most // 4 * 4
    # Unless that would add over a quarter to the work.
    return (by_four if by_four >= 0.8 * most else most // 2 * 2) or 1


def pin_clock(radio: device, rate: float, wanted: settings) -> None:
    """A B210 picks its master clock again when a stream of two channels opens."""
    fastest = model_of(radio.names()).two_channel_clock
    has_two = len(radio.ports) + len(radio.idle_ports) > 1
    if has_two and fastest and "master_clock_rate" not in wanted.arguments:
        radio.set_master_clock_rate(min(rate * 2 ** max(math.floor(math.log2(fastest / rate)), 0),
                                        fastest))


def pick_rate(radio: device, modem: modem_config, given: settings, offset: float,
              steady_rate: float) -> float:
    """The link's own rate if the radio runs it well, or else a little more."""
    enough = modem.min_iq_rate(offset) / FLAT_FRACTION
    wanted = max(modem.sample_rate, enough)
    if modem.min_iq_rate(offset) <= steady_rate < wanted:  # droop costs less than lost samples
        wanted = enough = min(enough, steady_rate)
    pin_clock(radio, wanted, given)
    rate = radio.set_rate(wanted)
    clock = radio.master_clock_rate()
    divider = round(clock / rate) if rate > 0 else 0
    if divider > 1 and math.isclose(divider * rate, clock, rel_tol=SAME_RATE):
        if divider % 2 or not math.isclose(rate, wanted, rel_tol=SAME_RATE):
            rate = radio.set_rate(clock / divider_for(clock, wanted))
    for factor in (1.25, 1.5, 2):  # for a radio that rounded a long way down
        if rate < enough * (1 - SAME_RATE):
            rate = radio.set_rate(factor * wanted)
    return rate


def set_rate(radio: device, modem: modem_config, wanted: settings, offset: float,
             steady_rate: float) -> float:
    if wanted.iq_rate is None:
        rate = pick_rate(radio, modem, wanted, offset, steady_rate)
    else:
        pin_clock(radio, wanted.iq_rate, wanted)
        rate = radio.set_rate(wanted.iq_rate)
    if not 0 < rate < math.inf:
        raise error(f"it gives its sample rate as {rate:g}")
    if wanted.iq_rate is not None and abs(rate / wanted.iq_rate - 1) > IQ_RATE_TOLERANCE:
        raise refusal(f"iq_rate is {wanted.iq_rate:.9g}; this radio runs {rate:.9g} instead, "
                      "so give that or leave the choice to it")
    if math.isclose(rate, modem.sample_rate, rel_tol=SAME_RATE):
        rate = modem.sample_rate
    lowest = modem.min_iq_rate(offset)
    if rate >= lowest:
        return rate
    if wanted.iq_rate is not None:
        raise refusal(f"iq_rate is {wanted.iq_rate:.9g}; the signal needs at least {lowest:.9g}"
                      + (f" when it lies {abs(offset):.9g} Hz off centre" if offset else ""))
    if rate < modem.bandwidth_hz:
        raise refusal(f"sample_rate is {modem.sample_rate:.9g}; that link needs a radio of at "
                      f"least {modem.bandwidth_hz:.9g} samples a second, and this one "
                      f"reaches {rate:.9g}")
    name = "iq_offset" if offset == wanted.iq_offset else "lo_offset"
    room = (rate - modem.bandwidth_hz) / 2
    raise refusal(f"{name} is {getattr(wanted, name):.9g}; at this radio's {rate:.9g} samples "
                  f"a second the signal can lie at most {room:.6g} Hz off centre")


def offsets_in_hardware(radio: device, modem: modem_config, wanted: settings,
                        tolerance: float) -> bool:
    """Tries it, since some drivers take an offset and ignore it."""
    clock = radio.master_clock_rate()
    if 0 < clock < modem.min_iq_rate(wanted.iq_offset - wanted.lo_offset):
        return False  # the digital stage would wrap around
    centre = wanted.frequency - wanted.iq_offset
    stages = radio.tune_in_two_stages(centre, wanted.lo_offset)
    # Synthesisers have steps, so the oscillator need only be near its place.
    return (stages is not None and abs(stages[0] - centre) <= tolerance
            and abs(stages[1] - centre - wanted.lo_offset) < abs(wanted.lo_offset) / 4)


def tune(radio: device, modem: modem_config, wanted: settings, streams: int) -> tuning:
    """`streams` share the radio's link to the computer."""
    steady_rate = model_of(radio.names()).steady_rate / streams
    tolerance = modem.symbol_rate / 100  # well inside the receiver's capture range
    above_oscillator = wanted.iq_offset - wanted.lo_offset
    offset = wanted.iq_offset
    rate = set_rate(radio, modem, wanted, offset, steady_rate)
    in_hardware = bool(wanted.lo_offset) and offsets_in_hardware(radio, modem, wanted, tolerance)
    if not in_hardware:
        if wanted.lo_offset:
            offset = above_oscillator
            rate = set_rate(radio, modem, wanted, offset, steady_rate)
        carrier = radio.tune(wanted.frequency - offset) + offset
        if abs(carrier - wanted.frequency) > tolerance:
            raise refusal(f"frequency is {wanted.frequency:.9g}; the nearest that this radio "
                          f"tunes{' with that offset' if offset else ''} is {carrier:.9g}")
    width = radio.set_bandwidth(modem.min_iq_rate(above_oscillator) / FLAT_FRACTION)
    if above_oscillator and 0 < width < modem.min_iq_rate(above_oscillator):
        name = "lo_offset" if wanted.lo_offset else "iq_offset"
        room = max(width - modem.bandwidth_hz, 0) / 2
        raise refusal(f"{name} is {getattr(wanted, name):.9g}; this radio's widest filter lets "
                      f"the signal lie at most {room:.6g} Hz from the oscillator")
    is_steady = rate <= steady_rate * (1 + SAME_RATE)
    if not is_steady and streams > 1 and wanted.iq_rate is None:
        raise refusal(f"sample_rate is {modem.sample_rate:.9g}; that needs {rate:.9g} samples a "
                      f"second each way, and this radio's USB link carries {steady_rate:.9g}; "
                      "lower it, or leave out the offsets")
    return tuning(rate, offset, bool(wanted.lo_offset) and not in_hardware, is_steady)
