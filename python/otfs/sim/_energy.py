# SPDX-License-Identifier: GPL-3.0-or-later
"""Between the SNR, which is Es/N0, and Eb/N0."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ._link import any_link, make_simulator
from ._own_receiver import own_receiver_simulator
from ._settings import settings_of

MEASURED_SAMPLES = 1 << 18  # give the energy to 0.01 dB


def prefix_samples(settings: Mapping[str, Any]) -> int:
    prefixes = {"cp": settings["doppler_bins"], "rcp": 1}.get(settings.get("guard", "zp"), 0)
    return prefixes * settings.get("guard_samples", 0)


def frame_samples(settings: Mapping[str, Any]) -> int:
    zeros = settings["guard_samples"] if settings.get("guard") == "rzp" else 0
    return settings["delay_bins"] * settings["doppler_bins"] + prefix_samples(settings) + zeros


def frame_energy(settings: Mapping[str, Any]) -> float:
    """In data symbols. Pilots and a prefix take energy, and zeros take none."""
    symbols = settings["delay_bins"] * settings["doppler_bins"]
    if settings.get("detector") != "ofdm":  # whose prefix fills the null rows
        symbols = settings.get("data_symbols",
                               symbols - settings["null_rows"] * settings["doppler_bins"])
    return symbols + prefix_samples(settings) + settings.get("pilot_energy", 0)


def offset_db(settings: Mapping[str, Any], bits_per_frame: float) -> float:
    return 10 * math.log10(frame_energy(settings) / bits_per_frame)


def ebn0_offset_db(setup: any_link) -> float:
    """What to add to an SNR of this link to get its Eb/N0, in dB.

    Eb is the energy of a frame's data symbols, pilots and cyclic prefixes, divided by its
    information bits. That of your own modulator is measured. The whole modem's preamble, header
    and pilots are not counted.
    """
    settings, simulator = settings_of(setup), make_simulator(setup)
    if "modulator" not in settings or not isinstance(simulator, own_receiver_simulator):
        return offset_db(settings, simulator.bits_per_frame)
    frames = range(max(MEASURED_SAMPLES // frame_samples(settings), 1))
    energy = np.mean([np.sum(np.abs(simulator.draw(index)[1]) ** 2) for index in frames])
    return 10 * math.log10((energy + settings.get("pilot_energy", 0)) / simulator.bits_per_frame)
