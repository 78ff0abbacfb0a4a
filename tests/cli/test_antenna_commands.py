# SPDX-License-Identifier: GPL-3.0-or-later
"""Several antennas in recordings, on the virtual radio and in the simulator."""

import json
import os
import subprocess

import numpy as np
import pytest
from cli_support import run_otfs
from gnuradio import otfs
from modem_support import noise
from radio_support import DRIVERS, in_folders, virtual_radio
from support import OTFS

PROFILE = ("--profile", "low_latency")
MESSAGE = np.random.default_rng(1).bytes(3000)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """a.cf32 and b.cf32, which only both together can decode."""
    folder = tmp_path_factory.mktemp("antennas")
    (folder / "message").write_bytes(MESSAGE)
    run_otfs("tx", "--input", folder / "message", "--output", folder / "sent.cf32", *PROFILE)
    run_otfs("channel", "--input", folder / "sent.cf32", "--output", folder / "a.cf32",
             folder / "b.cf32", *PROFILE, "--snr", 24, "--band", "10,0,3M", "--channel", "awgn")
    return folder


def rows_of(folder):
    return np.array([np.fromfile(folder / name, "c8") for name in ("a.cf32", "b.cf32")])


def write_sigmf(file, samples, **fields):
    samples.astype("c8").tofile(file.with_suffix(".sigmf-data"))
    fields = {"datatype": "cf32_le", "version": "1.0.0", "sample_rate": 3.84e6, **fields}
    file.write_text(json.dumps({"global": {f"core:{key}": value for key, value in fields.items()}}))
    return file


def received(output, *words):
    report = json.loads(run_otfs("rx", *words, "--output", output, *PROFILE, "--json").stdout)
    assert output.read_bytes() == MESSAGE
    assert report["snr_db"] > 15 and max(report["antenna_snr_db"]) < -3


def test_every_kind_of_recording_with_two_channels_decodes(folder, tmp_path):
    rows = rows_of(folder)
    pairs = [write_sigmf(tmp_path / f"{i}.sigmf-meta", row) for i, row in enumerate(rows)]
    collection = tmp_path / "both.sigmf-collection"
    collection.write_text(json.dumps(
        {"collection": {"core:streams": [{"name": "0"}, {"name": "1"}]}}))
    np.save(tmp_path / "rows.npy", rows)
    np.save(tmp_path / "columns.npy", rows.T.copy())
    for inputs in ([folder / "a.cf32", folder / "b.cf32"], [pairs[0], folder / "b.cf32"],
                   [write_sigmf(tmp_path / "both.sigmf-meta", rows.T, num_channels=2)],
                   [collection], [tmp_path / "rows.npy"], [tmp_path / "columns.npy"]):
        assert np.array_equal(otfs.io.read(inputs)[0], rows)
        received(tmp_path / "copy", "--input", *inputs)
    run_otfs("rx", "--input", folder / "a.cf32", "--output", tmp_path / "none", *PROFILE, status=1)


def test_one_writer_may_fill_two_pipes_in_turn(folder, tmp_path):
    pipes = [tmp_path / "a", tmp_path / "b"]
    for pipe in pipes:
        os.mkfifo(pipe)
    with subprocess.Popen([OTFS, "rx", "--input", *pipes, *PROFILE], stdout=subprocess.PIPE) as rx:
        with open(pipes[0], "wb", 0) as first, open(pipes[1], "wb", 0) as second:
            for file, row in zip((first, second), rows_of(folder)):
                file.write(row.tobytes())
        assert rx.communicate(timeout=60)[0] == MESSAGE


def test_recordings_that_do_not_belong_together_are_refused(folder, tmp_path):
    a, b = rows_of(folder)
    first, output = write_sigmf(tmp_path / "a.sigmf-meta", a), tmp_path / "kept"
    output.write_text("kept")
    for message, words in {
        f"has {len(b) - 10} samples": [first, write_sigmf(tmp_path / "b.sigmf-meta", b[:-10])],
        "rate of 4000000": [first, write_sigmf(tmp_path / "c.sigmf-meta", b, sample_rate=4e6)],
        "core:num_channels is 5": [write_sigmf(tmp_path / "d.sigmf-meta", b, num_channels=5)],
        "recordings is 5; it must be from 1 to 4": [first] * 5,
        "standard input is named twice": ["-", "-"],
        "--antennas is 2, and --input has 1": [first, "--antennas", 2],
    }.items():
        assert message in run_otfs("rx", "--input", *words, "--output", output, status=2).stderr
    assert "names one file twice" in run_otfs("channel", "--input", first, "--output", output,
                                              output, status=2).stderr
    assert output.read_text() == "kept"


@pytest.mark.parametrize("late", [300, 20000])
def test_recordings_that_start_at_different_times_are_named(folder, tmp_path, late):
    sent = np.fromfile(folder / "sent.cf32", "c8")
    files = [tmp_path / "a.cf32", tmp_path / "b.cf32"]
    for file, pads in zip(files, ((1000, late + 1000), (late + 1000, 1000))):
        (np.pad(sent, pads) + noise(len(sent) + late + 2000, 0.004)).astype("c8").tofile(file)
    done = subprocess.run([OTFS, "rx", "--input", *files, "--output", tmp_path / "copy", *PROFILE],
                          capture_output=True, text=True)
    assert f"lies {late} samples later on antenna 1" in done.stderr


def test_a_radio_receives_on_two_channels(folder, tmp_path):
    def check(place, driver, channels):
        radio = virtual_radio(place, driver, f"channels={channels},other_file={place / 'other'}")
        for file, row in zip((place / "other", radio.air), rows_of(folder)):
            np.pad(row, (200_000, 0)).tofile(file)
        words = (*radio.options, "--channel", channels - 2, "--gain", 21, "--timeout", 20)
        received(place / "copy", *words, "--antennas", 2)
        for setting in ("gain", "RF", "rate"):
            assert radio.logged(setting)[-1] == radio.logged(f"other_{setting}")[-1]
        assert "--antennas is 3; this radio has 2" in run_otfs(
            "rx", *words, "--antennas", 3, status=2).stderr

    in_folders(check, tmp_path, [(driver, channels) for driver in DRIVERS for channels in (2, 3)])


def test_the_simulator_shows_diversity_and_what_correlation_takes_of_it():
    def rate(*words, key="ber"):
        report = json.loads(run_otfs("sim", *words, "--json").stdout)
        return report["points"][0][key]

    frames = ("--preset", "jakes", "--snr", 8, "--frames", 100)
    two = (*frames, "--antennas", 2)
    assert 2 * rate(*two) < rate(*two, "--antenna-correlation", 0.95) < rate(*frames) / 2
    bursts = (*PROFILE, "--snr", 4, "--frames", 40)
    for knowledge in ((), ("--perfect-knowledge",)):
        assert rate(*bursts, *knowledge, "--antennas", 2, key="fer") < rate(*bursts, key="fer") / 2
    assert "several antennas" in run_otfs("sim", "--antenna-correlation", 0.5, status=2).stderr


def test_a_repeated_option_warns_that_it_is_no_second_antenna(folder, tmp_path):
    sent, first, last = folder / "sent.cf32", tmp_path / "first.cf32", tmp_path / "last.cf32"
    said = run_otfs("channel", "--input", sent, "--output", first, "--output", last, *PROFILE)
    assert "--output A B" in said.stderr and last.exists() and not first.exists()
    said = run_otfs("rx", "--input", first, "--input", sent, "--output", tmp_path / "copy",
                    *PROFILE)
    assert "--input A B" in said.stderr and (tmp_path / "copy").read_bytes() == MESSAGE
