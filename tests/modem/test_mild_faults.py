# SPDX-License-Identifier: GPL-3.0-or-later
"""A fault that would be harmless as white noise is harmless as it is, at any SNR."""

import itertools

import pytest
from gnuradio import otfs
from seeded_air import CHANNELS, FAULTS, NEEDS_DB, air, need_db

BURSTS = {"standard": 2, "wideband": 1, "low_latency": 4, "format 2": 1}


@pytest.mark.parametrize("fault", FAULTS)
def test_every_mode_ignores_a_fault_8_db_below_what_it_tolerates(fault):
    sent, lost = 0, {}
    cases = [*itertools.product(NEEDS_DB, otfs.profiles()),
             *itertools.product(list(NEEDS_DB)[FAULTS.index(fault) % 3::3], ["format 2"])]
    for seed, (mode, profile) in enumerate(cases, 100 * FAULTS.index(fault)):
        channel = CHANNELS[seed // 3 % 3]
        least_db = need_db(mode, channel) + 8
        case = air(profile, mode, channel, fault, -least_db, seed, BURSTS[profile])
        snrs_db = (least_db + seed % 4 * 6, 60)
        lost[case] = sum(case.lost(*snrs_db))
        sent += case.bursts * len(snrs_db)
    assert sum(lost.values()) <= 0.01 * sent, [case for case in lost if lost[case]]
