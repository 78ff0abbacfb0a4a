# SPDX-License-Identifier: GPL-3.0-or-later
"""A drive test by the commands, on recordings and on the virtual radio."""

import csv
import json
import resource
import shutil
import signal
import subprocess
import time

import h5py
import numpy as np
import pytest
from cli_support import run_otfs
from gnuradio import gr, otfs
from gnuradio.otfs import io, radio
from gnuradio.otfs._loopback import player
from gnuradio.otfs.io import _log_picture
from gnuradio.otfs.radio._recording_sink import recording_sink
from measured_air import LEAD, pattern_signal, with_noise
from modem_support import SMALL, STANDARD
from radio_support import DRIVERS, in_folders, virtual_radio, wait_until
from support import OTFS


def files_in(folder):
    return ("--log", folder / "log.csv", "--channels", folder / "air.h5",
            "--record", folder / "kept.sigmf-data")


def lengths_in(folder):
    """Rows, channels, annotations and bursts of samples, as other programs read them."""
    with open(folder / "log.csv") as table, h5py.File(folder / "air.h5") as root:
        rows = list(csv.DictReader(table))
        assert all(row["format_version"] == "1" for row in rows)
        assert "gains" not in root or root["gains"][-1].any()
        meta = json.loads((folder / "kept.sigmf-meta").read_text())
        return (len(rows), len(root.get("gains", ())), len(meta["annotations"]),
                (folder / "kept.sigmf-data").stat().st_size / 8 / STANDARD.burst_samples)


@pytest.fixture(scope="module")
def drive(tmp_path_factory):
    folder = tmp_path_factory.mktemp("drive")
    run_otfs("tx", "--test-pattern", "--seconds", 0.5, "--qam", 16, "--output", folder / "a.cf32")
    run_otfs("channel", "--input", folder / "a.cf32", "--output", folder / "b.cf32", "--snr", 9,
             "--fading", "classical", "--doppler-hz", 100, "--dropouts", "40ms,0.15")
    done = run_otfs("rx", "--input", folder / "b.cf32", "--test-pattern", "--json",
                    *files_in(folder))
    return folder, json.loads(done.stdout)["measured"]


def test_the_files_agree_with_each_other(drive):
    folder, totals = drive
    log = io.read_log(folder / "log.csv")
    assert list(np.diff(log["frame"])) == [1] * (len(log["frame"]) - 1)
    assert all(totals[name] == np.sum(log["status"] == name) > 0
               for name in ("decoded", "failed", "missed"))
    assert np.isnan(log["snr_db"][log["status"] == "missed"]).all()
    assert (folder / "kept.sigmf-data").read_bytes() == (folder / "b.cf32").read_bytes()
    notes = io.read(folder / "kept.sigmf-data")[1].sigmf["annotations"]
    assert [note["core:label"] for note in notes] == [
        f"burst {frame:.0f} {status}" for frame, status in zip(log["frame"], log["status"])]
    with h5py.File(folder / "air.h5") as root:
        assert list(root["frame"]) == list(log["frame"][np.isfinite(log["raw_ber"])])
        assert root.attrs["sample_rate"] == 3.84e6 and root.attrs["format_version"] == 1


def test_plots_and_replays(drive, tmp_path):
    folder, _ = drive
    for name in ("log.csv", "air.h5"):
        run_otfs("plot", folder / name)
        assert (folder / name).with_suffix(".png").stat().st_size > 50_000
    assert "one picture" in run_otfs("plot", folder / "log.csv", folder / "air.h5", status=2).stderr
    sweep = ("sim", "--replay", folder / "air.h5", "--snr", 8, "--frames", 2, "--doppler-bins", 16)
    for more in ((), ("--sample-rate", "20M", "--detector", "rake,ofdm"),
                 ("--profile", "standard")):
        assert "measured" in run_otfs(*sweep, *more, "--json").stdout
    run_otfs(*sweep, "--output", tmp_path / "r.json")
    run_otfs(*sweep, "--resume", tmp_path / "r.json")
    run_otfs(*sweep, "--resume", tmp_path / "r.json", "--replay-span", "0:0.2", status=2)
    assert "--replay-span 7:8 holds" in run_otfs(*sweep, "--replay-span", "7:8", status=2).stderr
    done = run_otfs("channel", "--input", folder / "a.cf32", "--output", tmp_path / "c.cf32",
                    "--replay", folder / "air.h5")
    assert done.stderr.startswith("Replayed")


def test_a_log_that_went_through_a_spreadsheet_reads_the_same(drive, tmp_path):
    text = (drive[0] / "log.csv").read_text()
    (tmp_path / "sheet.csv").write_text("Monday\n" + text.replace(",", ";").replace(".", ",")
                                        + "mean;;;;3\n", "utf-16", newline="\r\n")
    np.testing.assert_equal(io.read_log(tmp_path / "sheet.csv"), io.read_log(drive[0] / "log.csv"))


@pytest.mark.parametrize("qam", [4, 16, 64, 256])
@pytest.mark.parametrize("fades", [False, True])
def test_the_plots_theory_is_what_the_demapper_gives(qam, fades):
    random = np.random.default_rng(0)
    frame = otfs.frame_config(512, 256, 0, qam)
    bits = random.integers(0, 2, frame.bits, np.uint8)
    noise, gains = random.normal(0, 0.5 ** 0.5, (2, 512, 256, 2)) @ [1, 1j]
    heard = otfs.map_bits(frame, bits) + noise / qam ** 0.5 / (gains if fades else 1)
    assert np.mean(otfs.demap_symbols(frame, heard) != bits) == pytest.approx(
        _log_picture.qam_ber(qam, np.array([qam]), fades)[0], rel=0.05)


def test_a_log_goes_on_after_the_file_is_whole(tmp_path):
    (tmp_path / "text").write_bytes(bytes(3000))
    run_otfs("tx", "--input", tmp_path / "text", "--repeat", 30, "--output", tmp_path / "a.cf32")
    run_otfs("rx", "--input", tmp_path / "a.cf32", "--output", tmp_path / "copy",
             "--log", tmp_path / "log.csv")
    assert (tmp_path / "copy").read_bytes() == bytes(3000)
    assert len(io.read_log(tmp_path / "log.csv")["frame"]) == (
        tmp_path / "a.cf32").stat().st_size / 8 / STANDARD.burst_samples


def test_own_frames_are_logged_without_being_described(tmp_path):
    frame = otfs.frame_config(128, 32, qam=16, guard="cp", guard_samples=12)
    samples = otfs.transmit_frames(otfs.air_config(frame, 3.84e6), otfs.pattern_frames(frame))
    own = virtual_radio(tmp_path, "soapy")
    with_noise(np.tile(samples, 20), 20).tofile(own.air)
    for source in (("--input", own.air), (*own.options, "--seconds", 0.5)):
        run_otfs("rx", *source, "--test-pattern", *files_in(tmp_path))
        log = io.read_log(tmp_path / "log.csv")
        assert list(log["frame"][:17]) == [*range(16), 0] and np.isnan(log["raw_ber"]).all()
        assert np.nanmedian(log["snr_db"]) == pytest.approx(20, abs=0.5)
        assert lengths_in(tmp_path)[1] > 16


@pytest.mark.parametrize("words, problem", [
    (("tx", "--test-pattern", "--output", "x.cf32"), "--seconds is missing"),
    (("tx", "--seconds", 1, "--output", "x.cf32"), "needs --test-pattern"),
    (("rx", "--input", "a.cf32", "--log", "a.cf32"), "the input too"),
    (("rx", "--input", "a.cf32", "--log", "x", "--channels", "x"), "which is --log too"),
    (("rx", "--input", "a.cf32", "--record", "x.cf32"), "--record is"),
    (("sim", "--replay-span", "0:1"), "needs --replay")])
def test_bad_usage_touches_no_file(words, problem, tmp_path):
    (tmp_path / "a.cf32").write_bytes(bytes(80))
    words = [tmp_path / word if str(word).partition(".")[0] in "ax" else word for word in words]
    assert problem in run_otfs(*words, status=2).stderr
    assert [file.name for file in tmp_path.iterdir()] == ["a.cf32"]


def test_fixed_paths_say_their_doppler(drive, tmp_path):
    done = run_otfs("channel", "--input", drive[0] / "a.cf32", "--output", tmp_path / "b.cf32",
                    "--path", "1,0,-2")
    assert "up to 469 Hz of Doppler (a bin is 234.375 Hz" in done.stderr


def check_radios(folder, driver, habits):
    own = virtual_radio(folder, driver, habits)
    run_otfs("tx", *own.options, "--test-pattern", "--seconds", 0.3)
    began = time.time()
    run_otfs("rx", *own.options, "--test-pattern", "--seconds", 0.6, *files_in(folder))
    log = io.read_log(folder / "log.csv")
    assert list(log["frame"]) == list(range(33)) and lengths_in(folder)[2] == 33
    assert began < log["unix_time_s"][0] < time.time() and (np.diff(log["unix_time_s"]) > 0).all()
    assert np.array_equal(log["time_s"], log["unix_time_s"]) == (driver == "soapy")
    run_otfs("rx", "--input", folder / "kept.sigmf-data", "--log", folder / "again.csv")
    again = io.read_log(folder / "again.csv")
    assert np.array_equal(again["start_sample"][log["decoded"] == 1],
                          log["start_sample"][log["decoded"] == 1])
    assert again["unix_time_s"][-1] == pytest.approx(log["unix_time_s"][-1], abs=1)


def test_a_drive_test_on_radios(tmp_path):
    in_folders(check_radios, tmp_path, zip(DRIVERS, ("master_clock=100e6", "timeless=1")))


def test_scripts_and_flowgraphs_get_the_same_records(tmp_path):
    own = virtual_radio(tmp_path, "soapy")
    with radio.transmitter(SMALL, own.settings()) as sender:
        sender.send_pattern(20)
    records = []
    with radio.receiver(SMALL, own.settings(), test_pattern=True, channels=True) as receiver:
        while len(records) < 20:
            records += receiver.poll_records(60) or pytest.fail("no record came")
    assert [each["frame"] for each in records] == list(range(20))
    assert records[0]["channel"]["gains"].shape[0] == 1 and records[0]["raw_ber"] == 0

    graph, sender = gr.top_block(), otfs.transmitter(SMALL)
    listener = otfs.receiver(SMALL, test_pattern=True, channels=True)
    sink = io.record_sink(tmp_path / "log.csv", tmp_path / "air.h5")
    graph.connect(sender, listener)
    graph.msg_connect(listener, "records", sink, "records")
    sender.send_pattern(20)
    sender.finish()
    graph.run()
    assert list(io.read_log(tmp_path / "log.csv")["frame"]) == list(range(20))
    assert io.read_channel(tmp_path / "air.h5").duration_s == pytest.approx(
        20 * SMALL.burst_samples / SMALL.sample_rate)


def check_ending(folder, request):
    own = virtual_radio(folder, "soapy")
    shutil.copy(folder.parent / "air.cf32", own.air)
    words = map(str, (OTFS, "rx", *own.options, "--test-pattern", *files_in(folder)))
    with subprocess.Popen(list(words)) as program:
        log = folder / "log.csv"
        wait_until(lambda: log.exists() and log.read_text().count("\n") > 150)
        program.send_signal(request)
    assert program.returncode == (0 if request == signal.SIGINT else -request)
    rows, channels, notes, bursts = lengths_in(folder)
    measured = np.isfinite(io.read_log(log)["raw_ber"]).sum()
    assert rows >= 150 and channels > max(measured - 108, 0) and min(notes, bursts) > rows - 108


def test_the_files_open_after_ctrl_c_and_after_a_kill(tmp_path):
    with_noise(pattern_signal(STANDARD, 200), 20).tofile(tmp_path / "air.cf32")
    for request in (signal.SIGINT, signal.SIGKILL):
        check_ending(tmp_path / request.name, request)


@pytest.mark.parametrize("option, name, limit", [
    ("--log", "log.csv", 3001), ("--channels", "air.h5", 600_001),
    ("--record", "kept.sigmf-data", 3_000_001)])
def test_the_files_open_after_the_disk_was_full(drive, tmp_path, option, name, limit):
    samples = (drive[0] / "b.cf32").read_bytes()
    words = map(str, (OTFS, "rx", "--input", "-", "--test-pattern", option, tmp_path / name))
    with subprocess.Popen(list(words), stdin=subprocess.PIPE, stderr=subprocess.PIPE) as program:
        resource.prlimit(program.pid, resource.RLIMIT_FSIZE, (limit, limit))
        program.stdin.write(samples[:80 * STANDARD.burst_samples])
        if option == "--channels":
            wait_until(lambda: (tmp_path / name).stat().st_size > 100_000)
            time.sleep(0.3)
        words = program.communicate(samples[80 * STANDARD.burst_samples:])[1].decode()
    assert program.returncode == 1 and f"{name}: File too large" in words
    assert len({"--log": lambda file: io.read_log(file)["frame"],
                "--channels": lambda file: io.read_channel(file).gains,
                "--record": lambda file: io.read(file)[0]}[option](tmp_path / name)) > 10
    assert option != "--log" or (tmp_path / name).read_text().endswith(",1\n")


def test_a_slow_disk_leaves_zeros_and_every_sample_in_its_place(tmp_path):
    class slow(io._recorder.recorder):
        def write(self, samples, first):
            time.sleep(0.02)
            super().write(samples, first)

    samples = np.arange(1, 100 * LEAD, dtype=np.complex64)
    sink = recording_sink(lambda: slow(str(tmp_path / "a.sigmf-data"), io.metadata(), 1, None), 1,
                          1e4, pytest.fail)
    graph, source = gr.top_block(), player(samples, 1)
    graph.connect(source, sink)
    graph.run()
    sink.finish(60)
    kept = io.read(tmp_path / "a.sigmf-data")[0]
    assert 0 < np.count_nonzero(kept) == len(samples) - sink.unrecorded < len(samples)
    assert np.array_equal(kept[kept != 0], samples[:len(kept)][kept != 0])
