# SPDX-License-Identifier: GPL-3.0-or-later
import json
import tarfile

import numpy as np
import pytest
from support import run_otfs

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


def meta_of(datatype, captures=(), **fields):
    fields = {f"core:{name}": value for name, value in fields.items()}
    return json.dumps({"global": {"core:datatype": datatype, "core:version": "1.0.0", **fields},
                       "captures": captures, "annotations": []})


@pytest.mark.parametrize("datatype, dtype, scale, zero, encoding", [
    ("cf64_be", ">f8", 1, 0, "utf-8-sig"), ("ci32_le", "<i4", 2**31, 0, "utf-16"),
    ("cu16_be", ">u2", 2**15, 2**15, "utf-8")])
def test_other_programs_sigmf(tmp_path, datatype, dtype, scale, zero, encoding):
    send("exact.cf32")
    (np.fromfile("exact.cf32", "f4") * scale + zero).astype(dtype).tofile("R.SIGMF-DATA")
    (tmp_path / "R.Sigmf-Meta").write_text(meta_of(datatype), encoding)
    assert received("R.SIGMF-DATA", *LINK) == received("R.Sigmf-Meta", *LINK) == DATA


def test_a_non_conforming_dataset(tmp_path):
    send("exact.cf32")
    raw = (tmp_path / "exact.cf32").read_bytes()
    (tmp_path / "odd.dat").write_bytes(b"abc" + raw[:24000] + b"defgh" + raw[24000:] + b"end")
    captures = [{"core:sample_start": 0, "core:header_bytes": 3},
                {"core:sample_start": 3000, "core:header_bytes": 5}]
    (tmp_path / "r.sigmf-meta").write_text(
        meta_of("cf32_le", captures, dataset="odd.dat", trailing_bytes=3))
    run_otfs("channel", "--input", "r.sigmf-meta", "--output", "copy.cf32", "--channel", "awgn")
    np.testing.assert_array_equal(np.fromfile("copy.cf32", "f4"), np.frombuffer(raw, "f4"))


@pytest.mark.parametrize("text, message", [
    ("", "Expecting value"),
    ("[]", "no 'global' object"),
    (meta_of("rf32_le"), "must be complex"),
    (meta_of("cf32_le", num_channels=2), "core:num_channels is 2"),
    (meta_of("cf32_le", sample_rate="fast"), "core:sample_rate is 'fast'"),
    (meta_of("cf32_le", dataset="../in"), "without a directory"),
    (meta_of("cf32_le", [7]), "captures is 7"),
    (meta_of("cf32_le", extensions=[{"name": "zip", "optional": False}]), "extension 'zip'"),
])
def test_unusable_sigmf_is_refused(tmp_path, text, message):
    (tmp_path / "r.sigmf-meta").write_text(text)
    (tmp_path / "r.sigmf-data").write_bytes(bytes(80))
    errors = run_otfs("rx", "--input", "r.sigmf-data", status=2).stderr
    assert message in errors and "r.sigmf-meta" in errors
