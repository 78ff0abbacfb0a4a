# SPDX-License-Identifier: GPL-3.0-or-later
"""Measured channels, against their definition and against the channels that were measured."""

import pickle

import h5py
import numpy as np
import pytest
import scipy.io
from gnuradio import otfs
from gnuradio.otfs import io, sim
from measured_air import (column, eva_paths, pattern_signal, records_of, through, true_spreads,
                          with_noise)
from modem_support import SMALL, STANDARD, filtered, noise

FRAME = otfs.frame_config(64, 32, 16)
RATE, UPDATE_RATE = 1e6, 20e3
PATHS = [(0.8, 0, 700), (0.6j, 3, -1100)]  # gain, samples, Hz


def sampled(paths=PATHS, times=400, taps=6):
    gains = np.zeros((times, taps), complex)
    for gain, delay, doppler in paths:
        gains[:, delay] += gain * np.exp(2j * np.pi * doppler / UPDATE_RATE * np.arange(times))
    return gains


MEASURED = otfs.measured_channel(3e-4 * sampled(), RATE, UPDATE_RATE)


def defined(samples, first=0):
    times = (first + np.arange(len(samples))) / RATE
    return sum(np.pad(gain * np.exp(2j * np.pi * doppler * times) * samples, delay)[:len(times)]
               for gain, delay, doppler in PATHS)


def test_apply_channel_keeps_the_level_and_a_config_has_unit_power():
    frames = noise(2 * FRAME.samples, 0.7).reshape(2, -1)
    config = otfs.channel_config(measured=MEASURED)
    expected = [defined(frames[0]), defined(frames[1], FRAME.samples)]
    np.testing.assert_allclose(otfs.apply_channel(FRAME, frames, config), expected, atol=3e-3)
    np.testing.assert_allclose(otfs.apply_channel(FRAME, frames, MEASURED) / 3e-4, expected,
                               atol=3e-3)


@pytest.mark.parametrize("rate", [0.3e6, 1.3e6, 2e6])
def test_another_rate_has_the_same_delays_and_shifts(rate):
    config = otfs.channel_config(measured=MEASURED, sample_rate=rate, continuous=True, start_s=2e-3)
    times = np.arange(FRAME.samples) / rate
    heard = otfs.apply_channel(FRAME, np.exp(2j * np.pi * 40e3 * times), config)
    lead = 0 if rate == 2e6 else 4 / rate
    expected = sum(gain * np.exp(2j * np.pi * (40e3 + doppler) * (times - lead - delay / RATE))
                   * np.exp(2j * np.pi * doppler * 2e-3) for gain, delay, doppler in PATHS)
    scale = np.vdot(expected[20:], heard[20:]) / np.vdot(expected[20:], expected[20:])
    assert scale == pytest.approx(1, abs=0.05)
    np.testing.assert_allclose(heard[20:], scale * expected[20:], atol=0.04)


def test_the_emulator_runs_on_and_loops_however_it_is_chunked():
    samples = noise(13 * FRAME.samples, 0.7)  # the measurement has 20,000
    config = otfs.channel_config(measured=MEASURED, continuous=True)
    outputs = []
    for most in (97, 1 << 20):
        block = otfs.channel_emulator_cc(FRAME, config, np.inf)
        block.set_max_noutput_items(most)
        outputs.append(filtered(samples, block))
    assert np.array_equal(*outputs)
    # Both shifts turn a whole number of times in it, so its end leads into its start.
    np.testing.assert_allclose(outputs[0], defined(samples), atol=0.05)


def test_independent_frames_come_from_all_over_and_never_from_past_the_end():
    ramp = otfs.measured_channel(np.linspace(1, 2, 400)[:, None], RATE, UPDATE_RATE)
    config, ones = otfs.channel_config(measured=ramp), np.ones(FRAME.samples)
    heard = np.array([otfs.apply_channel(FRAME, ones, otfs.draw_paths(FRAME, config, 1, index)).real
                      for index in range(100)]) * (7 / 3) ** 0.5
    assert (np.diff(heard[:, ::50]) > 0).all()
    assert heard.min() == pytest.approx(1, abs=0.03) and heard.max() == pytest.approx(2, abs=0.03)


@pytest.mark.parametrize("frame, options", [
    (FRAME, {"detector": name}) for name in ("auto", "rake", "lmmse", "mpa", "ofdm", "bound")] + [
    (otfs.frame_config(32, 16, guard="cp", guard_samples=8), {}), (FRAME, {"antennas": 2}),
    (otfs.frame_config(64, 32, 16, transform="walsh"), {"code_rate": "3/4"}),
    (FRAME, {"detector": otfs.detector(FRAME).detect})])
def test_a_sweep_gives_the_error_rate_of_the_same_paths(frame, options):
    bins = frame.block_samples * frame.doppler_bins / RATE
    fixed = otfs.channel_config(paths=[otfs.path(g, d, f * bins) for g, d, f in PATHS])
    snr_db = 1 if "code_rate" in options or "antennas" in options else 5
    replayed, = sim.sweep(sim.link(frame, otfs.channel_config(measured=MEASURED), **options),
                          snr_db, 40)
    assert replayed.ber == pytest.approx(
        sim.sweep(sim.link(frame, fixed, **options), snr_db, 40)[0].ber, rel=0.12)
    assert replayed.ber > 0


@pytest.mark.parametrize("perfect_knowledge", [False, True])
def test_the_whole_modem_gets_the_error_rate_of_the_same_paths(perfect_knowledge):
    bins = SMALL.frame().samples / SMALL.sample_rate
    channels = [otfs.channel_config(paths=[otfs.path(g, 2 * d, f * bins) for g, d, f in PATHS]),
                otfs.channel_config(measured=otfs.measured_channel(sampled(), 1.92e6, UPDATE_RATE))]
    links = [sim.modem_link(SMALL, c, 16, perfect_knowledge=perfect_knowledge) for c in channels]
    fixed, replayed = (sim.sweep(link, [7, 11], 40) for link in links)
    assert [point.fer for point in replayed] == [point.fer for point in fixed] == [1, 0]


@pytest.mark.parametrize("paths, snr_db", [
    (eva_paths(720, 1, 4), 12), (eva_paths(1800, 2, 8), 16), (eva_paths(90, 3, 8), 14),
    ([(0.8, 0.1e-6, 300), (0.6, 2e-6, -400)], 12)])
def test_a_replay_has_the_spreads_and_the_errors_of_what_was_measured(paths, snr_db, tmp_path):
    sent = pattern_signal(STANDARD, 40, 16)
    faded = through(sent, paths)
    turned = faded * np.exp(2j * np.pi * 7e3 / STANDARD.sample_rate * np.arange(len(faded)))
    with io.record_writer(channels=tmp_path / "air.h5") as writer:
        for record in records_of(STANDARD, with_noise(turned, 22), channels=True):
            writer.write(record)
    config = otfs.channel_config(measured=io.read_channel(tmp_path / "air.h5"), start_s=0.0041)
    replayed = filtered(sent, otfs.radio_channel_cc(STANDARD, config, np.inf))
    faded *= np.std(sent) / np.std(faded)  # since a replay has a mean gain of 1

    def figures(samples, snr_db):
        records = records_of(STANDARD, with_noise(samples, snr_db, 1), test_pattern=True)
        # The last burst meets the join of the replay's end and its start.
        return np.array([np.nanmean(column(records[:-1], name))
                         for name in ("raw_ber", "delay_spread_ns", "doppler_spread_hz")])

    better, same, worse = (figures(faded, snr_db + step) for step in (0.3, 0, -0.3))
    again = figures(replayed, snr_db)
    assert better[0] < again[0] < worse[0]
    assert again[1:] == pytest.approx(same[1:], rel=0.1)
    if paths[0][2] > 100:  # a burst is too short to show slower paths apart
        assert again[1:] == pytest.approx(true_spreads(paths), rel=0.1)


def save_version_7_3(file, gains):
    with h5py.File(file, "w", userblock_size=512) as root:
        root["cir"] = np.rec.fromarrays([gains.T.real, gains.T.imag], names="real,imag")
        root["fs"], root["update_rate"] = [[RATE]], [[UPDATE_RATE]]
    with open(file, "r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def test_other_sounders_files_are_read(tmp_path):
    gains = sampled()
    expected = otfs.measured_channel(gains, RATE, UPDATE_RATE)
    np.save(tmp_path / "a.npy", np.asfortranarray(gains).astype(">c16"))
    scipy.io.savemat(tmp_path / "a.mat", {"h": gains, "Fs": RATE, "t": np.arange(400)})
    scipy.io.savemat(tmp_path / "two.mat", {"h": gains, "g": gains.T})
    save_version_7_3(tmp_path / "b.mat", gains)
    assert io.read_channel(tmp_path / "a.npy", RATE, UPDATE_RATE) == expected
    assert io.read_channel(tmp_path / "a.mat", update_rate=UPDATE_RATE) == expected
    assert io.read_channel(tmp_path / "two.mat", RATE, UPDATE_RATE, "h") == expected
    assert io.read_channel(tmp_path / "b.mat") == expected == pickle.loads(pickle.dumps(expected))
    part = io.read_channel(tmp_path / "b.mat", span_s=(0.005, 0.01))
    assert np.array_equal(part.gains, expected.gains[100:200])
    (tmp_path / "notes.h5").write_text("no")
    for name, options, words in [("a.npy", {}, "give sample_rate="), ("notes.h5", {}, "neither"),
                                 ("two.mat", {"sample_rate": 1, "update_rate": 1}, "2 matrices"),
                                 ("b.mat", {"span_s": (3, 4)}, "holds nothing")]:
        with pytest.raises(ValueError, match=f"{name}.*{words}"):
            io.read_channel(tmp_path / name, **options)


@pytest.mark.parametrize("make, words", [
    (lambda: otfs.channel_config(paths=[]), "paths is empty"),
    (lambda: otfs.channel_config("measured"), "measured is empty"),
    (lambda: otfs.channel_config("eva", measured=MEASURED), "give one of the two"),
    (lambda: otfs.channel_config(measured=MEASURED, speed_kmh=50), "its own motion"),
    (lambda: otfs.channel_config(measured=MEASURED, start_s=1), "start_s is 1"),
    (lambda: otfs.measured_channel(sampled(times=2000).T, RATE, 1), r"shape \(6, 2000\)"),
    (lambda: otfs.measured_channel(np.ones(5), RATE, 1), r"\(times, taps\)"),
    (lambda: otfs.measured_channel(np.zeros((5, 2)), RATE, 1), "all zero"),
    (lambda: otfs.measured_channel([[1, np.nan]], RATE, 1), "finite"),
    (lambda: otfs.measured_channel([[1]], UPDATE_RATE, RATE), "update_rate is 1000000"),
    (lambda: sim.sweep(sim.link(otfs.frame_config(64, 8, 2),
                                otfs.channel_config(measured=MEASURED)), 9),
     "raise null_rows to 3")])
def test_bad_input_is_named(make, words):
    with pytest.raises(ValueError, match=words):
        make()
