# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures samples a second of processor time, at fixed settings."""

from collections.abc import Sequence

import numpy as np
from air import conditions
from modem import modem, stopwatch
from trial import run_trial

CONDITIONS = (conditions(30, "eva", 100), conditions(15, "eva", 100))
SEEDS = range(1, 21)
DRAW_SAMPLES = 70_000
ROUNDS = 3  # of all settings in turn, so that a busy moment spoils no median

COLUMNS = ("Transmit, MS/s", *(f"Receive at {air.snr_db} dB, MS/s" for air in CONDITIONS),
           "Receive noise, MS/s", *(f"Delivered at {air.snr_db} dB, %" for air in CONDITIONS))


def _speed_on_noise(setting: modem) -> float:
    noise = np.random.default_rng(1).normal(0, 0.01, 2 * len(SEEDS) * DRAW_SAMPLES).view(complex)
    clock = stopwatch()
    setting.receive(noise.astype(np.complex64), clock)
    return len(noise) / clock.seconds


def _measure(setting: modem) -> list[float]:
    results = [run_trial(setting, air, SEEDS, DRAW_SAMPLES) for air in CONDITIONS]
    return [results[0].transmit_speed / 1e6, *(result.receive_speed / 1e6 for result in results),
            _speed_on_noise(setting) / 1e6, *(100 * result.delivered for result in results)]


def measure_speeds(settings: Sequence[modem]) -> list[list[float]]:
    """A row of COLUMNS for each setting."""
    rounds = [[_measure(setting) for setting in settings] for _ in range(ROUNDS)]
    return np.median(rounds, axis=0).tolist()
