# SPDX-License-Identifier: GPL-3.0-or-later
"""Joint detection from several antennas, against stacked dense matrices and theory."""

import dense_model
import numpy as np
import pytest
from gnuradio import blocks, gr, otfs
from gnuradio.otfs import sim
from scipy import special
from support import noisy, random_bits, random_symbols, source_of, tags_of

FRAME = otfs.frame_config(12, 8, 4, 16)
LARGER = otfs.frame_config(64, 32, 8, 16)
FADING = otfs.channel_config("eva", sample_rate=2e6, doppler_hz=2000)


def scene(antennas, seed, frame=FRAME, noise_var=0.01):
    """Each antenna has other delays, and its own level and noise."""
    generator = np.random.default_rng(seed)
    symbols = random_symbols(frame, seed)
    levels = 10 ** generator.uniform(-2, 2, antennas)
    channels = [[otfs.path(level * complex(*generator.normal(0, 0.4, 2)), delay,
                           generator.uniform(-1.5, 1.5))
                 for delay in generator.choice(frame.null_rows + 1, 3, False)] for level in levels]
    variances = noise_var * levels**2 * generator.uniform(0.3, 3, antennas)
    sent = otfs.modulate(frame, symbols)
    samples = np.array([noisy(otfs.apply_channel(frame, sent, paths), variance, seed + index)
                        for index, (paths, variance) in enumerate(zip(channels, variances))])
    return symbols, samples, channels, variances


@pytest.mark.parametrize("antennas", [1, 2, 3, 4])
def test_the_rake_is_the_stacked_equations(antennas):
    for seed in range(5):
        _, samples, channels, variances = scene(antennas, seed)
        found = otfs.detector(FRAME, "rake", init="zero", iterations=3, early_stop=False).detect(
            samples, channels, variances)
        model = dense_model.stacked(FRAME, samples, channels, variances)
        expected = dense_model.rake(FRAME, *model, np.zeros(FRAME.symbols), 3)
        assert np.abs(found.estimates.ravel() - expected).max() < 2e-3


@pytest.mark.parametrize("antennas", [2, 4])
def test_the_initial_estimate_is_one_mmse_tap_over_all_antennas(antennas):
    size, middle = FRAME.delay_bins, (FRAME.data_rows - 1) // 2
    for seed in range(5):
        _, samples, channels, variances = scene(antennas, seed)
        taps = np.zeros((antennas, FRAME.doppler_bins, size), complex)
        times = middle + size * np.arange(FRAME.doppler_bins)
        for antenna, paths in enumerate(channels):
            for path in paths:
                taps[antenna, :, int(path.delay)] += path.gain * np.exp(
                    2j * np.pi * path.doppler * times / FRAME.samples)
        weights = np.fft.fft(taps).conj() / variances[:, None, None]
        spectra = np.fft.fft(samples.reshape(taps.shape))
        blocks = np.fft.ifft((weights * spectra).sum(0) / (1 + (weights * np.fft.fft(taps)).sum(0)))
        expected = dense_model.modulation_matrix(FRAME).conj().T @ blocks.ravel()
        found = otfs.detector(FRAME, "rake", iterations=0).detect(samples, channels, variances)
        assert np.abs(found.estimates.ravel() - expected).max() < 2e-3


@pytest.mark.parametrize("algorithm", ["auto", "soft_rake", "rake", "ofdm", "bound"])
def test_error_rates_on_awgn_are_those_of_the_summed_snr(algorithm):
    for antennas in (2, 4):
        link = sim.link(otfs.frame_config(64, 32, 8), otfs.channel_config("awgn"), algorithm,
                        antennas=antennas)
        (point,) = sim.sweep(link, 6 - 10 * np.log10(antennas), 40, jobs=1)
        assert point.ber == pytest.approx(special.erfc(np.sqrt(10**0.6 / 2)) / 2, rel=0.08)


@pytest.mark.parametrize("correlation", [0, 0.9, 1])
def test_the_bound_follows_the_theory_of_correlated_branches(correlation):
    flat = otfs.channel_config(taps=[(0, 0)], fading="single_shift", doppler_hz=0,
                               antenna_correlation=correlation)
    link = sim.link(otfs.frame_config(8, 8, 1), flat, "bound", antennas=2)
    (point,) = sim.sweep(link, 5, 6000, jobs=1)
    # Craig's form of the Q function, averaged over two Rayleigh eigenvalues.
    squares = np.sin((np.arange(200) + 0.5) * np.pi / 400) ** 2
    factors = [1 / (1 + 10**0.5 / 2 * power / squares)
               for power in (1 + correlation, 1 - correlation)]
    assert point.ber == pytest.approx(np.mean(factors[0] * factors[1]) / 2, rel=0.06)


def test_the_default_detector_comes_near_the_bound_of_two_antennas():
    def ber(detector, snr_db):
        return sim.sweep(sim.preset("paper", 64, detector=detector, antennas=2), snr_db, 12)[0].ber

    assert ber("bound", 20.5) < ber("auto", 20.5) < ber("bound", 20)


@pytest.mark.parametrize("algorithm", ["auto", "soft_rake", "rake"])
def test_the_turbo_loop_decodes_where_one_antenna_cannot(algorithm):
    def fer(antennas):
        link = sim.link(LARGER, FADING, algorithm, code_rate="1/2", turbo=True, antennas=antennas)
        return sim.sweep(link, 8, 40, jobs=1)[0].fer

    assert fer(4) == 0 and fer(2) < 0.4 and fer(1) > 0.5


@pytest.mark.parametrize("algorithm", ["auto", "soft_rake", "rake"])
@pytest.mark.parametrize("place", [0, 1])
def test_an_antenna_that_gives_nothing_changes_nothing(algorithm, place):
    _, (good, other), (paths, other_paths), (variance, _) = scene(2, 7, LARGER)
    detector = otfs.detector(LARGER, algorithm, llrs=True)
    alone = detector.detect(good, paths, variance)
    for samples, channel in ((0 * good, other_paths), (np.nan * good, other_paths), (other, []),
                             (other, [otfs.path(0)])):
        found = detector.detect(np.roll([samples, good], place, 0),
                                [channel, paths][:: 1 - 2 * place], variance)
        assert np.array_equal(found.estimates, alone.estimates)
        assert np.array_equal(found.llrs, alone.llrs)


def test_arguments_that_do_not_fit_each_other_are_named():
    _, samples, channels, variances = scene(2, 0)
    detect = otfs.detector(FRAME).detect
    for message, arguments in {
        "a channel for each": ([samples], channels[0], 0.1),
        "2 antennas and 3 channels": (samples, [*channels, channels[0]], 0.1),
        r"noise_var has shape \(3,\).*\(2,\)": (samples, channels, [0.1] * 3),
        r"samples.1. has 90 values and samples.0. has 96": ([samples[0], samples[1][:90]],
                                                            channels, 0.1),
        "has 6 antennas; it must have from 1 to 4": ([*samples] * 3, channels * 3, 0.1),
        "NaN": (np.nan * samples, channels, 0.1),
        "noise_var is -1": (samples, channels, [1, -1]),
    }.items():
        with pytest.raises(ValueError, match=message):
            detect(*arguments)
    with pytest.raises(ValueError, match="'mpa' takes one"):
        otfs.detector(FRAME, "mpa").detect(samples, channels, variances)
    with pytest.raises(ValueError, match="antennas is 5; it must be from 1 to 4"):
        otfs.detector_cc(FRAME, antennas=5)


@pytest.mark.parametrize("kind", ["detector", "tf_mmse", "decoder"])
def test_blocks_give_what_the_functions_give(kind):
    encoder = otfs.encoder(LARGER)
    sent = [otfs.modulate(LARGER, encoder.encode(random_bits(encoder.bits, i))) for i in range(3)]
    block, function = {
        "detector": (otfs.detector_cc(LARGER, antennas=3),
                     lambda *heard: otfs.detector(LARGER).detect(*heard).symbols),
        "tf_mmse": (otfs.tf_mmse_cc(LARGER, antennas=3), lambda *heard: otfs.detector(
            LARGER, "rake", iterations=0).detect(*heard).estimates),
        "decoder": (otfs.decoder_cb(LARGER, antennas=3),
                    lambda *heard: otfs.decoder(LARGER).decode(*heard).bits),
    }[kind]
    air = otfs.channel_emulator_cc(LARGER, FADING, 6, seed=4, antennas=3)
    taps = [blocks.vector_sink_c() for _ in range(3)]
    sink = blocks.vector_sink_b() if kind == "decoder" else blocks.vector_sink_c()
    graph = gr.top_block()
    graph.connect(source_of(sent), air)
    graph.connect(block, sink)
    for port, tap in enumerate(taps):
        graph.connect((air, port), (block, port))
        graph.connect((air, port), tap)
    graph.run()
    samples = np.reshape([tap.data() for tap in taps], (3, 3, -1))
    for index, given in enumerate(np.reshape(sink.data(), (3, -1))):
        channels = [otfs.draw_paths(LARGER, FADING, 4, index, antenna) for antenna in range(3)]
        assert np.allclose(tags_of(taps[2], "otfs_channel")[index][1]["gains"],
                           [path.gain for path in channels[2]])
        assert np.allclose(given, np.ravel(function(samples[:, index], channels, 10**-0.6)),
                           atol=1e-4)
