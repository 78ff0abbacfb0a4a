# SPDX-License-Identifier: GPL-3.0-or-later
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from gnuradio import otfs
from support import noisy, random_bits, random_symbols

FRAME = otfs.frame_config(delay_bins=30, doppler_bins=11, null_rows=5, qam=16)
PATHS = [otfs.path(gain=0.8 + 0.1j, delay=3, doppler=-2.4), otfs.path(0.3j, 5, 1)]


def received(symbols, frame=FRAME):
    return noisy(otfs.apply_channel(frame, otfs.modulate(frame, symbols), PATHS), 1e-3)


def test_the_link_at_the_papers_size():
    frame = otfs.frame_config(delay_bins=512, doppler_bins=128, null_rows=32, qam=16)
    bits = random_bits(frame.bits)
    rx = received(otfs.map_bits(frame, bits), frame)
    assert otfs.demodulate(frame, rx).shape == (512, 128)
    rake = otfs.detector(frame, algorithm="rake", iterations=5, init="tf_mmse", early_stop=False)
    result = rake.detect(rx, PATHS, 1e-3)
    assert result.symbols.shape == result.estimates.shape == (480, 128)
    assert result.iterations == 5
    assert result.snr_db == pytest.approx(10 * np.log10(0.74 / 1e-3), abs=0.1)
    assert np.array_equal(otfs.demap_symbols(frame, result.symbols), bits)


def test_modulation_matches_numpy():
    symbols = random_symbols(FRAME)
    grid = np.vstack([symbols, np.zeros((5, 11))])
    expected = np.fft.ifft(grid, axis=1, norm="ortho").ravel(order="F")
    np.testing.assert_allclose(otfs.modulate(FRAME, symbols), expected, atol=1e-6)


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8", "g", "c8", "c16", "G", ">c16", "i2"])
def test_any_type_and_memory_order(dtype):
    values = np.random.default_rng(0).integers(-9, 9, (25, 11))
    expected = otfs.modulate(FRAME, values.astype("c8"))
    strided = np.repeat(values[::-1], 2, axis=1).astype(dtype)[::-1, ::2]
    for array in (np.asfortranarray(values, dtype), strided, strided.ravel(), values.tolist()):
        assert np.array_equal(otfs.modulate(FRAME, array), expected)


def test_results_outlive_the_next_call_and_threads_may_share_a_detector():
    detector = otfs.detector(FRAME)
    sent = [random_symbols(FRAME, seed) for seed in range(200)]
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda s: detector.detect(received(s), PATHS, 1e-3), sent))
    np.testing.assert_allclose([r.symbols for r in results], sent, atol=1e-6)


def test_the_gil_is_released():
    frame = otfs.frame_config(512, 128, 32, 16)
    detector = otfs.detector(frame, "soft_rake", iterations=1000, early_stop=False)
    rx = received(random_symbols(frame), frame).astype("c8")
    worker = threading.Thread(target=detector.detect, args=(rx, PATHS, 1e-3))
    worker.start()
    turns = 0
    while worker.is_alive():
        worker.join(1e-4)
        turns += 1
    assert turns > 10


def test_sampled_taps_detect_like_paths():
    times = np.arange(0, FRAME.samples + 10, 10)
    gains = [p.gain * np.exp(2j * np.pi * p.doppler * times / FRAME.samples) for p in PATHS]
    state = otfs.channel_state(delays=[3, 5], gains=gains, start=0, spacing=10)
    rx = received(random_symbols(FRAME))
    detector = otfs.detector(FRAME, "rake")
    expected = detector.detect(rx, PATHS, 1e-3).estimates
    for channel in (state, otfs.channel_from_pmt(otfs.channel_to_pmt(state))):
        np.testing.assert_allclose(detector.detect(rx, channel, 1e-3).estimates, expected,
                                   atol=5e-3)


@pytest.mark.parametrize("value", [
    FRAME, PATHS[0], otfs.channel_config(paths=PATHS, continuous=True),
    otfs.channel_config("etu", speed_kmh=90, carrier_hz=5.9e9, fractional_delay=True),
])
def test_values_pickle_and_print_as_code(value):
    assert pickle.loads(pickle.dumps(value)) == value == eval(repr(value), vars(otfs).copy())
    assert len({value, pickle.loads(pickle.dumps(value))}) == 1


def test_speed_and_carrier_give_the_doppler():
    channel = otfs.channel_config("eva", speed_kmh=120, carrier_hz=4e9)
    assert channel.doppler_hz == pytest.approx(444.75, abs=0.01)
    assert otfs.channel_config("eva", carrier_hz=2e9).doppler_hz == pytest.approx(926.57, abs=0.01)


@pytest.mark.parametrize("call, error, words", [
    (lambda: otfs.frame_config(32, 8, 32), ValueError, "null_rows is 32"),
    (lambda: otfs.modulate(FRAME, np.ones((11, 25))), ValueError, r"\(11, 25\).*\(25, 11\)"),
    (lambda: otfs.demodulate(FRAME, np.ones((30, 11))), ValueError, r"needs \(330,\)"),
    (lambda: otfs.modulate(FRAME, "abc"), TypeError, "array of numbers"),
    (lambda: otfs.modulate(FRAME, None), TypeError, "array of numbers"),
    (lambda: otfs.map_bits(FRAME, np.full(FRAME.bits, 256)), ValueError, "256; it must be 0 or 1"),
    (lambda: otfs.apply_channel(FRAME, np.ones(330), [otfs.path(1, 6)]), ValueError, "rows to 6"),
    (lambda: otfs.apply_channel(FRAME, np.ones(330), [(1, 2, 3)]), TypeError, "list of otfs.path"),
    (lambda: otfs.apply_channel(FRAME, np.ones(330), [None]), TypeError, "list of otfs.path"),
    (lambda: otfs.detector(FRAME, "zf"), ValueError, "algorithm is 'zf'.*rake"),
    (lambda: otfs.detector(FRAME, "rake", init="mmse"), ValueError, "init is 'mmse'.*tf_mmse"),
    (lambda: otfs.detector(FRAME, init="mmse"), ValueError, "init is 'mmse'.*tf_mmse"),
    (lambda: otfs.detector(FRAME, iterations=-1), ValueError, "iterations is -1"),
    (lambda: otfs.detector(FRAME, iterations=2.5), TypeError, "iterations is 2.5"),
    (lambda: otfs.detector(FRAME, "rake", damping=1), ValueError, "damping is 1"),
    (lambda: otfs.detector(FRAME, sweeps=1), TypeError, "'sweeps' is no detector option"),
    (lambda: otfs.channel_config("eva", paths=PATHS), ValueError, "one of the two"),
    (lambda: otfs.channel_config(speed_kmh=1, doppler_hz=1), ValueError, "one of the two"),
    (lambda: otfs.channel_state([0], np.ones((2, 3)), 0, 1), ValueError, "a row for each delay"),
    (lambda: otfs.set_instruction_set("mmx"), ValueError, "'mmx'.*portable"),
])
def test_bad_input_says_what_to_change(call, error, words):
    with pytest.raises(error, match=words):
        call()
