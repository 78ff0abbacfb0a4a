# SPDX-License-Identifier: GPL-3.0-or-later
"""Sensing with decoded bursts: the block, the emulator's targets, the command and radios."""

import csv
import json
import pickle

import numpy as np
import pytest
from cli_support import run_otfs
from gnuradio import blocks, gr, otfs
from gnuradio.otfs import io, sim
from modem_support import STANDARD
from radar_scene import CARRIER, LIGHT, RATE, WIDEBAND, bursts, echoes, leak_and_clutter, noise
from radio_support import DRIVERS, in_folders, pipes, resampled, shifted, virtual_radio

TRAIN = np.pad(bursts(6), 5000)
# Each burst then has a direct path at 82 dB, and the target at 32.
HEARD = echoes(TRAIN, leak_and_clutter(90, leak_m=333) + [(633, 20, 40)]) + noise(len(TRAIN), 1)
HEARD = (HEARD / 300).astype(np.complex64)


def sensed(samples, *chain, modem=WIDEBAND, **options):
    scenes, graph, sensor = [], gr.top_block(), otfs.sensor(modem, CARRIER, **options)
    sensor.set_scene_handler(scenes.append)
    graph.connect(blocks.vector_source_c(samples), *chain, sensor)
    graph.run()
    assert sensor.statistics()["scenes"] == len(scenes)
    return scenes


def assert_each_has(scenes, count, range_m, speed_mps):
    assert len(scenes) == count and sum(len(each["targets"]) for each in scenes) <= count + 1
    for first in (each["targets"][0] for each in scenes):
        assert first["range_m"] == pytest.approx(range_m, rel=0.01)
        assert first["speed_mps"] == pytest.approx(speed_mps, rel=0.01)


def test_the_block_hears_its_own_echoes_on_any_number_of_threads():
    one, three = (sensed(HEARD, threads=threads) for threads in (1, 3))
    assert_each_has(one, 6, 300, 20)
    assert [each["targets"] for each in one] == [each["targets"] for each in three]
    assert [each["frame"] for each in three] == list(range(6))
    assert one[1]["time_s"] == pytest.approx((5034 + WIDEBAND.burst_samples) / RATE, abs=1e-6)
    assert one[0]["floor_db"] == pytest.approx(-82.2, abs=0.5)


@pytest.mark.parametrize("joined", [1, 2, 6])
@pytest.mark.parametrize("radio", ["clock", "rate", "mirror"])
def test_another_stations_bursts_give_the_excess_path(joined, radio):
    samples, options, chain = shifted(HEARD, RATE, -123e3), {}, []
    if radio == "clock":
        chain = [otfs.radio_channel_cc(WIDEBAND, snr_db=99, channel=otfs.channel_config("awgn"),
                                       clock_offset_ppm=-60)]
    else:
        options = {"iq_rate": 20e6, "iq_offset": 2e6}
        samples = resampled(samples, RATE, 20e6)
        samples = shifted(samples.conj() if radio == "mirror" else samples, 20e6, 2e6)
    scenes = sensed(samples, *chain, origin="direct_path", bursts=joined, **options)
    assert_each_has(scenes, 6 // joined, 600, 40)
    assert scenes[0]["floor_db"] == pytest.approx(-82.2 - 10 * np.log10(joined), abs=1)


@pytest.mark.parametrize("backoff_db", [7, 9.3, 12, 20])
def test_the_transmitters_backoff_is_found(backoff_db):
    sent = otfs.transmit(WIDEBAND, [np.random.default_rng(0).bytes(15000)], backoff_db=backoff_db)
    heard = echoes(sent, [(0, 0, 85), (520, -40, 55)]) + noise(len(sent), 0)
    assert_each_has(sensed(np.pad(heard / 300, 999)), 3, 520, -40)


def test_bad_samples_and_pauses_cost_only_their_own_scenes():
    size = WIDEBAND.burst_samples
    damaged = HEARD.copy()
    damaged[2 * size + 50000] = np.nan
    assert [each["frame"] for each in sensed(damaged)] == [0, 1, 3, 4, 5]
    paused = np.insert(HEARD, 5000 + size, np.zeros(3_000_000))
    assert [each["frame"] for each in sensed(paused, bursts=2)] == [1, 3]


@pytest.mark.parametrize("options, words", [
    ({"origin": "samples"}, "'leak' or 'direct_path'"), ({"bursts": 63}, "from 1 to 62"),
    ({"max_range_m": 0}, "max_range_m is 0"), ({"backoff_db": -1}, "backoff_db")])
def test_the_block_refuses_bad_settings(options, words):
    with pytest.raises(ValueError, match=words):
        otfs.sensor(WIDEBAND, CARRIER, **options)


@pytest.mark.parametrize("range_m", [25, 304, 935])
@pytest.mark.parametrize("base", [{}, {"paths": [otfs.path(2, 9, 0), otfs.path(0.1, 20, 0)]}])
def test_the_emulators_targets_are_where_they_were_put(base, range_m):
    config = otfs.channel_config(targets=[(range_m, -33, -40)], carrier_hz=CARRIER,
                                 fractional_delay=True, **base)
    assert pickle.loads(pickle.dumps(config)) == config
    scenes = sensed(TRAIN, otfs.radio_channel_cc(WIDEBAND, config, 35), bursts=3, max_range_m=1000)
    assert_each_has(scenes, 2, range_m, -33)
    assert scenes[0]["targets"][0]["level_db"] == pytest.approx(-46 if base else -40, abs=0.2)


def test_targets_are_paths_for_all_that_takes_a_channel():
    frame, config = otfs.frame_config(), otfs.channel_config(targets=[(300, 30, -20)])
    first, echo = otfs.draw_paths(frame, config, 1)
    assert (first.delay, abs(echo.gain), echo.delay, echo.doppler) == pytest.approx(
        (0, 0.1, 600 / LIGHT * 7.68e6, 60 / LIGHT * 4e9 / (7.68e6 / frame.samples)))
    with pytest.raises(ValueError, match="raise null_rows"):
        sim.sweep(sim.link(frame, otfs.channel_config(targets=[(3000, 0, 0)])), 10, 1)
    with pytest.raises(ValueError, match="without a trajectory"):
        otfs.channel_config("hst", targets=config.targets)


def rows_of(text):
    return [{key: float(value) for key, value in row.items()}
            for row in csv.DictReader(text.splitlines())]


def assert_rows(rows, maps, **figures):
    assert len({row["map"] for row in rows}) == maps and len(rows) <= maps + 1
    for key, value in figures.items():
        assert np.median([row[key] for row in rows]) == pytest.approx(value, rel=0.01)


def test_the_command_on_recordings(tmp_path):
    heard, sent, picture = (tmp_path / name for name in ("h.sigmf-data", "s.cf32", "map.svg"))
    io.write(heard, HEARD, io.metadata(RATE, CARRIER, WIDEBAND))
    io.write(sent, TRAIN)
    for way in (("--own-echoes",), ("--reference", sent)):
        said = run_otfs("sense", "--input", heard, *way, "--plot", picture)
        assert_rows(rows_of(said.stdout), 6, range_m=300, speed_mps=20)
    assert "in 6 maps" in said.stderr and "Range, m" in picture.read_text()
    run_otfs("sense", "--input", heard, "--bursts", 3, "--output", tmp_path / "a.jsonl")
    assert_rows(list(map(json.loads, (tmp_path / "a.jsonl").read_text().splitlines())), 2,
                excess_path_m=600, closing_mps=40, level_db=-50)


@pytest.mark.parametrize("case", ["late", "early", "looped", "lossy", "slipped", "short"])
def test_a_reference_of_any_waveform_is_found_wherever_it_lies(case, tmp_path):
    sent = resampled(noise(1 << 18, 3), 1, 2)
    heard = echoes(np.tile(sent, 2), [(500, 0, 90), (800, -25, 40)])[len(sent):]
    if case == "short":
        sent = np.exp(1.5j * np.arange(-2048, 2048) ** 2 / 4096)
        heard = echoes(np.tile(sent, 100), [(500, 0, 90), (800, -25, 40)])[5000:]
    heard, maps = {"short": (heard, 3), "slipped": (np.delete(heard, slice(200000, 200003)), 3),
                   "late": (np.pad(heard, (1_234_567, 300_000)), 4), "early": (heard[131000:], 3),
                   "looped": (np.tile(heard, 2), 8),
                   "lossy": (np.delete(heard, slice(1 << 17, 1 << 18)), 3)}[case]
    io.write(tmp_path / "s.npy", sent)
    io.write(tmp_path / "h.cf32", (heard + noise(len(heard), 1)) / 100)
    # The short chirp's rate cannot tell speeds apart that differ by 97 m/s.
    said = run_otfs("sense", "--input", tmp_path / "h.cf32", "--reference", tmp_path / "s.npy",
                    "--iq-rate", RATE, "--frequency", CARRIER, "--max-speed-mps", 45).stdout
    assert_rows(rows_of(said), maps, range_m=300, speed_mps=-25)


@pytest.mark.parametrize("words, status, problem", [
    ((), 2, "--frequency is missing"), (("--frequency", "1G"), 1, "'wideband'; check --profile"),
    (("--frequency", "1G", "--max-range-m", "1e9"), 2, "--max-range-m is 1e+09"),
    (("--frequency", "1G", "--reference", "noise.cf32"), 1, "does not hold the reference"),
    (("--frequency", "1G", "--plot", "a.bmp"), 2, "--plot is"), (("--tx-gain", 1), 2, "a radio")])
def test_a_failure_says_why_and_keeps_the_old_output(words, status, problem, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    io.write("h.cf32", HEARD[:300_000])
    io.write("noise.cf32", noise(200_000, 5))
    (tmp_path / "old.csv").write_text("kept")
    said = run_otfs("sense", "--input", "h.cf32", "--output", "old.csv", *words, status=status)
    assert problem in said.stderr and (tmp_path / "old.csv").read_text() == "kept"


def check_radio(folder, driver, way):
    if way == "passive":
        radio, rate = virtual_radio(folder, driver), STANDARD.sample_rate
        sent = np.pad(bursts(8, modem=STANDARD), 200_000)
        heard = echoes(sent, [(0, 0, 85), (468.4, 99.5 * 915e6 / CARRIER, 45)], rate)
        (shifted(heard + noise(len(sent), 0), rate, 9e3) / 200).tofile(radio.air)
        words, figures = ("--seconds", 0.17), {"excess_path_m": 936.8, "closing_mps": 199}
    else:
        radio = pipes(folder, driver, "loss_db=40,echo_dbc=-40,echo_cycles=1e-4")
        (folder / "data").write_bytes(bytes(30000))
        words = ("--own-echoes", "--tx-gain", 20, "--gain", 20,
                 *(("--send", folder / "data") if way == "file" else ("--seconds", 0.5)))
        figures = {"range_m": 468.4, "speed_mps": 384 * LIGHT / 2 / 915e6, "level_db": -40}
    rows = rows_of(run_otfs("sense", *radio.options, "--max-range-m", 1500, "--max-speed-mps", 300,
                            *words).stdout)
    assert len(rows) >= 3
    for key, value in figures.items():
        assert np.median([row[key] for row in rows]) == pytest.approx(value, rel=0.01)


def test_the_command_on_radios(tmp_path):
    in_folders(check_radio, tmp_path, [(driver, way) for driver in DRIVERS
                                       for way in ("passive", "pattern", "file")])
