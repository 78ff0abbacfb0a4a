# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import otfs
from gnuradio.otfs import sim
from scipy.special import erfc, softmax
from support import noisy, random_symbols


def dense_message_passing(channel, observed, points, noise_var, damping, iterations):
    """Raviteja et al., Algorithm 1, with a probability for every edge and every point."""
    linked = abs(channel) > 1e-4
    gains = (channel * linked)[:, :, None]
    messages = np.full(channel.shape + (len(points),), 1 / len(points))
    for _ in range(iterations):
        means = (messages * gains * points).sum(axis=2)
        variances = (messages * abs(gains * points) ** 2).sum(axis=2) - abs(means) ** 2
        other_means = means.sum(axis=1, keepdims=True) - means
        other_variances = variances.sum(axis=1, keepdims=True) - variances + noise_var
        misses = (observed[:, None] - other_means)[:, :, None] - gains * points
        logs = -abs(misses) ** 2 / other_variances[:, :, None] * linked[:, :, None]
        messages = (1 - damping) * softmax(logs.sum(axis=0) - logs, axis=2) + damping * messages
        yield softmax(logs.sum(axis=0), axis=1)


@pytest.mark.parametrize("qam, seed", [(4, 0), (4, 1), (16, 2), (16, 3)])
def test_mpa_equals_the_dense_algorithm(qam, seed):
    frame = otfs.frame_config(11, 7, 3, qam)
    paths = [otfs.path(0.7, 0, 1), otfs.path(0.5j, 1, -2), otfs.path(-0.4, 3, 0),
             otfs.path(0.3, 3, 3)]

    def response(symbols):
        return otfs.apply_channel(frame, otfs.modulate(frame, symbols), paths)

    channel = np.array([otfs.demodulate(frame, response(one)).ravel() for one in np.eye(56)]).T
    points = np.unique(random_symbols(otfs.frame_config(64, 16, 0, qam)))
    noise_var = 0.8 / qam
    rx = noisy(response(random_symbols(frame, seed)), noise_var, seed)
    observed = otfs.demodulate(frame, rx).ravel()
    beliefs = list(dense_message_passing(channel, observed, points, noise_var, 0.4, 5))
    best = max(reversed(beliefs), key=lambda p: np.sum(p.max(axis=1) > 0.99))
    for name in otfs.instruction_sets()[::-1]:
        otfs.set_instruction_set(name)
        detector = otfs.detector(frame, "mpa", iterations=5, damping=0.4, early_stop=False)
        decided = detector.detect(rx, paths, noise_var).symbols.ravel()
        np.testing.assert_allclose(decided, points[best.argmax(axis=1)], atol=1e-6)


@pytest.mark.parametrize("name, frames", [("paper", 2), ("jakes", 30)])
def test_mpa_is_about_as_good_as_the_rake(name, frames):
    mpa, rake = (sim.sweep(sim.preset(name, detector=d), [9], frames)[0] for d in ("mpa", "rake"))
    assert 0.4 * rake.ber < mpa.ber < 1.2 * rake.ber


def test_ofdm_in_static_rayleigh_fading_matches_theory():
    channel = otfs.channel_config("paper", doppler_hz=0)
    (point,) = sim.sweep(sim.link(otfs.frame_config(128, 2, 19), channel, "ofdm"), [13], 20000)
    per_bit = 10**1.3 / 2
    assert point.ber == pytest.approx((1 - np.sqrt(per_bit / (1 + per_bit))) / 2, rel=0.03)


def test_ofdm_suffers_the_interference_that_theory_gives():
    frame = otfs.frame_config(256, 32, 16)
    paths = [otfs.path(1, 5, 4.0)]
    symbols = random_symbols(frame)
    rx = otfs.apply_channel(frame, otfs.modulate(frame, symbols, "ofdm"), paths)
    errors = otfs.detector(frame, "ofdm").detect(rx, paths, 0).estimates - symbols
    kept = np.sinc(4.0 * 240 / frame.samples) ** 2
    assert np.mean(abs(errors) ** 2) == pytest.approx((1 - kept) / kept, rel=0.05)


@pytest.mark.parametrize("doppler", [1.0, 3.0])
def test_ofdm_llrs_count_the_interference_on_each_subcarrier(doppler):
    # The first two paths move together, so their interference has notches across the band.
    frame = otfs.frame_config(128, 32, 8)
    paths = [otfs.path(0.5, 0, doppler), otfs.path(0.5j, 3, doppler), otfs.path(0.7, 7, 0)]
    detector = otfs.detector(frame, "ofdm", llrs=True)
    noise_var = 1e-4
    squared_errors, claimed = [], []
    for seed in range(200):
        symbols = random_symbols(frame, seed)
        rx = otfs.apply_channel(frame, otfs.modulate(frame, symbols, "ofdm"), paths)
        result = detector.detect(noisy(rx, noise_var, seed), paths, noise_var)
        squared_errors.append(abs(result.estimates - symbols).ravel() ** 2)
        # A 4-QAM LLR is sqrt(8) times the estimate over its variance, until it saturates.
        llrs = result.llrs[::2]
        usable = (abs(llrs) > 0.5) & (abs(llrs) < 60)
        claimed.append(8**0.5 * result.estimates.real.ravel() / np.where(usable, llrs, np.nan))
    cells = np.isfinite(claimed).any(axis=0)
    variances = np.nanmean(np.array(claimed)[:, cells], axis=0)
    ratios = np.mean(squared_errors, axis=0)[cells] / variances
    assert len(ratios) > 100
    assert 0.75 < np.quantile(ratios, 0.02) and np.quantile(ratios, 0.98) < 1.3


def test_the_bound_is_the_awgn_rate_at_each_frames_power():
    setup = sim.preset("paper", detector="bound")
    powers = np.array([sum(abs(p.gain) ** 2
                           for p in otfs.draw_paths(setup.frame, setup.channel, 1, i))
                       for i in range(40)])
    expected = np.mean(erfc(np.sqrt(powers * 10**0.8 / 2)) / 2)
    assert sim.sweep(setup, [8], 40)[0].ber == pytest.approx(expected, rel=0.02)
