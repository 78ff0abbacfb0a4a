# SPDX-License-Identifier: GPL-3.0-or-later
import json
import os
import signal
import subprocess
import time

import numpy as np
import pytest
import support
from cli_support import run_otfs, side_by_side
from modem_support import STANDARD, noise, signal_of, wait_until
from support import OTFS

DATA = np.random.default_rng(0).bytes(10000)
STEP = STANDARD.payload_bytes() - 22
BURST = STANDARD.burst_samples


@pytest.fixture
def sent(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").write_bytes(DATA)
    run_otfs("tx", "--input", "in", "--output", "air.cf32")
    return np.fromfile("air.cf32", np.complex64)


def receive(samples, *words, status=1):
    np.asarray(samples, np.complex64).tofile("heard.cf32")
    done = run_otfs("rx", "--input", "heard.cf32", "--output", "out", "--json", *words,
                    status=status)
    return json.loads(done.stdout), done.stderr


@pytest.mark.parametrize("size", [0, 1, 300000])
def test_a_pipe_through_the_channel(size):
    data = np.random.default_rng(size).bytes(size)
    link = "--profile wideband --format cs16"
    script = (f"$0 tx --output - --qam 16 {link} | $0 channel --input - --output - {link} "
              "--output-format cs16 --channel etu --doppler-hz 1850 --snr 17 "
              f"--carrier-offset-hz -5e4 --clock-offset-ppm 40 | $0 rx --input - {link}")
    assert subprocess.check_output(["bash", "-o", "pipefail", "-c", script, OTFS],
                                   input=data) == data


def test_gaps_at_the_start_the_middle_and_the_end_are_named(sent, tmp_path):
    report, errors = receive(sent.reshape(-1, BURST)[[1, 2, 4]].ravel())
    gaps = [[0, STEP - 1], [3 * STEP, 4 * STEP - 1], [5 * STEP, 9999]]
    assert (report["missing"], report["bytes"], report["complete"]) == (gaps, 3 * STEP, False)
    assert "missing bytes " + ", ".join(f"{a}-{b}" for a, b in gaps) in errors
    expected = bytearray(DATA)
    for first, last in gaps:
        expected[first: last + 1] = bytes(last + 1 - first)
    assert (tmp_path / "out").read_bytes() == expected


def test_a_repeat_fills_the_gaps_and_another_file_does_not(sent, tmp_path):
    (tmp_path / "other").write_bytes(DATA[:-1] + b"?")
    run_otfs("tx", "--input", "other", "--output", "other.cf32", "--repeat", 2)
    other = np.fromfile("other.cf32", np.complex64)
    report, _ = receive(np.concatenate([sent[2 * BURST:], other, sent[: 3 * BURST]]), status=0)
    assert report["other_packets"] == 14 and (tmp_path / "out").read_bytes() == DATA


def test_a_stream_that_lost_its_end_says_so(sent):
    support.run_otfs("tx", "--output", "stream.cf32", input=DATA, text=False)
    report, errors = receive(np.fromfile("stream.cf32", np.complex64)[: 2 * BURST])
    assert report["missing"] == [[2 * STEP, None]] and f"{2 * STEP} to the end" in errors


def test_finding_nothing_says_why_and_keeps_the_output(sent, tmp_path):
    (tmp_path / "out").write_text("precious")
    weak = sent + noise(len(sent), 0.26)
    for finding, words, samples, options in [
        ("empty", "no samples", [], ()),
        ("silence", "silence", np.zeros(50000), ()),
        ("clipping", "clipping", noise(50000, 2).view("f4").clip(-1, 1).view("c8"), ()),
        ("bad_samples", "--format", np.full(50000, np.nan), ()),
        ("no_preamble", "-17 dBFS but no preamble", noise(50000, 0.1), ()),
        ("undecoded", "bursts at an SNR of -", weak, ()),
        ("other_profile", "--profile standard", sent, ("--profile", "wideband")),
        ("other_profile", "--profile standard", sent, ("--profile", "low_latency")),
        ("other_packets", "none is from otfs tx", signal_of(STANDARD, [b"hello"]), ()),
    ]:
        report, errors = receive(samples, *options)
        assert report["finding"] == finding and words in errors
    run_otfs("tx", "--input", "in", "--output", "custom.cf32", "--null-rows", 60)
    assert "--null-rows" in receive(np.fromfile("custom.cf32", np.complex64))[1]
    assert (tmp_path / "out").read_text() == "precious"


@pytest.mark.parametrize("words", [
    "tx --input in", "channel --input air.cf32", "rx --input air.cf32"])
def test_a_full_disk_or_a_closed_pipe_gives_one_line(sent, words):
    name = words.split()[0]
    done = run_otfs(*words.split(), "--output", "/dev/full", status=1)
    assert done.stderr == f"otfs {name}: /dev/full: No space left on device\n"
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([OTFS, *words.split(), "--output", "-"], stdout=writer,
                          stderr=subprocess.PIPE, text=True, timeout=60)
    assert (done.returncode, done.stderr) == (1, f"otfs {name}: standard output: Broken pipe\n")


def test_ctrl_c_keeps_what_was_received(sent, tmp_path):
    with subprocess.Popen([OTFS, "rx", "--input", "-", "--output", "out"], stdin=subprocess.PIPE,
                          stderr=subprocess.PIPE) as process:
        process.stdin.write(sent[: 2 * BURST].tobytes())
        process.stdin.flush()
        wait_until(lambda: os.path.exists("out") and os.path.getsize("out") == 2 * STEP)
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 1
        assert f"interrupted; missing bytes {2 * STEP}-9999" in process.stderr.read().decode()
    assert (tmp_path / "out").read_bytes()[: 2 * STEP] == DATA[: 2 * STEP]


def test_ctrl_c_as_a_flowgraph_starts_does_not_abort():
    script = """if True:
        import sys
        from gnuradio import gr
        from gnuradio.otfs import cli

        def start(graph, really=gr.top_block.start):
            really(graph)
            raise KeyboardInterrupt

        gr.top_block.start = start
        cli.main("channel --input /dev/zero --output /dev/null".split())
        sys.exit("an orderly exit would pull the interpreter from under the blocks")
    """
    done = support.run_otfs("python", "-c", script, status=1)
    assert done.stderr == "otfs channel: interrupted\n"


def test_ctrl_c_ends_a_command_whose_pipe_is_full():
    def check(*words):
        with subprocess.Popen([OTFS, *words], stdout=subprocess.PIPE,
                              stderr=subprocess.PIPE) as process:
            process.stdout.read(1)
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 1 and process.stderr.read().endswith(b": interrupted\n")

    side_by_side(check, map(str.split, ("tx --input /dev/zero --output -", "bench --samples 5e6",
                                        "channel --input /dev/zero --output -")))


@pytest.mark.parametrize("words, status, message", [
    ("tx --input in --output in", 2, "the input too"),
    ("rx --input air.cf32 --output ./air.cf32", 2, "the input too"),
    ("channel --input air.cf32 --output air.cf32", 2, "the input too"),
    ("tx --input air.cf32 --output in", 2, "swap them"),
    ("tx --input nothing --output air.cf32", 1, "nothing: No such file"),
    ("tx --input . --output air.cf32", 1, "Is a directory"),
    ("tx --input in --output air.cf32 --null-rows 3", 2, "null_rows is 3"),
    ("tx --input in --output air.cf32 --repeat 0", 2, "--repeat is 0"),
    ("tx --input in --output air.gz", 2, "would not be compressed"),
    ("tx --input in --output air.cf32 --gain 3", 2, "needs --uhd or --soapy"),
    ("rx --input air.cf32 --output no/such", 2, "a file that can be written"),
    ("rx --input air.cf32 --json", 2, "--output FILE"),
    ("rx --input air.cf32 --threads -1", 2, "threads is -1"),
    ("channel --input in --output air.cf32 --clock-offset-ppm 1e4", 2, "from -200 to 200"),
    ("sim --profile standard --detector rake", 2, "--profile has no use for it"),
    ("sim --perfect-knowledge", 2, "needs --profile"),
])
def test_bad_usage_loses_nothing(sent, tmp_path, words, status, message):
    assert message in run_otfs(*words.split(), status=status).stderr
    assert (tmp_path / "in").read_bytes() == DATA and os.path.getsize("air.cf32") == sent.nbytes


def test_sim_runs_the_whole_link():
    report = json.loads(run_otfs("sim", "--profile", "low_latency", "--snr", "-12,25", "--frames",
                                 30,
                                 "--carrier-offset-hz", 2e4, "--json").stdout)
    assert [point["fer"] for point in report["points"]] == [1, 0]
    assert (report["delay_bins"], report["carrier_offset_hz"]) == (128, 2e4)


def test_bench_reports_each_profile():
    rows = json.loads(run_otfs("bench", "--samples", 1e6, "--json").stdout)["profiles"]
    assert [row["profile"] for row in rows] == ["standard", "wideband", "low_latency"]
    assert all(row["decoded_share"] > 0.97 and row["receive_rate"] > 0 for row in rows)
    assert all(0 < row["worst_receive_rate"] <= row["receive_rate"] for row in rows)


def test_neither_repeats_nor_a_slow_reader_count_as_silence(sent, tmp_path):
    def repeats():
        bursts = sent.reshape(-1, BURST)
        with subprocess.Popen([OTFS, "rx", "--input", "-", "--output", "out", "--timeout", "2"],
                              stdin=subprocess.PIPE) as process:
            for _ in range(30):
                process.stdin.write(bursts[0].tobytes())
                time.sleep(0.1)
            process.stdin.write(sent.tobytes())
        assert process.returncode == 0

    def slow_reader():
        (tmp_path / "in").write_bytes(DATA * 20)
        run_otfs("tx", "--input", "in", "--output", "air.cs8", "--qam", 16)
        script = "$0 rx --input air.cs8 --timeout 1 | (sleep 3; cat)"
        assert subprocess.check_output(["bash", "-c", script, OTFS]) == DATA * 20

    side_by_side(lambda check: check(), [[repeats], [slow_reader]])


def test_a_fifo_without_a_writer_times_out(tmp_path):
    os.mkfifo(tmp_path / "fifo")
    done = run_otfs("rx", "--input", tmp_path / "fifo", "--timeout", 0.2, status=1)
    assert "no samples" in done.stderr


def test_the_default_channel_suits_the_default_profile(sent):
    words = ("channel", "--input", "air.cf32", "--output", "faded.cf32")
    assert "up to 1406 Hz" in run_otfs(*words).stderr
    assert "past this profile's limit of 2625 Hz" in run_otfs(*words, "--speed-kmh", 800).stderr
