# SPDX-License-Identifier: GPL-3.0-or-later
"""Tunes a modem for each SNR and Doppler, and then measures it on other draws of the channel."""

import dataclasses
from collections.abc import Iterator

from air import conditions
from modem import STANDARD, modem
from trial import outcome, run_trial
from tuning import best_setting

# Each search also starts from the settings found before it, so the easy conditions come first.
SNRS_DB = (30, 15)
DOPPLERS_HZ = (0, 100, 300, 1000, 2000, 4000, 6000)
CHANNELS = (("awgn", 0), ("epa", 5), *(("eva", doppler) for doppler in DOPPLERS_HZ))

# Draws differ more than the frames within one, so tuning takes many short ones.
TUNING_SEEDS = range(1000, 1048)
TUNING_SAMPLES = 3000
REPORTED_SEEDS = range(1, 101)
REPORTED_SAMPLES = STANDARD.burst_samples


@dataclasses.dataclass(frozen=True)
class point:
    air: conditions
    setting: modem
    result: outcome


def sweep(default: modem) -> Iterator[point]:
    starts = [default]
    for air in (conditions(snr, *channel) for snr in SNRS_DB for channel in CHANNELS):
        # No step of the search would cross the cliff below the channel's own Doppler.
        if dopplers := default.CHOICES.get("max_doppler_hz"):
            enough = min(hz for hz in dopplers if hz >= air.doppler_hz)
            starts = [dataclasses.replace(starts[-1], max_doppler_hz=enough)]
        setting = best_setting(
            starts, lambda tried: run_trial(tried, air, TUNING_SEEDS, TUNING_SAMPLES).goodput)
        starts.append(setting)
        yield point(air, setting, run_trial(setting, air, REPORTED_SEEDS, REPORTED_SAMPLES))
