# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulator against theory and against figures from independent implementations."""

import numpy as np
import pytest
from gnuradio import otfs
from gnuradio.otfs import sim
from scipy.special import erfc


def awgn_ber(qam, snr_db):
    """Cho and Yoon's exact BER of Gray-coded square QAM (IEEE Trans. Commun., 2002)."""
    side = int(np.sqrt(qam))
    distance = np.sqrt(1.5 * 10 ** (snr_db / 10) / (qam - 1))
    total = 0
    for k in range(1, side.bit_length()):
        for i in range(side - side // 2**k):
            share = i * 2 ** (k - 1) / side
            weight = (-1) ** int(share) * (2 ** (k - 1) - int(share + 0.5))
            total += weight * erfc((2 * i + 1) * distance) / side
    return total / np.log2(side)


@pytest.mark.parametrize("detector", ["rake", "auto"])
@pytest.mark.parametrize("qam, snr_db", [(4, 0), (4, 9), (16, 15), (64, 21), (256, 27)])
def test_awgn_matches_theory(detector, qam, snr_db):
    setup = sim.link(otfs.frame_config(qam=qam), otfs.channel_config("awgn"), detector)
    (point,) = sim.sweep(setup, [snr_db], 20)
    expected = awgn_ber(qam, snr_db) * point.bits
    assert point.bit_errors == pytest.approx(expected, abs=4 * np.sqrt(expected))


# From a NumPy prototype, over 1,000 frames or more. Deep fades make low rates uncertain.
@pytest.mark.parametrize("qam, snr_db, init, iterations, reference", [
    (4, 10, "tf_mmse_ideal", 0, 4.7e-2), (4, 10, "tf_mmse", 0, 3.1e-2),
    (4, 10, "zero", 10, 1.3e-2), (4, 10, "tf_mmse", 2, 1.2e-2),
    (16, 18, "zero", 10, 4.4e-2), (16, 18, "tf_mmse_ideal", 2, 3.6e-2),
    (16, 18, "tf_mmse", 10, 1.1e-2), (64, 32, "tf_mmse_ideal", 10, 3.6e-2),
])
def test_preset_paper(qam, snr_db, init, iterations, reference):
    setup = sim.preset("paper", qam, detector="rake", init=init, iterations=iterations)
    (point,) = sim.sweep(setup, [snr_db], 400)
    assert point.ber == pytest.approx(reference, rel=0.2)


# Measured with the authors' MATLAB package. A few hundred frames of 16-QAM scatter by 30%.
@pytest.mark.parametrize("qam, snr_db, reference", [
    (4, 10, 3.0e-2), (4, 12.5, 8.2e-3), (4, 15, 1.3e-3), (16, 20, 7.2e-3),
])
def test_preset_jakes(qam, snr_db, reference):
    (point,) = sim.sweep(sim.preset("jakes", qam, detector="rake", iterations=15), [snr_db], 2000)
    assert point.ber == pytest.approx(reference, rel=0.15 if qam == 4 else 0.3)


def test_intervals_cover_the_truth_in_block_fading():
    generator = np.random.default_rng(0)
    bits = 100_000
    truth = (1 - np.sqrt(5 / 6)) / 2  # BPSK in Rayleigh fading at a mean SNR of 5
    covered = 0
    for _ in range(300):
        point = sim.point(0)
        rates = erfc(np.sqrt(5 * generator.exponential(size=200))) / 2
        for errors in generator.binomial(bits, rates).tolist():
            point._add_frame(bits, 0, (errors, 0, 0, 0, 0))
        low, high = point.ber_interval
        covered += low <= truth <= high
    assert 0.9 < covered / 300 < 0.99


def test_no_errors_give_the_rule_of_three():
    point = sim.point(0, frames=1000, bits=10**9)
    assert point.fer_interval == point.ber_interval == pytest.approx((0, 3.68e-3), rel=0.01)
