# SPDX-License-Identifier: GPL-3.0-or-later
"""A batch gives what its frames give one by one."""

import numpy as np
import pytest
from gnuradio import otfs

FRAME = otfs.frame_config(64, 16, 8, qam=16)
FRAMES = 7


def heard(symbols, antennas):
    """(frames, antennas, n) samples, with their channels and noise variances."""
    rng = np.random.default_rng(1)
    channels = [[[otfs.path(0.8, 0, rng.normal()), otfs.path(0.6j, 1 + index, rng.normal())]
                 for _ in range(antennas)] for index in range(FRAMES)]
    noise_vars = rng.uniform(0.01, 0.1, (FRAMES, antennas))
    rx = np.array([[otfs.apply_channel(FRAME, otfs.modulate(FRAME, grid), paths) for paths in row]
                   for grid, row in zip(symbols, channels)])
    noise = rng.normal(size=(*rx.shape, 2)) @ [1, 1j]
    return rx + noise * np.sqrt(noise_vars / 2)[..., None], channels, noise_vars


def random_bits(size):
    return np.random.default_rng(2).integers(0, 2, (FRAMES, size))


def assert_stacked(batch, each, names):
    for name in names.split():
        assert np.array_equal(getattr(batch, name), [getattr(one, name) for one in each]), name


@pytest.mark.parametrize("frames", [0, 1, FRAMES])
def test_the_functions_keep_the_leading_axis(frames):
    values = random_bits(FRAME.bits)[:frames]
    for function in (otfs.map_bits, otfs.demap_symbols, otfs.map_bits, otfs.modulate,
                     lambda *given: otfs.apply_channel(*given, [otfs.path(1j, 3, 0.5)]),
                     otfs.demodulate):
        each = [function(FRAME, one) for one in values]
        values = function(FRAME, values)
        assert len(values) == frames and all(map(np.array_equal, values, each))
    assert values.shape == (frames, 64, 16)


def test_each_frame_may_have_its_own_paths():
    tx = otfs.modulate(FRAME, otfs.map_bits(FRAME, random_bits(FRAME.bits)))
    rx = otfs.apply_channel(FRAME, tx, [[otfs.path(index)] for index in range(FRAMES)])
    assert np.allclose(rx, np.arange(FRAMES)[:, None] * tx, atol=1e-5)


@pytest.mark.parametrize("algorithm, antennas", [
    ("auto", 1), ("auto", 2), ("rake", 1), ("soft_rake", 3), ("lmmse", 1), ("mpa", 1)])
def test_detection(algorithm, antennas):
    detector = otfs.detector(FRAME, algorithm, llrs=True)
    given = heard(otfs.map_bits(FRAME, random_bits(FRAME.bits)), antennas)
    assert_stacked(detector.detect(*given), list(map(detector.detect, *given)),
                   "symbols estimates llrs iterations snr_db")


def test_frames_may_share_a_channel_and_start_from_their_own_estimates():
    symbols = otfs.map_bits(FRAME, random_bits(FRAME.bits))
    paths = [otfs.path(0.8), otfs.path(0.6, 2, 1)]
    rx = otfs.apply_channel(FRAME, otfs.modulate(FRAME, symbols), paths)
    assert np.array_equal(otfs.detector(FRAME).detect(rx, paths, 1e-4).symbols, symbols)
    idle = otfs.detector(FRAME, "rake", iterations=0)
    assert np.array_equal(idle.detect(rx, paths, [1e-4] * FRAMES, -symbols).symbols, -symbols)


def test_coding():
    encoder, decoder = otfs.encoder(FRAME), otfs.decoder(FRAME)
    bits = random_bits(encoder.bits)
    rx, channels, noise_vars = heard(encoder.encode(bits), 1)
    batch = decoder.decode(rx, [row[0] for row in channels], noise_vars[:, 0])
    assert batch.word_ok.dtype == bool and np.array_equal(batch.bits, bits)
    assert_stacked(batch, list(map(decoder.decode, rx, channels, noise_vars)),
                   "bits word_ok iterations snr_db")


def test_a_bad_batch_is_refused_and_the_detector_goes_on():
    bits = random_bits(FRAME.bits)
    rx, channels, noise_vars = heard(otfs.map_bits(FRAME, bits), 1)
    detect = otfs.detector(FRAME).detect
    before = detect(rx, channels, noise_vars).symbols
    for message, given in {
        "paths has 6 entries.*7 frames": (rx, channels[1:], 0.1),
        r"noise_var has shape \(2,\)": (rx, channels, [0.1, 0.1]),
        "in frame 3 of the batch.*noise_var": (rx, channels, [1, 1, 1, -1, 1, 1, 1]),
        r"7 antennas.*samples\[:, None\]": (rx[:, 0], [row[0] for row in channels], 0.1),
    }.items():
        with pytest.raises(ValueError, match=message):
            detect(*given)
    assert np.array_equal(detect(rx, channels, noise_vars).symbols, before)
    bits[5, 9] = 2
    with pytest.raises(ValueError, match=r"in frame 5 of the batch, bits\[9\] is 2"):
        otfs.map_bits(FRAME, bits)
