# SPDX-License-Identifier: GPL-3.0-or-later
"""Every guard and transform, and the LMMSE detector, against literal dense matrices."""

import itertools
import pickle

import dense_model
import numpy as np
import pytest
from gnuradio import otfs
from gnuradio.otfs import sim
from support import noisy, random_bits, random_symbols, run_chain

KINDS = list(itertools.product(["zp", "cp", "rcp", "rzp"], ["fourier", "walsh"]))
each_kind = pytest.mark.parametrize("guard, transform", KINDS)


def frame_of(guard, transform, rows, columns, length, qam=16):
    own = {"null_rows" if guard == "zp" else "guard_samples": length}
    return otfs.frame_config(rows, columns, qam=qam, guard=guard, transform=transform, **own)


def scenes(guard, transform, noise_var=0.01):
    """Guards from none to nearly a block, one block or several vectors of them, and antennas."""
    shapes = [(12, 8, 4, 1), (9, 4, 8, 1), (7, 1, 3, 2), (5, 32, 0, 1), (20, 2, 9, 3), (2, 4, 1, 1),
              (6, 16 if transform == "walsh" else 19, 2, 2), (40, 4, 3, 1)]
    for seed, (rows, columns, length, antennas) in enumerate(shapes):
        generator = np.random.default_rng(seed)
        frame = frame_of(guard, transform, rows, columns, length)
        channels = [[otfs.path(complex(*generator.normal(0, 0.4, 2)), delay,
                               generator.uniform(-0.3, 0.3) * columns)
                     for delay in (length, *generator.integers(0, length + 1, 2))]
                    for _ in range(antennas)]
        sent = dense_model.modulation_matrix(frame) @ random_symbols(frame, seed).ravel()
        samples = [noisy(dense_model.channel_matrix(frame, paths) @ sent, noise_var, seed + index)
                   for index, paths in enumerate(channels)]
        yield frame, (np.array(samples), channels, [noise_var] * antennas)


@each_kind
def test_modulator_channel_and_demodulator(guard, transform):
    for frame, (_, (paths, *_), _) in scenes(guard, transform):
        symbols = random_symbols(frame)
        sent = otfs.modulate(frame, symbols)
        assert np.allclose(sent, dense_model.modulation_matrix(frame) @ symbols.ravel(), atol=1e-5)
        assert np.allclose(otfs.apply_channel(frame, sent, paths),
                           dense_model.channel_matrix(frame, paths) @ sent, atol=1e-4)
        assert np.allclose(otfs.demodulate(frame, sent)[:frame.data_rows], symbols, atol=1e-5)
        assert pickle.loads(pickle.dumps(frame)) == eval(f"otfs.{frame!r}") == frame


@each_kind
def test_the_rake(guard, transform):
    for frame, heard in scenes(guard, transform):
        detector = otfs.detector(frame, "rake", init="zero", iterations=4, early_stop=False)
        expected = dense_model.rake(frame, *dense_model.stacked(frame, *heard),
                                    np.zeros(frame.symbols), 4)
        for _ in range(2):  # the second starts from rows that the first has moved
            assert np.abs(detector.detect(*heard).estimates.ravel() - expected).max() < 2e-3


@each_kind
@pytest.mark.parametrize("noise_var", [0.3, 0.01, 3e-4])
def test_lmmse(guard, transform, noise_var):
    for frame, heard in scenes(guard, transform, noise_var):
        expected = dense_model.linear_mmse(frame, *dense_model.stacked(frame, *heard))
        found = otfs.detector(frame, "lmmse").detect(*heard).estimates
        # A prefix makes the channel cyclic, which each row's gain leaves out.
        bias = np.sum(found * expected.conj(), 1) / np.sum(np.abs(expected) ** 2, 1)
        assert np.abs(bias - 1).max() < (0.02 if "cp" in guard else 1e-3), frame
        assert np.abs(found / bias[:, None] - expected).max() < 1e-3, frame


@each_kind
def test_the_initial_estimate_is_exact_where_one_tap_can_be(guard, transform):
    frame = frame_of(guard, transform, 16, 8, 5)
    symbols = random_symbols(frame)
    # With one guard for the whole frame, only a single path leaves the blocks apart.
    paths = [otfs.path(0.8j, 5), otfs.path(0.4, 0), otfs.path(0.2, 2)][:1 if guard[0] == "r" else 3]
    samples = otfs.apply_channel(frame, otfs.modulate(frame, symbols), paths)
    found = otfs.detector(frame, "rake", iterations=0).detect(samples, paths, 0)
    assert np.abs(found.estimates - symbols).max() < 1e-4


@each_kind
def test_each_detector_comes_as_near_the_bound_as_with_null_rows(guard, transform):
    frame = frame_of(guard, transform, 64, 32, 6)
    channel = otfs.channel_config("eva", sample_rate=2e6, doppler_hz=2500)

    def point(detector, snr_db, **options):
        return sim.sweep(sim.link(frame, channel, detector, **options), snr_db, 30, jobs=1)[0]

    bound, best, soft, linear = (point(name, 18).ber
                                 for name in ("bound", "auto", "soft_rake", "lmmse"))
    assert bound < best < 4.5 * bound and best < linear and soft < linear
    for detector in ("auto", "soft_rake", "turbo_rake", "lmmse"):
        assert point(detector, 8, code_rate="1/2").fer > 0.2
        assert point(detector, 22, code_rate="1/2").fer == 0


@each_kind
def test_the_exact_stage_follows_two_equal_paths(guard, transform):
    frame = frame_of(guard, transform, 96, 32, 8, 64)
    channel = otfs.channel_config(paths=[otfs.path(0.707, 0, 2.7), otfs.path(0.707, 5, -2.7)])
    assert sim.sweep(sim.link(frame, channel), 44, 6, jobs=1)[0].ber < 1e-4
    assert sim.sweep(sim.link(frame, channel, iterations=1), 44, 1, jobs=1)[0].ber > 1e-2


@pytest.mark.parametrize("guard", ["zp", "cp", "rzp"])
def test_the_llrs_of_lmmse_tell_its_error_rate(guard):
    frame = frame_of(guard, "fourier", 64, 64, 8, 4)
    bits, paths = random_bits(frame.bits), [otfs.path(0.7, 0, 3.3), otfs.path(0.6j, 7, -2)]
    sent = otfs.modulate(frame, otfs.map_bits(frame, bits))
    samples = noisy(otfs.apply_channel(frame, sent, paths), 0.2)
    llrs = otfs.detector(frame, "lmmse", llrs=True).detect(samples, paths, 0.2).llrs
    assert np.mean((llrs < 0) != bits) == pytest.approx(np.mean(1 / (1 + np.exp(abs(llrs)))),
                                                        rel=0.12)


@each_kind
def test_blocks_carry_frames_back_to_back_on_a_continuous_channel(guard, transform):
    frame = frame_of(guard, transform, 32, 16, 6)
    channel = otfs.channel_config("eva", sample_rate=2e6, doppler_hz=3000, continuous=True)
    bits = random_bits(5 * otfs.encoder(frame).bits)
    sink = run_chain(bits, otfs.encoder_bc(frame), otfs.modulator_cc(frame),
                     otfs.channel_emulator_cc(frame, channel, 30), otfs.decoder_cb(frame))
    assert np.array_equal(sink.data(), bits)
    tags = [otfs.channel_from_pmt(tag.value).paths for tag in sink.tags()
            if str(tag.key) == "otfs_channel"]
    assert tags[4][0].gain == pytest.approx(otfs.draw_paths(frame, channel, 1, 4)[0].gain, abs=1e-4)
    symbols = random_symbols(frame)
    grid = run_chain(symbols, otfs.modulator_cc(frame), otfs.demodulator_cc(frame)).data()
    assert len(grid) == 32 * 16 and np.allclose(grid[:frame.symbols], symbols.ravel(), atol=1e-5)


def test_a_combination_that_is_not_offered_says_so():
    prefixed = otfs.frame_config(64, 16, guard="cp", guard_samples=8)
    walsh = otfs.frame_config(64, 16, 8, transform="walsh")
    for message, attempt in {
        "guard is 'pc'; it must be one of: zp, cp": lambda: otfs.frame_config(guard="pc"),
        "null_rows is 4; with guard 'rcp'": lambda: otfs.frame_config(64, 16, 4, guard="rcp"),
        "guard_samples is 4; with guard 'zp'": lambda: otfs.frame_config(guard_samples=4),
        "guard_samples is 32; it must be from 0 to 15": lambda: otfs.frame_config(16, guard="cp"),
        "doppler_bins is 24.*power of two": lambda: otfs.frame_config(64, 24, transform="walsh"),
        "guard is 'cp'; algorithm 'mpa' takes only 'zp'": lambda: otfs.detector(prefixed, "mpa"),
        "transform is 'walsh'; OFDM": lambda: otfs.detector(walsh, "ofdm"),
        "guard is 'cp'; OFDM": lambda: otfs.modulator_cc(prefixed, waveform="ofdm"),
        "raise guard_samples to 9": lambda: otfs.channel_emulator_cc(
            prefixed, otfs.channel_config(paths=[otfs.path(1, 9)])),
        "span 130 samples; algorithm 'lmmse' takes up to 128": lambda: otfs.detector(
            otfs.frame_config(256, 2, 130), "lmmse").detect(
                np.ones(512), [otfs.path(1, delay) for delay in (0, 1, 130)], 0.1),
    }.items():
        with pytest.raises(ValueError, match=message):
            attempt()
