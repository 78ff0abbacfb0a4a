# SPDX-License-Identifier: GPL-3.0-or-later
import json
import os
import pathlib
import resource
import struct
import subprocess
import tarfile
import xml.etree.ElementTree

import numpy as np
import pytest
import scipy.io
import scipy.signal
import support
from cli_support import run_otfs
from gnuradio import otfs
from modem_support import SMALL, noise
from scipy.io import wavfile

DATA = bytes(range(250)) * 2
LINK = ("--profile", "low_latency")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").write_bytes(DATA)


def send(name, *words):
    run_otfs("tx", "--input", "in", "--output", name, *LINK, *words)


def received(name, *words):
    return run_otfs("rx", "--input", name, *words, text=False).stdout


@pytest.mark.parametrize("name, dtype, zero, scale", [
    ("a b.CS16", "<i2", 0, 32768), ("é.cs8", "i1", 0, 128), ("x.cu8", "u1", 127.5, 128)])
def test_raw_formats_with_a_truncated_last_sample(name, dtype, zero, scale):
    send("exact.cf32")
    send(name)
    np.testing.assert_allclose(np.fromfile(name, dtype) - zero,
                               scale * np.fromfile("exact.cf32", "f4"), atol=0.501)
    with open(name, "ab") as file:
        file.write(b"\1")
    assert received(name, *LINK) == DATA


def test_sigmf_is_written_by_its_spec_and_names_the_link(tmp_path):
    send("a.sigmf-meta", "--format", "cs16", "--frequency", 915e6, "--samples-per-symbol", 4)
    run_otfs("channel", "--input", "a.sigmf-data", "--output", "b.sigmf-data", "--channel", "awgn")
    for name, datatype in (("a", "ci16_le"), ("b", "cf32_le")):
        meta = json.loads((tmp_path / f"{name}.sigmf-meta").read_text())
        assert meta["captures"] == [{"core:sample_start": 0, "core:frequency": 915e6}]
        assert meta["annotations"] == [] and meta["global"]["core:version"] == "1.2.2"
        assert meta["global"]["core:datatype"] == datatype
        assert meta["global"]["core:sample_rate"] == 7.68e6
        assert meta["global"]["core:extensions"][0]["name"] == "otfs"
    assert received("b.sigmf-meta") == received("a.sigmf-data") == DATA
    with tarfile.open("both.sigmf", "w") as archive:
        for name in ("a.sigmf-data", "a.sigmf-meta"):
            archive.add(name, "a/" + name)
    assert received("both.sigmf") == DATA


@pytest.fixture(scope="module")
def signal():
    """The file on the profile low_latency, with noise before and after it."""
    packet = b"F1" + struct.pack(">IQQ", 1, 0, len(DATA)) + DATA
    samples = np.pad(otfs.transmit(SMALL, [packet]), 9600)
    samples = samples[: len(samples) // 384 * 384]  # a whole number at each rate that is tried
    return samples + noise(len(samples), 0.004)


def moved(samples, rate, offset_hz=0, link_rate=SMALL.sample_rate):
    """By SciPy's resampler, not ours."""
    samples = scipy.signal.resample(samples, round(len(samples) * rate / link_rate))
    return (samples * np.exp(2j * np.pi * offset_hz / rate * np.arange(len(samples)))).astype("c8")


def save_sigmf(samples, rate, captures=(), annotations=(), **fields):
    samples.astype("c8").tofile("a.sigmf-data")
    fields = {"core:datatype": "cf32_le", "core:version": "1.2.0", "core:sample_rate": rate,
              **fields}
    pathlib.Path("a.sigmf-meta").write_text(
        json.dumps({"global": fields, "captures": captures, "annotations": annotations}))
    return "a.sigmf-meta"


def report_of(name, *words, status=0):
    done = run_otfs("rx", "--input", name, "--output", "out", "--json", *words, status=status)
    assert status or pathlib.Path("out").read_bytes() == DATA
    return json.loads(done.stdout), done.stderr


@pytest.mark.parametrize("rate, offset_hz, is_mirrored, words", [
    (3.2e6, 0, False, ""), (20e6, -6.5e6, False, "MHz below the centre, at 908."),
    (8e6, 2e6, True, "at 917 MHz (or 913 MHz, if it was the recorder that swapped"),
    (100e6 / 26, 0, False, "")])  # so near the link's own that both readings decode
def test_a_stated_rate_is_used_and_the_signal_found(signal, rate, offset_hz, is_mirrored, words):
    samples = moved(signal.conj() if is_mirrored else signal, rate, offset_hz)
    captures = [{"core:sample_start": 0, "core:frequency": 915e6}]
    report, said = report_of(save_sigmf(samples, rate, captures), *LINK)
    assert (report["iq_rate"], report["sample_rate"]) == (rate, 3.84e6)
    assert report["iq_offset"] == pytest.approx(offset_hz, abs=SMALL.max_carrier_offset_hz)
    assert report["mirrored"] == is_mirrored and words in said


@pytest.mark.parametrize("rate", [48e3, 10e6])
def test_a_scaled_link_decodes_at_its_own_rate(signal, rate):
    report, said = report_of(save_sigmf(signal, rate), *LINK)
    assert report["sample_rate"] == rate and "The link runs at" in said


def test_a_recording_that_was_resampled_after_it_named_its_link(signal):
    link = {"otfs:delay_bins": 128, "otfs:doppler_bins": 16, "otfs:null_rows": 40}
    assert report_of(save_sigmf(moved(signal, 6e6), 6e6, **link))[0]["sample_rate"] == 3.84e6


def test_the_options_win_over_a_false_rate(signal):
    report_of(save_sigmf(moved(signal, 5e6), 48e3), *LINK, "--iq-rate", "5M")
    report, _ = report_of(save_sigmf(signal, 20e6), *LINK, "--sample-rate", "2M")
    assert report["iq_rate"] == 2e6


def test_tx_puts_the_signal_where_it_is_asked_to():
    send("a.sigmf-data", "--iq-rate", "12.5M", "--iq-offset", "-3M", "--frequency", "915M")
    samples = np.fromfile("a.sigmf-data", "c8")
    power = np.abs(np.fft.fft(samples)) ** 2
    in_band = abs(np.fft.fftfreq(len(power), 1 / 12.5e6) + 3e6) < 1.2e6
    assert power[in_band].sum() > 0.999 * power.sum()
    meta = json.loads(pathlib.Path("a.sigmf-meta").read_text())
    assert meta["captures"][0]["core:frequency"] == 918e6
    assert received("a.sigmf-meta") == DATA
    piped = support.run_otfs("rx", "--input", "-", *LINK, "--iq-rate", "12.5M",
                             input=samples.tobytes(), text=False)
    assert piped.stdout == DATA


@pytest.mark.parametrize("command", ["tx --input in", "rx --input in", "channel --input in"])
def test_a_rate_too_low_is_refused_with_one_that_works(command):
    words = (*command.split(), "--output", "out", "--iq-offset", "333k", "--iq-rate")
    said = run_otfs(*words, "2M", status=2).stderr
    assert "--iq-rate is 2 MS/s" in said and not os.path.exists("out")
    run_otfs(*words, said.split("at least ")[1].strip(), status=int(command.startswith("rx")))


def test_an_input_without_a_rate_points_to_the_option(signal):
    moved(signal, 1e7).tofile("a.cf32")
    for options in ((), ("--sample-rate", "10M")):
        assert "give any other as --iq-rate" in report_of("a.cf32", *LINK, *options, status=1)[1]
    assert "--iq-rate" not in report_of("a.cf32", *LINK, "--iq-rate", "7M", status=1)[1]
    said = report_of("a.cf32", *LINK, "--iq-rate", "10M", "--frequency", "915M")[1]
    assert "Warning: --frequency only tunes a radio" in said


@pytest.mark.parametrize("output, is_clipped", [("b.wav", True), ("b.cs8", True), ("b.npy", False)])
def test_channel_tells_of_an_output_that_clips(signal, output, is_clipped):
    np.save("a.npy", 2048 * signal)  # in a converter's counts
    said = run_otfs("channel", "--input", "a.npy", "--output", output, *LINK).stderr
    assert ("were clipped" in said) == is_clipped


@pytest.mark.parametrize("name", ["a format=b.wav", "it's variable=c.wav", "\"d' format=.wav"])
def test_a_refusal_quotes_a_name_as_it_was_typed(signal, name):
    signal.astype("c8").tofile(name)
    said = run_otfs("rx", "--input", name, status=2).stderr
    assert repr(name) in said and said.endswith("give --format cf32\n")


def test_a_recording_too_narrow_for_the_profile_says_so(signal):
    _, said = report_of(save_sigmf(moved(signal, 2e6), 2e6), *LINK, status=1)
    assert "2 MS/s cannot hold this profile" in said and "needs at least 2." in said


@pytest.mark.parametrize("is_scaled", [False, True])
def test_channel_sets_the_snr_for_the_link_that_it_finds(signal, is_scaled):
    wavfile.write("a.wav", 10**7, (signal if is_scaled else moved(signal, 1e7, 1e6))
                  .astype("c8").view("f4").reshape(-1, 2))
    run_otfs("channel", "--input", "a.wav", "--output", "b.sigmf-data", *LINK, "--channel", "awgn",
             "--snr", 12)
    report, _ = report_of("b.sigmf-meta")
    assert report["snr_db"] == pytest.approx(12, abs=1.5)  # the other reading is 4.2 dB away
    assert report["sample_rate"] == (1e7 if is_scaled else 3.84e6)


def test_channel_carries_the_description_over_and_names_its_carrier(signal):
    captures = [{"core:sample_start": 0, "core:frequency": 915e6, "core:datetime": "2024-05-01Z"},
                {"core:sample_start": 30000, "core:frequency": 868e6}]
    labels = [{"core:sample_start": 10000, "core:sample_count": 20000, "core:label": 'é "1"\n'}]
    antenna = {"name": "antenna", "version": "1.0.0", "optional": True}
    kept = {"core:author": "K3X", "antenna:model": "whip"}
    name = save_sigmf(signal, 3.84e6, captures, labels, **kept,
                      **{"core:sha512": "0" * 128, "core:extensions": [antenna]})
    words = ("channel", "--input", name, "--output", "b.sigmf-data", "--speed-kmh", 100)
    said = run_otfs(*words).stderr
    assert "371 Hz of Doppler (100 km/h at 4 GHz)" in said and "--carrier-hz 915MHz" in said
    meta = json.loads(pathlib.Path("b.sigmf-meta").read_text())
    assert (meta["captures"], meta["annotations"]) == (captures, labels)
    assert kept.items() <= meta["global"].items() and "core:sha512" not in meta["global"]
    assert antenna in meta["global"]["core:extensions"]

    said = run_otfs(*words, "--carrier-hz", "915MHz", "--clock-offset-ppm", 200).stderr
    assert "85 Hz" in said and "Warning" not in said
    (label,) = json.loads(pathlib.Path("b.sigmf-meta").read_text())["annotations"]
    assert (label["core:sample_start"], label["core:sample_count"]) == (9998, 19996)


def test_matlab_through_every_command():
    send("a.mat", "--iq-rate", "5M")
    workspace = scipy.io.loadmat("a.mat")
    scipy.io.savemat("b.mat", {"one": workspace["iq"], "two": workspace["iq"], "fs": 5e6})
    assert "--variable one" in run_otfs("rx", "--input", "b.mat", status=2).stderr
    run_otfs("channel", "--input", "b.mat", "--variable", "two", "--output", "c.npy", *LINK)
    assert received("c.npy", *LINK, "--iq-rate", "5M") == DATA


def test_a_numpy_file_may_be_larger_than_the_address_space(signal):
    with open("a.npy", "wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<c8", "fortran_order": False, "shape": (3 << 27,)})
        end = file.tell() + (3 << 30)
        file.write(signal.astype("<c8").tobytes())
        file.truncate(end)
    assert subprocess.check_output(
        [support.OTFS, "rx", "--input", "a.npy", *LINK],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))) == DATA


def test_channel_warns_of_another_format_in_a_pipe(signal):
    shorts = np.rint(signal.astype("c8").view("f4") * 32768).astype("<i2").tobytes()
    done = subprocess.run([support.OTFS, "channel", "--input", "-", "--output", "-", *LINK],
                          input=shorts, capture_output=True)
    assert b"give --format cs16" in done.stderr


def test_bytes_that_contradict_their_name_are_named(signal):
    signal.astype("c8").tofile("floats.cs16")
    assert "give --format cf32" in report_of("floats.cs16", *LINK, status=1)[1]
    np.rint(signal.view("f4") * 128 + 127.5).astype("u1").tofile("unsigned.cs8")
    assert "give --format cu8" in report_of("unsigned.cs8", *LINK, status=1)[1]
    said = run_otfs("channel", "--input", "floats.cs16", "--output", "b.cf32").stderr
    assert "Warning: the input's bytes look like cf32" in said
    wavfile.write("a.wav", 8000, np.zeros((999, 2), "i2"))
    with open("a.wav", "rb") as piped:
        assert "a WAV file" in support.run_otfs("rx", "--input", "-", stdin=piped, status=1).stderr


@pytest.mark.parametrize("words, message", [
    ("channel --input a.sigmf-collection --output a.sigmf-data", "the input too"),
    ("rx --input a.sigmf-data --output a.sigmf-meta", "the input too"),
    ("rx --input a.png --plot a.png", "--plot is 'a.png', which is the input too"),
    ("rx --input a.sigmf-data --output b.png --plot b.png", "the output too"),
    ("rx --input a.sigmf-data --plot b.jpg", ".png, .svg or .pdf"),
    ("tx --input a.wav --output in", "swap them"),
    ("channel --input a.sigmf-data --output a.wav --output-format cs8", "--output-format cs8"),
    ("tx --input in --output a.wav --iq-offset 1M", "--iq-offset is 1e+06"),
    ("tx --input in --output a.mat --repeat 9000", "the limit for a MATLAB file"),
])
def test_a_refusal_leaves_every_file_as_it_was(signal, tmp_path, words, message):
    save_sigmf(signal, 3.84e6)
    (tmp_path / "a.sigmf-collection").write_text('{"collection": {"core:streams": [["a", ""]]}}')
    for name in ("a.wav", "a.png", "a.mat"):
        (tmp_path / name).write_bytes(DATA)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert message in run_otfs(*words.split(), status=2).stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("kind, texts", [
    ("signal", ["received 500 of 500 bytes", "4 decoded", "Constellation at"]),
    ("noise", ["received nothing", "No burst was found", "strongest stretch"]),
    ("nothing", ["the input is empty", "No signal"])])
def test_the_picture_says_what_was_heard(signal, kind, texts):
    name = "$x^{$ <b>.cf32"  # as a formula, it would not parse
    {"signal": signal, "noise": noise(50000, 0.1), "nothing": signal[:0]}[kind].tofile(name)
    report_of(name, *LINK, "--plot", "a.svg", status=int(kind != "signal"))
    picture = pathlib.Path("a.svg").read_text()
    assert all(text in picture for text in texts)
    xml.etree.ElementTree.fromstring(picture)
