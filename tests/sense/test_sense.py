# SPDX-License-Identifier: GPL-3.0-or-later
"""otfs.sense, against scenes that NumPy makes and against the Cramer-Rao bound."""

import pickle
import re

import numpy as np
import pytest
import support
from gnuradio import otfs
from radar_scene import CARRIER, LIGHT, RATE, bursts, echoes, leak_and_clutter, noise

SENT = bursts()
SHORT = SENT[20000:36384]
STILL = leak_and_clutter()


def scene_of(paths, sent=SENT, seed=1, stretches=True, **options):
    heard = echoes(sent, paths, stretches=stretches, seed=seed) + noise(len(sent), seed)
    return otfs.sense(sent, heard, RATE, CARRIER, **options)


def assert_finds(scene, movers, sent=SENT, deviations=5):
    assert len(scene.targets) == len(movers), scene.targets
    for found, (range_m, speed_mps, snr_db) in zip(scene.targets, movers):
        metres, mps = otfs.sense_bound(sent, RATE, CARRIER, snr_db)
        assert found.range_m == pytest.approx(range_m, abs=deviations * metres + 0.02)
        assert found.speed_mps == pytest.approx(speed_mps, abs=deviations * mps)
        assert found.snr_db == pytest.approx(snr_db, abs=2)


@pytest.mark.parametrize("sent", [SENT, SHORT * np.exp(0.5j * np.arange(len(SHORT))),
                                  np.pad(SHORT, 9000)])
def test_the_bound_is_the_inverse_of_fishers_matrix(sent):
    signal = sent.astype(complex) / np.linalg.norm(sent)
    slope = np.fft.ifft(np.fft.fft(signal) * 2j * np.pi * np.fft.fftfreq(len(signal), 1 / RATE))
    turn = 2j * np.pi * np.arange(len(signal)) / RATE * signal
    columns = np.array([slope * 2 / LIGHT, turn * 2 * CARRIER / LIGHT, signal, 1j * signal])
    fisher = 2 * 100 * (columns.conj() @ columns.T).real
    assert otfs.sense_bound(sent, RATE, CARRIER, 20) == pytest.approx(
        np.sqrt(np.diag(np.linalg.inv(fisher))[:2]), rel=0.01)


def test_the_script_finds_errors_near_the_bound(tmp_path):
    said = support.run_otfs("python", support.SOURCE_DIR / "examples" / "sensing_bound.py",
                            "--trials", 50, cwd=tmp_path).stdout
    rows = np.array(re.findall(r"(\d+) dB: +(\d+)% found, with (\S+) .* and (\S+) in", said), float)
    high = rows[rows[:, 0] >= 18]
    assert len(high) == 5 and (high[:, 1] == 100).all() and rows[0, 1] < 20
    assert (0.7 < high[:, 2:]).all() and (high[:, 2:] < 1.3).all()


@pytest.mark.parametrize("stretches", [True, False])
@pytest.mark.parametrize("movers", [
    [], [(300, 20, 21)], [(700, -90, 21)], [(6, 30, 21)], [(300, 88, 85)], [(100, -3, 30)],
    [(300, 80, 65), (450, -30, 25)], [(300, 80, 65), (300, 68, 25)],
    [(300, -50, 70), (360, -50, 30)], [(200, 30, 45), (200, -30, 40)]])
def test_movers_show_beside_the_leak_and_each_other(movers, stretches):
    assert_finds(scene_of(STILL + movers, stretches=stretches), movers)


@pytest.mark.parametrize("movers", [[(300, 30, 52), (320, 30, 50)], [(300, 30, 52), (300, 33, 50)]])
def test_targets_one_cell_apart_are_resolved(movers):
    assert_finds(scene_of(STILL + movers), movers, deviations=15)


@pytest.mark.parametrize("seed", range(6))
def test_random_scenes_at_any_level(seed):
    random = np.random.default_rng(seed)
    movers = list(zip(random.permutation(8) * 80 + random.uniform(30, 50, 8),
                      random.choice([-1, 1], 8) * random.uniform(4, 90, 8), range(62, 20, -6)))
    still = leak_and_clutter(random.uniform(50, 110), seed, furthest_m=3000)
    heard = echoes(SENT, still + movers, seed=seed) + noise(len(SENT), seed) + 30
    level = 10.0 ** random.integers(-8, 8)
    scene = otfs.sense(SENT / level, heard * level, RATE, CARRIER)
    assert_finds(scene, movers)
    assert scene.targets[0].level_db == pytest.approx(
        62 + 20 * np.log10(level ** 2 / np.linalg.norm(SENT)), abs=0.05)


@pytest.mark.parametrize("paths, sent", [([], SHORT), (leak_and_clutter(85), SHORT),
                                         ([], noise(4096, 0))])
def test_false_alarms_come_at_the_rate_that_was_set(paths, sent):
    still = echoes(sent, paths)
    for rate, maps in ((0.1, 400), (1, 100)):
        found = [len(otfs.sense(sent, still + noise(len(sent), seed + 1), RATE, CARRIER, 1000, 700,
                                rate).targets) for seed in range(maps)]
        assert rate / 1.7 < np.mean(found) < 1.7 * rate


def test_phase_noise_on_the_leak_raises_the_floor_and_makes_no_targets():
    still = echoes(SENT, STILL + [(400, 30, 35)])
    scenes = [otfs.sense(SENT, (still + noise(len(SENT), seed))
                         * np.exp(1j * np.cumsum(noise(len(SENT), seed + 99).real) * 4e-4),
                         RATE, CARRIER, origin="leak") for seed in range(12)]
    assert all(each.targets[0].range_m == pytest.approx(400, abs=2) for each in scenes)
    assert sum(len(each.targets) - 1 for each in scenes) <= 2 and scenes[0].floor_db > -88


def test_without_noise_nothing_is_made_up():
    for movers in ([], [(300.3, 20, 25)], [(300, 80, 65), (450, -30, 25)]):
        scene = otfs.sense(SENT, echoes(SENT, STILL + movers), RATE, CARRIER)
        np.testing.assert_allclose([(each.range_m, each.speed_mps) for each in scene.targets],
                                   [each[:2] for each in movers], atol=0.02)


def test_neither_the_null_rows_nor_the_block_rate_limit_it_and_the_pilots_make_no_ghosts():
    movers = [(12000, 500, 60), (1500, -387.7, 30)]
    scene = scene_of(STILL + movers, max_range_m=13000, max_speed_mps=900)
    assert_finds(scene, movers)
    rows, columns = np.nonzero(scene.power_db > 16)
    assert np.isclose(scene.speeds_mps[columns, None], [500, -387.7], atol=8).any(axis=1).all()


def test_strong_movers_beyond_the_limits_hide_nothing():
    assert_finds(scene_of(STILL + [(300, 110, 70), (2000, 20, 70), (200, 20, 22)]), [(200, 20, 22)])


def test_joined_bursts_resolve_finer_speeds():
    sent, movers = bursts(6), [(300, 85, 60), (200, 5.6, 36), (200, 5, 30), (500, 0.7, 24)]
    assert_finds(scene_of(STILL + movers, sent), movers, sent, 8)


def ofdm():
    frame = otfs.frame_config(256, 128, 32, 16)
    bits = np.random.default_rng(0).integers(0, 2, frame.bits)
    return otfs.modulate(frame, otfs.map_bits(frame, bits), "ofdm")


@pytest.mark.parametrize("sent", [ofdm(), noise(50000, 7), SHORT,
                                  np.tile(np.exp(1.5j * np.arange(-512, 512) ** 2 / 1024), 64),
                                  SENT * np.exp(0.5j * np.arange(len(SENT)))])
def test_any_waveform(sent):
    movers = [(304, 60, 42), (500, -45, 24)]
    scene = scene_of([(0, 0, 70), (97.6, 0, 45)] + movers, sent, stretches=False)
    assert_finds(scene, movers, sent)


@pytest.mark.parametrize("period", [np.exp(1.5j * np.arange(-64, 64) ** 2 / 128),
                                    np.repeat(np.sign(noise(127, 1).real), 2)])
def test_a_signal_that_repeats_shows_a_target_at_its_nearest_range(period):
    scene = scene_of([(0, 0, 90), (300, 25, 50)], np.tile(period, 400))
    assert (scene.targets[0].range_m, scene.targets[0].speed_mps) == pytest.approx((300, 25), 0.01)


def test_slow_chirps_show_a_target_once():
    sent = np.tile(np.exp(1.5j * np.arange(-2048, 2048) ** 2 / 4096), 32)
    scene = scene_of([(0, 0, 100), (300, 25, 60)], sent, stretches=False, max_speed_mps=45)
    assert_finds(scene, [(300, 25, 60)], sent)


def test_an_iq_imbalance_costs_nothing():
    heard = echoes(SENT, STILL + [(300, 20, 21)]) + noise(len(SENT), 1)
    assert_finds(otfs.sense(SENT, heard + 0.04j * heard.conj(), RATE, CARRIER), [(300, 20, 21)])


@pytest.mark.parametrize("offset_hz", [300, -20e3, 45e3])
def test_a_direct_path_may_have_a_carrier_offset(offset_hz):
    heard = echoes(SENT, leak_and_clutter(85) + [(300, 20, 30)]) + noise(len(SENT), 1)
    heard *= np.exp(2j * np.pi * offset_hz / RATE * np.arange(len(SENT)))
    found, = otfs.sense(SENT, heard, RATE, CARRIER, origin="direct_path").targets
    assert (found.range_m, found.speed_mps, found.snr_db) == pytest.approx((600, 40, 30), 0.04)


def test_pieces_of_a_stream_and_a_pulse_in_a_long_recording():
    stream, movers = bursts(2), [(300, 40, 28)]
    heard = echoes(stream, leak_and_clutter(100, leak_m=200) + movers) + noise(len(stream), 1)
    for end in (184000, 185000, None):
        assert_finds(otfs.sense(stream[50000:184000], heard[50000:end], RATE, CARRIER),
                     [(300, 40, 25)])
    pulse, movers = SHORT[:2000], [(20000, 3000, 30)]
    heard = echoes(np.pad(pulse, (0, 4000)), [(0, 0, 70)] + movers) + noise(6000, 1)
    assert_finds(otfs.sense(pulse, heard, RATE, CARRIER, 25000, 5000), movers, pulse)


@pytest.mark.parametrize("loop_m", [0, 449, 1611, 3000])
def test_range_zero_comes_from_the_leak(loop_m):
    paths = leak_and_clutter(105, leak_m=loop_m) + [(loop_m + 300, 20, 25)]
    heard = (echoes(SENT, paths) + noise(len(SENT), 1)) * np.exp(1e-6j * np.arange(len(SENT)))
    scene = otfs.sense(SENT, heard, RATE, CARRIER, origin="leak")
    assert_finds(scene, [(300, 20, 25)])
    assert scene.origin_s * LIGHT / 2 == pytest.approx(loop_m, abs=1)
    assert (scene.floor_db, scene.targets[0].level_db) == pytest.approx((-105, -80), abs=1)


def test_the_map_has_its_targets_on_its_axes():
    scene = pickle.loads(pickle.dumps(scene_of(STILL + [(292.8, 60, 65), (488, -30, 25)])))
    assert scene.power_db.shape == (len(scene.ranges_m), len(scene.speeds_mps))
    assert scene.ranges_m[0] == 0 and 700 <= scene.ranges_m[-1] < 710
    assert -scene.speeds_mps[0] == scene.speeds_mps[-1] >= 90
    rest = np.ones(scene.power_db.shape, bool)
    for each in scene.targets:
        near = np.outer(abs(scene.ranges_m - each.range_m) < 50,
                        abs(scene.speeds_mps - each.speed_mps) < 8)
        assert scene.power_db[near].max() == pytest.approx(each.snr_db, abs=1)
        rest &= ~near
    assert np.mean(10 ** (scene.power_db[rest] / 10)) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("changes, words", [
    ({"heard": SHORT[:99]}, "heard has 99 samples"), ({"sent": SHORT * 0}, "sent is all zeros"),
    ({"heard": SHORT * np.nan}, "heard holds NaN"), ({"sent": [SHORT, SHORT]}, "one axis"),
    ({"sample_rate": 0}, "sample_rate is 0"), ({"carrier_hz": np.nan}, "carrier_hz is nan"),
    ({"max_range_m": 1e6}, "from 1 to 29276"), ({"max_speed_mps": -1}, "max_speed_mps is -1"),
    ({"false_alarm_rate": 0}, "false_alarm_rate is 0"), ({"origin": "?"}, "one of: samples"),
    ({"heard": noise(9999, 0), "origin": "leak"}, "no strong path"),
    ({"sent": np.eye(1, 999, 969)[0]}, "cut off its silence"),
    ({"heard": SENT, "max_range_m": 29000, "max_speed_mps": 19000}, "may have up to")])
def test_bad_input_is_named(changes, words):
    with pytest.raises(ValueError, match=words):
        otfs.sense(**{"sent": SHORT, "heard": SHORT, "sample_rate": RATE, "carrier_hz": CARRIER,
                      **changes})


@pytest.mark.parametrize("sent", [np.ones(999), np.tile([1, -1], 500),
                                  np.exp(1e-3j * np.arange(999) ** 2)])
def test_signals_that_resolve_nothing_end_with_finite_figures(sent):
    scene = otfs.sense(sent, 99 * sent + noise(len(sent), 0), RATE, CARRIER)
    assert np.isfinite(scene.power_db).all() and np.isfinite(scene.floor_db)
