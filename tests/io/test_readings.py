# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver that decodes several readings of one recording."""

import numpy as np
import pytest
from gnuradio import otfs
from gnuradio.otfs.io._readings import reading, trial_receiver
from modem_support import SMALL, full_packets

PACKETS = full_packets(SMALL, 12)


def received(receiver, samples, chunks):
    packets = sum(map(receiver.push, np.array_split(samples, chunks)), [])
    return [packet.data for packet in packets + receiver.flush()]


@pytest.mark.parametrize("chunks", [1, 97])
def test_what_both_readings_decode_comes_once_and_in_order(chunks):
    sent = PACKETS + PACKETS[-1:] * 3
    receiver = trial_receiver([reading(SMALL, rate, None) for rate in (3.84e6, 3.8402e6)])
    assert received(receiver, otfs.transmit(SMALL, sent), chunks) == sent


def test_a_reading_that_starts_well_does_not_cost_the_right_one_its_packets():
    readings = [reading(SMALL, 10e6, offset) for offset in (-2e6, 2e6)]
    samples = np.concatenate([otfs.transmit(SMALL, PACKETS[:2], iq_rate=10e6, iq_offset=-2e6),
                              otfs.transmit(SMALL, PACKETS[2:], iq_rate=10e6, iq_offset=2e6)])
    receiver = trial_receiver(readings)
    assert received(receiver, samples, 40) == PACKETS and receiver.best.reading is readings[1]
    assert len(receiver._candidates) == 1
