# SPDX-License-Identifier: GPL-3.0-or-later
import json
import pathlib
import re
import tarfile

import numpy as np
import pytest
from gnuradio import otfs
from gnuradio.otfs import io
from modem_support import noise
from support import SOURCE_DIR

SAMPLES = noise(5000, 0.1)
AXES = SAMPLES.view("f4").astype(float)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def meta_of(datatype="cf32_le", captures=(), **fields):
    fields = {f"core:{name}": value for name, value in fields.items()}
    return json.dumps({"global": {"core:datatype": datatype, "core:version": "1.0.0", **fields},
                       "captures": captures, "annotations": []})


def save(name="r", text=meta_of(), data=SAMPLES):
    pathlib.Path(f"{name}.sigmf-meta").write_text(text)
    if data is not None:
        data.tofile(f"{name}.sigmf-data")


def pack(*names):
    with tarfile.open("all.sigmf", "w") as archive:
        for name in names:
            archive.add(name, f"./folder/{name}")
    return "all.sigmf"


def collect(*streams):
    pathlib.Path("all.sigmf-collection").write_text(
        json.dumps({"collection": {"core:version": "1.2.0", "core:streams": streams}}))
    return "all.sigmf-collection"


@pytest.mark.parametrize("datatype, channels, dtype, scale, zero, encoding", [
    ("cf64_be", 1, ">f8", 1, 0, "utf-8-sig"), ("ci32_le", 1, "<i4", 2**31, 0, "utf-16"),
    ("cu16_be", 1, ">u2", 2**15, 2**15, "utf-8"), ("ri16_le", 2, "<i2", 2**15, 0, "utf-8"),
    ("rf32_le", 2, "<f4", 1, 0, "utf-8")])
def test_other_programs_recordings(tmp_path, datatype, channels, dtype, scale, zero, encoding):
    (AXES * scale + zero).astype(dtype).tofile("R.SIGMF-DATA")
    (tmp_path / "R.Sigmf-Meta").write_text(meta_of(datatype, num_channels=channels), encoding)
    for name in ("R.SIGMF-DATA", "R.Sigmf-Meta"):
        np.testing.assert_allclose(io.read(name)[0].view("f4"), AXES, atol=2**-15)


def test_a_non_conforming_dataset(tmp_path):
    raw = SAMPLES.tobytes()
    (tmp_path / "odd.dat").write_bytes(b"abc" + raw[:24000] + b"defgh" + raw[24000:] + b"end")
    captures = [{"core:sample_start": 0, "core:header_bytes": 3},
                {"core:sample_start": 3000, "core:header_bytes": 5}]
    save("r", meta_of("cf32_le", captures, dataset="odd.dat", trailing_bytes=3), None)
    for name in ("r.sigmf-meta", pack("r.sigmf-meta", "odd.dat")):
        samples, stated = io.read(name)
        assert np.array_equal(samples, SAMPLES)
    io.write("copy.sigmf-data", samples, stated)
    assert np.array_equal(io.read("copy.sigmf-meta")[0], SAMPLES)


def test_archives_and_collections_of_one_recording():
    save()
    save("._r", "\0\5\x16\7", SAMPLES[:9])  # as macOS adds them
    archive = pack("._r.sigmf-meta", "r.sigmf-meta", "._r.sigmf-data", "r.sigmf-data")
    assert np.array_equal(io.read(archive)[0], SAMPLES)
    for stream in ({"name": "r", "hash": "00"}, ["r", "00"]):
        with io.reader(collect(stream)) as recording:
            assert np.array_equal(recording.read(), SAMPLES)
            assert recording.files == ["all.sigmf-collection", "r.sigmf-meta", "r.sigmf-data"]


def test_several_recordings_are_listed():
    save("a")
    save("b")
    with pytest.raises(ValueError, match="2 recordings.*a.sigmf-meta.*b.sigmf-meta"):
        io.read(pack("a.sigmf-meta", "a.sigmf-data", "b.sigmf-meta", "b.sigmf-data"))
    with pytest.raises(ValueError, match="5 recordings.*a.sigmf-meta.*b.sigmf-meta"):
        io.read(collect(*({"name": name} for name in "abcde")))


def test_metadata_only_is_refused_by_name_unless_the_samples_are_there():
    save("r", meta_of(metadata_only=True), None)
    for name in ("r.sigmf-meta", pack("r.sigmf-meta")):
        with pytest.raises(ValueError, match="core:metadata_only"):
            io.read(name)
    SAMPLES.tofile("r.sigmf-data")
    assert np.array_equal(io.read("r.sigmf-meta")[0], SAMPLES)


@pytest.mark.parametrize("text, message", [
    ("", "Expecting value"),
    ("[]", "no 'global' object"),
    (meta_of("rf32_le"), "must be complex"),
    (meta_of("rf32_le", num_channels=3), "two channels"),
    (meta_of(num_channels=5), "core:num_channels is 5"),
    (meta_of(sample_rate="fast"), "core:sample_rate is 'fast'"),
    (meta_of(sample_rate=-1), "sample_rate is -1"),
    (meta_of(dataset="../in"), "without a directory"),
    (meta_of("cf32_le", [7]), "captures is 7"),
    (meta_of(extensions=[{"name": "zip", "optional": False}]), "extension 'zip'"),
])
def test_unusable_metadata_is_refused(text, message):
    save("r", text)
    with pytest.raises(ValueError, match=f"'r.sigmf-meta'.*{message}"):
        io.read("r.sigmf-data")


def test_the_extension_file_defines_every_field_that_is_written(tmp_path):
    modem = otfs.modem_config("low_latency", samples_per_symbol=4)
    io.write("a.sigmf-data", SAMPLES, io.metadata(20e6, 915e6, modem, -3e6))
    io.write("b.sigmf-data", SAMPLES, io.metadata(2e6, 915e6, otfs.modem_config(air_format=2)))
    fields = {key: value for name in "ab" for key, value
              in json.loads((tmp_path / f"{name}.sigmf-meta").read_text())["global"].items()}
    page = (SOURCE_DIR / "otfs.sigmf-ext.md").read_text()
    assert ({f"otfs:{name}" for name in re.findall(r"^\| `(\w+)` \| false", page, re.M)}
            == {key for key in fields if not key.startswith("core:")})
    assert f"v{fields['core:extensions'][0]['version']}" in page.splitlines()[0]
    stated = io.read("a.sigmf-meta")[1]
    assert (stated.sample_rate, stated.frequency_hz, stated.iq_offset) == (20e6, 915e6, -3e6)
    assert repr(stated.modem) == repr(modem) and stated.modem.sample_rate == 7.68e6
