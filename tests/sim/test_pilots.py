# SPDX-License-Identifier: GPL-3.0-or-later
"""Pilots, estimators and modulators in sweeps, against theory and the papers' equations."""

import json
import pickle
import re
import runpy

import numpy as np
import pytest
import support
from cli_support import run_otfs
from gnuradio import otfs
from gnuradio.otfs import sim
from measured_air import through, with_noise
from modem_support import noise

M, N = 64, 32
FRAME = otfs.frame_config(M, N, 12, 16)
PATHS = [otfs.path(0.8, 0, 2), otfs.path(0.5j, 2, -3), otfs.path(-0.33, 5, 1)]
FIXED = otfs.channel_config(paths=PATHS)
FADING = otfs.channel_config("jakes", doppler_hz=1000)
EXAMPLES = support.SOURCE_DIR / "examples"


def own_rows(frame):
    """Two rows of pilots with a guard, which no impulse's estimator can read."""
    grid, mask = np.zeros((M, N), complex), np.ones((frame.data_rows, N), bool)
    grid[20:22] = 3 * np.exp(2j * np.pi * np.random.default_rng(0).random((2, N)))
    mask[15:27] = False
    return otfs.pilot_config(frame, grid, mask, max_delay=5)


KINDS = {"null_rows": lambda frame: otfs.pilot_config(frame, "null_rows"),
         "full": lambda frame: otfs.pilot_config(frame, "embedded", max_delay=5),
         "reduced": lambda frame: otfs.pilot_config(frame, "embedded", max_delay=5, max_doppler=5),
         "superimposed": lambda frame: otfs.pilot_config(frame, "superimposed", max_delay=5),
         "own": own_rows}


def point_of(snr_db, frames=60, frame=FRAME, channel=FIXED, **options):
    return sim.sweep(sim.link(frame, channel, **options), snr_db, frames)[0]


def heard_of(pilots, paths, noise_var=0):
    bits = np.random.default_rng(1).integers(0, 2, pilots.bits)
    sent = otfs.modulate(pilots.frame, pilots.map_bits(bits)) + pilots.samples
    faded = otfs.apply_channel(pilots.frame, sent, paths)
    return bits, faded + noise(len(sent), (noise_var / 2) ** 0.5)


def test_the_embedded_grid_is_the_papers():
    pilots = otfs.pilot_config(FRAME, "embedded", power_db=30, max_delay=5, max_doppler=3)
    (row,), (column,) = np.nonzero(pilots.grid)
    rows, columns = np.indices(pilots.data_mask.shape)
    assert np.array_equal(~pilots.data_mask, (abs(rows - row) <= 5) & (abs(columns - column) <= 6))
    assert abs(pilots.grid[row, column]) ** 2 == pytest.approx(1000)
    np.testing.assert_allclose(otfs.demodulate(FRAME, pilots.samples), pilots.grid, atol=1e-4)
    own = otfs.pilot_config(FRAME, pilots.grid, pilots.data_mask)
    assert (own.max_delay, own.max_doppler) == (5, 3)
    assert [pickle.loads(pickle.dumps(each)) for each in (pilots, own)] == [pilots, own]


@pytest.mark.parametrize("max_doppler", [None, 4])
@pytest.mark.parametrize("fraction", [0, 0.3])
def test_threshold_is_its_papers_rule(max_doppler, fraction):
    """A path is where |y[l, k]| is 3 deviations or more, and y = h z^(l_p (k - k_p)) x_p."""
    pilots = otfs.pilot_config(FRAME, "embedded", max_delay=5, max_doppler=max_doppler)
    paths = [otfs.path(p.gain, p.delay, p.doppler + fraction) for p in PATHS]
    _, heard = heard_of(pilots, paths, 0.1)
    grid = otfs.demodulate(FRAME, heard)
    (row,), (column,) = np.nonzero(pilots.grid)
    shifts = range(-N // 2, N // 2) if max_doppler is None else range(-4, 5)
    found = [otfs.path(cell / pilots.grid[row, column] * np.exp(-2j * np.pi * row * k / (M * N)),
                       delay, k) for delay in range(6) for k in shifts
             if abs(cell := grid[row + delay, column + k]) >= 3 * 0.1 ** 0.5]
    assert len(found) == 3 if fraction == 0 else len(found) > 6
    probe = noise(FRAME.samples, 0.7)
    np.testing.assert_allclose(
        otfs.apply_channel(FRAME, probe, otfs.estimate_channel(heard, pilots, 0.1, "threshold")),
        otfs.apply_channel(FRAME, probe, found), atol=2e-3)


@pytest.mark.parametrize("kind", ["null_rows", "full", "reduced"])
@pytest.mark.parametrize("snr_db", [10, 30])
def test_nmse_is_that_of_theory(kind, snr_db):
    """Each path's gain takes in the noise over the pilots' energy, and so does each false one."""
    pilots = KINDS[kind](FRAME)
    each = 10 ** (-snr_db / 10) / (12 * N) / sum(abs(p.gain) ** 2 for p in PATHS)
    cells = 6 * (11 if kind == "reduced" else N)
    assert point_of(snr_db, 300, pilots=pilots, estimator="threshold").nmse == pytest.approx(
        each * (3 + cells * 10 * np.exp(-9)), rel=0.15)
    # It must also find each shift, which no unbiased estimator does with under 1.5 such errors.
    # Its window gives a path a main lobe of 4 bins, and side lobes that only weak noise bares.
    most = 25 if snr_db < 20 else cells if kind == "reduced" else 30
    assert 4.5 * each < point_of(snr_db, pilots=pilots, estimator="wiener").nmse < most * each
    assert point_of(snr_db, 2, pilots=pilots, estimator="perfect").nmse == 0


def test_nmse_is_the_error_of_whatever_is_returned():
    def estimate(samples, pilots, noise_var):
        return [otfs.path(0.9 * p.gain, p.delay, p.doppler) for p in PATHS]

    for pilots in (None, KINDS["full"](FRAME)):
        assert point_of(20, 2, pilots=pilots, estimator=estimate).nmse == pytest.approx(0.01, 1e-3)
    assert point_of(20, 2).nmse is None


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("detector", ["auto", "soft_rake", "rake", "lmmse", "mpa"])
def test_every_detector_knows_the_pilots_cells(kind, detector):
    pilots = KINDS[kind](FRAME)
    easy = [otfs.path(1, 0, 2), otfs.path(0.3j, 2, -3), otfs.path(-0.2, 5, 1)]
    bits, heard = heard_of(pilots, easy, 1e-4)
    samples = otfs.remove_pilots(heard, pilots, easy)
    found = otfs.detector(FRAME, detector, pilots=pilots, llrs=True).detect(samples, easy, 1e-4)
    assert np.array_equal(pilots.demap_symbols(found.symbols), bits)
    assert np.array_equal(found.llrs < 0, bits) and not found.estimates[~pilots.data_mask].any()
    for options, snr_db in (({}, 16), ({"code_rate": "3/4"}, 11)):
        plain, known = (point_of(snr_db, 12, detector=detector, **options, **more)
                        for more in ({}, {"pilots": pilots, "estimator": "perfect"}))
        assert 0 < known.ber < 1.2 * plain.ber


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("code_rate, antennas", [(None, 1), ("1/2", 2)])
def test_estimates_follow_fractional_paths_and_rounds_improve_them(kind, code_rate, antennas):
    frame = otfs.frame_config(M, N, 12)
    paths = [otfs.path(0.8, 0.4, 1.3), otfs.path(0.6j, 0.9, -2.6)]
    options = {"frame": frame, "channel": otfs.channel_config(paths=paths), "antennas": antennas,
               "pilots": KINDS[kind](frame), "code_rate": code_rate}
    first, later = (point_of(15, 20, rounds=rounds, **options) for rounds in (0, 3))
    assert first.nmse < (0.2 if kind == "superimposed" else 0.01)
    assert later.nmse < min(first.nmse / 2, 2e-3) and later.ber < 1e-3


@pytest.mark.parametrize("frame", [
    otfs.frame_config(M, N, guard=guard, guard_samples=5) for guard in ("cp", "rcp", "rzp")] + [
    otfs.frame_config(M, N, 5, transform="walsh")])
@pytest.mark.parametrize("kind, estimator", [("embedded", "wiener"), ("embedded", "threshold"),
                                             ("superimposed", "wiener")])
def test_other_guards_and_transforms(frame, kind, estimator):
    point = point_of(18, 10, frame, pilots=otfs.pilot_config(frame, kind), estimator=estimator,
                     rounds=3 * (kind == "superimposed"))
    assert point.nmse < 3e-3 and point.ber < 1e-3


@pytest.mark.parametrize("snr_db", [-25, 12, np.inf])
def test_functions_see_the_frames_that_the_built_in_ones_see(snr_db):
    options = {"channel": FADING, "pilots": KINDS["reduced"](FRAME), "frames": 8}
    built_in = point_of(snr_db, **options)
    detect = otfs.detector(FRAME, pilots=options["pilots"]).detect
    for own in ({"estimator": otfs.estimate_channel}, {"detector": detect},
                {"modulator": lambda symbols: otfs.modulate(FRAME, symbols)}):
        assert point_of(snr_db, **options, **own) == built_in


@pytest.mark.parametrize("kind", KINDS)
def test_eb_n0_counts_the_pilots(kind):
    pilots = KINDS[kind](FRAME)
    energy = pilots.data_mask.sum() + np.sum(abs(pilots.grid) ** 2)
    expected = 10 * np.log10(energy / (4 * pilots.data_mask.sum()))
    assert sim.ebn0_offset_db(sim.link(FRAME, FIXED, pilots=pilots)) == pytest.approx(expected)


def test_eb_n0_measures_a_modulators_energy():
    doubled = sim.link(FRAME, FIXED, modulator=lambda symbols: 2 * otfs.modulate(FRAME, symbols))
    assert sim.ebn0_offset_db(doubled) == pytest.approx(0, abs=0.03)


@pytest.mark.parametrize("options, words", [
    ({"pilots": otfs.pilot_config(FRAME, "embedded", max_delay=3)}, "max_delay of 5"),
    ({"pilots": otfs.pilot_config(FRAME, "embedded", max_doppler=2)}, "max_doppler of 3"),
    ({"frame": (short := otfs.frame_config(M, N, 8)),
      "pilots": otfs.pilot_config(short, "null_rows")}, "12 null rows"),
    ({"pilots": otfs.pilot_config(short, "embedded")}, "another frame"),
    ({"pilots": KINDS["superimposed"](FRAME), "estimator": "threshold"}, "needs an impulse"),
    ({"pilots": KINDS["full"](FRAME), "detector": "ofdm"}, "only 'superimposed'"),
    ({"estimator": "wiener"}, "needs pilots"), ({"estimator": "ls"}, "one of: perfect"),
    ({"rounds": 1}, "rounds is 1"), ({"modulator": np.ravel}, f"must return {M * N} finite")])
def test_what_cannot_work_is_refused_with_what_it_needs(options, words):
    with pytest.raises(ValueError, match=words):
        point_of(10, 1, **options)


@pytest.mark.parametrize("kind", ["null_rows", "embedded", "reduced", "superimposed"])
def test_the_same_objects_go_over_the_air(kind):
    frame = otfs.frame_config(256, 64, 32)
    pilots = (otfs.pilot_config(frame, "embedded", max_delay=14, max_doppler=10)
              if kind == "reduced" else otfs.pilot_config(frame, kind))
    air, bits = otfs.air_config(frame, 3.84e6, pilots), otfs.pattern_bits(pilots.bits)[:3]
    frames = otfs.modulate(frame, pilots.map_bits(bits))
    sent = np.pad(otfs.transmit_frames(air, frames, 16), 2000)
    samples = with_noise(through(sent, [(0.8, 0, 5300), (0.6, 2.2e-6, 4600)]), 22)
    detector = otfs.detector(frame, pilots=pilots)
    ways = [{}, {"reference": frames}, {"estimator": otfs.estimate_channel}]
    for way in ways + [{"estimator": "threshold"}] * (kind != "superimposed"):
        heard = otfs.receive_frames(pickle.loads(pickle.dumps(air)), samples, **way)
        found = [detector.detect(each.samples, each.channel, each.noise_var) for each in heard]
        assert np.mean([pilots.demap_symbols(each.symbols) for each in found] != bits) < 1e-3
        assert not any(each.fault for each in heard)


def test_the_command_compares_estimators_and_resumes(tmp_path):
    words = ("sim", "--preset", "jakes", "--pilots", "embedded", "--snr", "10,20", "--frames", 6,
             "--estimator", "perfect,threshold,wiener")
    table = run_otfs(*words, "--output", tmp_path / "r.json", "--plot", tmp_path / "r.svg").stdout
    assert "NMSE dB" in table and "NMSE" in (tmp_path / "r.svg").read_text()
    curves = json.loads((tmp_path / "r.json").read_text())["curves"]
    assert [own["points"][0]["nmse"] > 0 for own in curves] == [False, True, True]
    assert curves[0]["points"][0]["bits_per_sample"] == 2 * (60 - 9) / 64
    assert run_otfs(*words, "--resume", tmp_path / "r.json").stdout == table
    (tmp_path / "r.csv").write_text(run_otfs(*words, "--csv").stdout)
    run_otfs("plot", tmp_path / "r.csv", "--output", tmp_path / "again.svg")
    assert all(word in (tmp_path / "again.svg").read_text() for word in ("NMSE", "threshold"))
    assert "needs --pilots" in run_otfs("sim", "--rounds", 1, status=2).stderr


@pytest.mark.parametrize("c1", [None, 0.0123])  # with the second, the prefix is no plain copy
def test_afdm_is_its_dense_model(c1):
    afdm = runpy.run_path(str(EXAMPLES / "afdm.py"))
    size, prefix, c1 = afdm["SIZE"], afdm["PREFIX"], c1 or afdm["C1"]
    n, paths = np.arange(size), [otfs.path(0.8, 0, 1.3), otfs.path(0.6j, 3, -2)]
    eye = np.eye(size)
    daft = (np.exp(-2j * np.pi * afdm["C2"] * n**2)[:, None] * np.fft.fft(eye, norm="ortho")
            * np.exp(-2j * np.pi * c1 * n**2))
    channel = sum(
        p.gain * np.diag(np.where(n < p.delay, np.exp(
            -2j * np.pi * c1 * (size**2 - 2 * size * (p.delay - n))), 1)
            * np.exp(2j * np.pi * p.doppler * (n + prefix - p.delay) / size))
        @ np.roll(eye, int(p.delay), 0) for p in paths)
    effective = daft @ channel @ daft.conj().T
    symbols = noise(size, 0.7)
    heard = otfs.apply_channel(afdm["FRAME"], afdm["modulate"](symbols, c1), paths)
    np.testing.assert_allclose(daft @ heard[prefix:], effective @ symbols, atol=1e-4)
    if c1 == afdm["C1"]:
        lmmse = effective.conj().T @ np.linalg.inv(effective @ effective.conj().T + eye / 9)
        np.testing.assert_allclose(afdm["detect"](heard, paths, 1 / 9),
                                   lmmse @ daft @ heard[prefix:] / np.diag(lmmse @ effective),
                                   atol=1e-3)


def test_the_examples(tmp_path):
    def figures(name, *words):
        said = support.run_otfs("python", EXAMPLES / name, *words, cwd=tmp_path).stdout
        return list(map(float, re.findall(r"\d\.\de.\d+|(?<=pass )[\d.]+", said)))

    afdm, zak, ofdm = figures("afdm.py", "--frames", "16")
    assert max(afdm, zak) < ofdm / 2
    assert max(figures("estimator_on_air.py")) < 0.01
    whole, reduced, *_ = figures("peak_power.py", "--frames", "3")
    assert reduced < 8 < 9 < whole
