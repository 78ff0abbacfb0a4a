# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import otfs
from gnuradio.otfs import sim
from gnuradio.otfs.sim._link import make_simulator
from support import noisy, random_bits, random_symbols

HALF = 0.5**0.5
CHANNELS = {
    "jakes": ((64, 64, 4), otfs.channel_config("jakes"), 150),
    "etu": ((512, 32, 40), otfs.channel_config("etu"), 30),
    "fractional delays": ((512, 32, 32), otfs.channel_config("eva", fractional_delay=True), 30),
    "single path": ((128, 32, 8), otfs.channel_config(paths=[otfs.path(0.6j, 3, 7.7)]), 30),
    "zero doppler": ((512, 32, 32), otfs.channel_config("eva", doppler_hz=0), 30),
    "notch": ((256, 32, 8), otfs.channel_config(paths=[otfs.path(HALF), otfs.path(HALF, 1)]), 30),
    "tiny": ((12, 6, 3), otfs.channel_config("jakes", sample_rate=4e5), 4000),
}


@pytest.mark.parametrize("name", CHANNELS)
@pytest.mark.parametrize("qam, snr_db", [(4, 6), (4, 14), (16, 22), (64, 28), (64, 45)])
def test_never_worse_than_the_papers_rake(name, qam, snr_db):
    geometry, channel, frames = CHANNELS[name]
    frame = otfs.frame_config(*geometry, qam)
    ours, papers = (sim.sweep(sim.link(frame, channel, detector), [snr_db], frames)[0].bit_errors
                    for detector in ("auto", "rake"))
    assert ours <= 1.01 * papers + 2


def stratified_ber(setup, snr_db, draws=1500):
    """The weakest draws make most of the errors, so a few of the others stand for many."""
    def power(index):
        return sum(abs(path.gain) ** 2
                   for path in otfs.draw_paths(setup.frame, setup.channel, setup.seed, index))

    ranked, simulator = sorted(range(draws), key=power), make_simulator(setup)
    strata = zip(np.split(ranked, [100, 400]), (1, 4, 20))
    return sum(step * simulator.run(snr_db, index, 1)[0][0] for stratum, step in strata
               for index in stratum[step // 2::step]) / (draws * setup.frame.bits)


@pytest.mark.parametrize("qam, snr_db, gap_db", [(4, 11.8, 0.7), (16, 18.4, 1.3), (64, 24.4, 2.1)])
def test_close_to_the_bound_on_the_same_frames(qam, snr_db, gap_db):
    bound = stratified_ber(sim.preset("paper", qam, detector="bound"), snr_db)
    assert 9e-4 < bound < 1.1e-3
    assert stratified_ber(sim.preset("paper", qam), snr_db + gap_db) <= bound


def test_256_qam_has_no_floor():
    assert sim.sweep(sim.preset("paper", 256), [45], 100)[0].ber < 1e-6


def few_paths(frame, generator, count, is_fractional):
    """Equal paths at least a sample apart, two of them at ±15% of the block rate."""
    delays = generator.choice(np.arange(4, frame.null_rows - 6, 2), count, replace=False)
    delays = delays + is_fractional * generator.random(count)
    dopplers = np.array([1, -1, generator.uniform(-1, 1)]) * 0.15 * frame.doppler_bins
    gains = np.exp(2j * np.pi * generator.random(count)) / count**0.5
    return [otfs.path(*path) for path in zip(gains, delays, dopplers)]


@pytest.mark.parametrize("qam, snr_db", [(16, 32), (64, 38), (256, 44)])
@pytest.mark.parametrize("geometry, frames", [((512, 128, 32), 4), ((96, 64, 16), 32),
                                              ((75, 37, 24), 60)])
def test_two_or_three_equal_paths_leave_no_floor(geometry, frames, qam, snr_db):
    frame, generator = otfs.frame_config(*geometry, qam), np.random.default_rng(qam)
    detector, noise_var, errors = otfs.detector(frame), 10 ** (-snr_db / 10), 0
    for index in range(frames):
        paths = few_paths(frame, generator, 2 + index % 2, index // 2 % 2)
        bits = random_bits(frame.bits, index)
        clean = otfs.apply_channel(frame, otfs.modulate(frame, otfs.map_bits(frame, bits)), paths)
        found = detector.detect(noisy(clean, noise_var, index), paths, noise_var)
        errors += np.sum(otfs.demap_symbols(frame, found.symbols) != bits)
    assert errors < 1e-5 * frames * frame.bits


@pytest.mark.parametrize("qam, code_rate, snr_db", [(64, "2/3", (26, 34, 50)),
                                                    (256, "3/4", (34, 42, 60))])
def test_between_two_masts_more_snr_loses_no_coded_frame(qam, code_rate, snr_db):
    masts = otfs.channel_config(paths=[otfs.path(HALF, 0, 14.2), otfs.path(HALF, 18, -14.2)])
    setup = sim.link(otfs.frame_config(512, 128, 32, qam), masts, code_rate=code_rate)
    assert [point.fer for point in sim.sweep(setup, snr_db, 2)] == [0, 0, 0]


def frames_of(frame, snr_db, count):
    for index in range(count):
        bits = random_bits(frame.bits, index)
        paths = otfs.draw_paths(frame, otfs.channel_config("paper"), 1, index)
        clean = otfs.apply_channel(frame, otfs.modulate(frame, otfs.map_bits(frame, bits)), paths)
        yield bits, paths, noisy(clean, 10 ** (-snr_db / 10), index)


@pytest.mark.parametrize("qam, snr_db", [(4, 10), (16, 18), (64, 25), (256, 31)])
def test_a_wrong_noise_variance_costs_little(qam, snr_db):
    frame = otfs.frame_config(512, 64, 32, qam)
    detector = otfs.detector(frame)
    frames = list(frames_of(frame, snr_db, 10))

    def errors(factor):
        noise_var = factor * 10 ** (-snr_db / 10)
        return sum(np.sum(otfs.demap_symbols(frame, detector.detect(rx, paths, noise_var).symbols)
                          != bits) for bits, paths, rx in frames)

    assert max(errors(4), errors(0.25), errors(0)) < 1.5 * errors(1)


@pytest.mark.parametrize("algorithm", ["auto", "soft_rake", "rake", "mpa", "ofdm"])
def test_every_instruction_set_agrees_with_the_fallback(algorithm):
    frame = otfs.frame_config(75, 37, 19, 64)
    ((_, paths, rx),) = frames_of(frame, 30, 1)
    results = []
    for name in otfs.instruction_sets()[::-1]:
        otfs.set_instruction_set(name)
        detector = otfs.detector(frame, algorithm, iterations=3, early_stop=False, llrs=True)
        results.append(detector.detect(rx, paths, 1e-3))
    for result in results[1:]:
        np.testing.assert_allclose(result.estimates, results[0].estimates, atol=1e-3)
        np.testing.assert_allclose(result.llrs, results[0].llrs, atol=0.1, rtol=0.01)


@pytest.mark.parametrize("algorithm", ["auto", "soft_rake", "rake", "mpa", "ofdm"])
def test_extremes_give_finite_results(algorithm):
    generator = np.random.default_rng(0)
    for trial in range(150):
        nulls, rows, columns = (int(n) for n in generator.integers([0, 1, 1], [6, 30, 20]))
        frame = otfs.frame_config(rows + nulls, columns, nulls, 4 ** (1 + trial % 4))
        paths = [otfs.path(complex(*generator.normal(size=2)), generator.uniform(0, nulls),
                           generator.normal() * 10.0 ** generator.integers(-2, 3)) for _ in "ab"]
        level = generator.choice([0, 1e-5, 1, 1e4])
        rx = level * otfs.apply_channel(frame, otfs.modulate(frame, random_symbols(frame)), paths)
        detector = otfs.detector(frame, algorithm, early_stop=False, llrs=trial % 3 == 0)
        result = detector.detect(rx, paths, generator.choice([0, 1e-30, 0.01, 1e20]))
        assert np.isfinite(result.estimates).all() and np.isfinite(result.snr_db)


def test_an_option_of_the_rake_is_not_silently_ignored():
    with pytest.raises(ValueError, match="combining is 'sc'.*choose algorithm 'rake'"):
        otfs.detector(otfs.frame_config(), combining="sc")
