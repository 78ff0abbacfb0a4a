# SPDX-License-Identifier: GPL-3.0-or-later
"""otfs.io against files that other libraries write and read."""

import gzip
import os
import pickle
import struct
import sys
import tracemalloc
import wave
import zlib

import h5py
import numpy as np
import pytest
import scipy.io
import soundfile
from gnuradio.otfs import io
from gnuradio.otfs.io import _matlab, _wav
from scipy.io import wavfile

# More than two chunks, and no whole number of them.
PAIRS = np.random.default_rng(0).normal(0, 0.14, (140001, 2)).astype(np.float32)
SAMPLES = PAIRS.view(np.complex64).ravel()
SHORTS = np.rint(PAIRS * 32768).astype("<i2")
STATED = io.metadata(sample_rate=4e6, frequency_hz=915e6)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def check(file, error=0.0, **options):
    samples, stated = io.read(file, **options)
    assert samples.dtype == np.complex64 and samples.shape == SAMPLES.shape
    assert np.abs(samples.view(np.float32) - PAIRS.ravel()).max() <= error
    return stated


def refusal(file, **options):
    with pytest.raises(ValueError) as caught:
        io.read(file, **options)
    assert repr(file) in str(caught.value)
    return str(caught.value)


def chunk(name, data, size=None):
    header = name + struct.pack("<I", len(data) if size is None else size)
    return header + data + bytes(len(data) % 2)


FORMAT_CHUNK = chunk(b"fmt ", struct.pack("<HHIIHH", 1, 2, 10**7, 4 * 10**7, 4, 16))


@pytest.mark.parametrize("axes, error", [
    (PAIRS, 0), (PAIRS.astype(float), 0), (SHORTS, 2**-16),
    ((np.rint(PAIRS * 128) + 128).astype("u1"), 2**-8), ((PAIRS * 2**31).astype("<i4"), 1e-9)])
def test_wav_from_scipy(axes, error):
    wavfile.write("a.WAV", 20_000_000, axes)
    assert check("a.WAV", error).sample_rate == 20e6


def test_24_bit_wav_from_the_standard_library():
    with wave.open("a.wav", "wb") as file:
        file.setparams((2, 3, 2_400_000, 0, "NONE", ""))
        words = np.rint(PAIRS * 2**23).astype("<i4")
        file.writeframes(words.view("u1").reshape(-1, 4)[:, :3].tobytes())
    assert check("a.wav", 2**-24).sample_rate == 2.4e6


def test_rf64_with_the_centre_in_an_auxi_chunk(tmp_path):
    data, date = SHORTS.tobytes(), struct.pack("<8H", 2024, 5, 3, 1, 12, 0, 0, 0)
    rest = (FORMAT_CHUNK + chunk(b"auxi", 2 * date + struct.pack("<I", 2_450_000_000) + bytes(128))
            + chunk(b"data", data, 2**32 - 1) + chunk(b"LIST", b"INFO"))
    sizes = chunk(b"ds64", struct.pack("<QQQI", 40 + len(rest), len(data), len(SHORTS), 0))
    (tmp_path / "a.wav").write_bytes(chunk(b"RF64", b"WAVE" + sizes + rest, 2**32 - 1))
    assert check("a.wav", 2**-16) == io.metadata(10e6, 2.45e9)


@pytest.mark.parametrize("riff_size, data_size", [(0, 0), (36, 0), (2**32 - 1, 2**32 - 1)])
def test_wav_whose_recorder_was_killed(tmp_path, riff_size, data_size):
    body = b"WAVE" + FORMAT_CHUNK + chunk(b"note", b"odd")
    body += chunk(b"data", SHORTS.tobytes(), data_size)
    (tmp_path / "a.wav").write_bytes(chunk(b"RIFF", body, riff_size))
    assert check("a.wav", 2**-16).sample_rate == 10e6


@pytest.mark.parametrize("stated_bytes", [4, 40000, SHORTS.nbytes - 400])
def test_samples_after_a_wavs_stated_length_are_read_and_reported(tmp_path, stated_bytes):
    (tmp_path / "a.wav").write_bytes(chunk(
        b"RIFF", b"WAVE" + FORMAT_CHUNK + chunk(b"data", SHORTS.tobytes(), stated_bytes),
        36 + stated_bytes))
    with pytest.warns(UserWarning, match=f"{SHORTS.nbytes - stated_bytes} bytes after the length"):
        check("a.wav", 2**-16)


@pytest.mark.filterwarnings("error")
def test_chunks_after_a_wavs_samples_are_no_samples(tmp_path):
    xml = '<Definition RadioCenterFreq="433920000"/>'.encode("utf-16-le")
    (tmp_path / "a.wav").write_bytes(chunk(b"RIFF", b"WAVE" + FORMAT_CHUNK + chunk(
        b"data", SHORTS.tobytes()) + chunk(b"LIST", b"INFO") + chunk(b"auxi", xml)))
    assert check("a.wav", 2**-16).frequency_hz == 433.92e6


@pytest.mark.parametrize("name", ["a.sdriq", "a.cs16"])
@pytest.mark.parametrize("bits, dtype", [(16, "<i2"), (24, "<i4")])
def test_sdrangel(tmp_path, name, bits, dtype):
    header = struct.pack("<IQQII", 4_000_000, 5_800_000_000, 1_700_000_000_000, bits, 0)
    (tmp_path / name).write_bytes(header + struct.pack("<I", zlib.crc32(header))
                                  + np.rint(PAIRS * 2.0**(bits - 1)).astype(dtype).tobytes())
    assert check(name, 2.0**-bits) == io.metadata(4e6, 5.8e9)


@pytest.mark.parametrize("name, rate, centre", [
    ("gqrx_20240105_101500_433920000_8000000_fc.raw", 8e6, 433.92e6),
    ("g001_433.92M_250k.cu8", 250e3, 433.92e6),
    ("2024-01-05_10-15-00_6000000SPS_1701300000Hz.cf32", 6e6, 1701.3e6),
    ("name-f9.150000e+08-s4.000000e+06-t20240105101500.cfile", 4e6, 915e6),
    ("my_gqrx_20240105_101500_433920000_8000000_fc.raw", None, None),
    ("test_915MHz_4Msps.cf32", None, None)])
def test_only_a_recorders_whole_pattern_states_a_rate(tmp_path, name, rate, centre):
    (tmp_path / name).write_bytes(bytes(800))
    with io.reader(name) as recording:
        assert recording.metadata == io.metadata(rate, centre)
        assert len(recording.notes) == (2 if rate else 0)


def test_a_header_wins_over_a_name():
    name = "SDRSharp_20240105_101500Z_433920kHz_IQ.wav"
    wavfile.write(name, 2_400_000, SHORTS)
    with io.reader(name) as recording:
        assert recording.metadata == io.metadata(2.4e6, 433.92e6)
    name = "gqrx_20240105_101500_433920000_8000000_fc.raw"
    wavfile.write(name, 2_400_000, SHORTS)
    with io.reader(name) as recording:
        assert recording.metadata.sample_rate == 2.4e6


def test_reading_bytes_of_another_format_warns():
    SHORTS.tofile("a.cf32")
    with pytest.warns(UserWarning, match="look like cs16"):
        io.read("a.cf32")


@pytest.mark.parametrize("order", "CF")
def test_numpy_matrices_in_either_order(order):
    rows = np.array([SAMPLES, -SAMPLES, 2 * SAMPLES])
    for array in (rows, rows.T):
        np.save("a.npy", np.array(array, order=order))
        assert np.array_equal(io.read("a.npy")[0], rows)


def test_wav_whose_length_wrapped_at_4_gib(tmp_path):
    body = b"WAVE" + FORMAT_CHUNK + chunk(b"data", bytes(400))
    (tmp_path / "a.wav").write_bytes(chunk(b"RIFF", body))
    os.truncate("a.wav", 44 + 2**32 + 400)  # sparse
    with io.reader("a.wav") as recording:
        assert recording.length == 2**30 + 100


@pytest.mark.parametrize("array, error", [
    (SAMPLES, 0), (SAMPLES.astype(">c16"), 0), (SAMPLES[None], 0), (SAMPLES[:, None], 0),
    (PAIRS, 0), (np.asfortranarray(PAIRS), 0), (PAIRS.T.copy(), 0), (SHORTS, 2**-16),
    (SHORTS.view([("re", "<i2"), ("im", "<i2")]), 2**-16)])
def test_numpy_arrays(array, error):
    np.save("a.npy", array)
    assert check("a.npy", error) == io.metadata()


class makes_a_directory:
    def __reduce__(self):
        return os.mkdir, ("unpickled",)


def test_nothing_is_unpickled(tmp_path):
    np.save("a.npy", np.array([makes_a_directory()]))
    (tmp_path / "b.npy").write_bytes(pickle.dumps(makes_a_directory()))
    assert "pickled objects" in refusal("a.npy") and "pickled objects" in refusal("b.npy")
    assert not os.path.exists("unpickled")


def save_version_7_3(file, variables):
    """As MATLAB does: transposed, with complex numbers as pairs, after a 512-byte header."""
    with h5py.File(file, "w", userblock_size=512) as root:
        for name, value in variables.items():
            array = np.atleast_2d(value).T
            if isinstance(value, str):
                root[name] = np.array([[ord(letter)] for letter in value], "u2")
                root[name].attrs["MATLAB_int_decode"] = 2
                continue
            if array.dtype.kind == "c":
                axis = array.real.dtype
                array = np.ascontiguousarray(array).view([("real", axis), ("imag", axis)])
            root.create_dataset(name, data=array, compression="gzip", compression_opts=1)
    with open(file, "r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file, Platform: GLNXA64".ljust(124) + b"\0\2IM")


@pytest.fixture(params=["5", "7", "7.3"])
def save_mat(request):
    if request.param == "7.3":
        return save_version_7_3
    return lambda file, variables: scipy.io.savemat(file, variables,
                                                    do_compression=request.param == "7")


def test_the_one_long_complex_vector_of_a_workspace(save_mat):
    save_mat("a.mat", {"a_time": np.arange(len(SAMPLES), dtype="f4"), "h": SAMPLES[:9],
                       "note": "hello", "rx": SAMPLES.astype(complex), "Fs": 4e6, "fc": 915e6,
                       "grid": SAMPLES[:4096].reshape(64, 64)})
    assert check("a.mat") == STATED


def test_a_named_matlab_variable(save_mat):
    save_mat("a.mat", {"tx": SAMPLES[:2000], "rx": SAMPLES[:, None], "adc": SHORTS, "fs": -1.0})
    assert all(word in refusal("a.mat") for word in ("'tx' (1×2000)", "'rx'", "variable="))
    assert "'adc' (140001×2)" in refusal("a.mat", variable="ADC")
    assert check("a.mat", variable="rx").sample_rate is None
    check("a.mat", 2**-16, variable="adc")
    scipy.io.savemat("b.mat", {"adc": np.zeros((2000, 2)), "run": {"rx": SAMPLES}})
    assert "give variable=adc" in refusal("b.mat")
    scipy.io.savemat("b.mat", {"run": {"rx": SAMPLES}})
    assert "outside any structure" in refusal("b.mat")


def test_the_limit_of_matlab_version_5(monkeypatch, tmp_path):
    scipy.io.savemat("a.mat", {"rx": SAMPLES})
    save_version_7_3("b.mat", {"rx": SAMPLES})
    kept = (tmp_path / "a.mat").read_bytes()
    monkeypatch.setattr(_matlab, "MAX_SAMPLES", 1000)
    assert "up to 1000; save it with -v7.3" in refusal("a.mat")
    check("b.mat")
    with pytest.raises(ValueError, match="over 1000 samples"):
        io.writer("a.mat", length=1001)
    with pytest.raises(ValueError, match="over 1000 samples"), io.writer("a.mat") as recording:
        recording.write(SAMPLES[:600])
        recording.write(SAMPLES[:600])
    assert (tmp_path / "a.mat").read_bytes() == kept


def write_in_pieces(file, format=None):
    with io.writer(file, STATED, format) as recording:
        for piece in np.array_split(SAMPLES, 3):
            recording.write(piece)


@pytest.mark.parametrize("format, axes", [
    (None, SHORTS), ("fc32", PAIRS), ("cu8", np.rint(PAIRS * 128 + 127.5).astype("u1"))])
@pytest.mark.filterwarnings("ignore:Chunk")
def test_scipy_reads_our_wav(format, axes):
    write_in_pieces("a.wav", format)
    rate, read = wavfile.read("a.wav")
    assert rate == 4e6 and read.dtype == axes.dtype and np.array_equal(read, axes)


def test_wav_becomes_rf64_or_stops_at_its_limit(monkeypatch):
    monkeypatch.setattr(_wav, "MAX_RIFF_BYTES", 400_000)
    io.write("known.wav", SAMPLES, STATED)
    write_in_pieces("unknown.rf64")
    for name in ("known.wav", "unknown.rf64"):
        assert soundfile.info(name).format == "RF64"
        check(name, 2**-16)
    with pytest.raises(ValueError, match=r"\.rf64"):
        write_in_pieces("unknown.wav")
    assert np.array_equal(wavfile.read("unknown.wav")[1], SHORTS[:93334])


@pytest.mark.parametrize("format, dtype", [(None, np.complex64), ("cf64", np.complex128)])
def test_numpy_and_scipy_read_our_arrays(format, dtype):
    write_in_pieces("a.npy", format)
    write_in_pieces("a.mat", format)
    workspace = scipy.io.loadmat("a.mat")
    for array in (np.load("a.npy"), workspace["iq"][:, 0]):
        assert array.dtype == dtype and np.array_equal(array, SAMPLES)
    assert (workspace["fs"], workspace["fc"]) == (4e6, 915e6)


@pytest.mark.parametrize("name", ["a.cf32", "a.sigmf-data", "a.wav", "a.npy", "a.mat"])
def test_a_writer_spares_the_old_file_until_it_has_samples(name):
    io.write(name, SAMPLES, STATED, "cf32")
    with pytest.raises(KeyError), io.writer(name, STATED):
        raise KeyError
    check(name)
    io.write(name, [], STATED)
    assert len(io.read(name, variable="iq" if name == "a.mat" else None)[0]) == 0


@pytest.mark.parametrize("name, options, message", [
    ("a.wav", {}, "sample_rate is None"),
    ("a.wav", {"metadata": io.metadata(8000.5)}, "whole number"),
    ("a.wav", {"metadata": STATED, "format": "cs8"}, "cs16, cu8, cf32, cf64"),
    ("a.npy", {"format": "cs16"}, "cf32, cf64"),
    ("a.cf32", {"format": "cs12"}, "format is 'cs12'"),
    ("a.sigmf", {}, ".sigmf-data"),
])
def test_what_cannot_be_written(name, options, message):
    with pytest.raises(ValueError, match=message):
        io.write(name, SAMPLES, **options)
    assert os.listdir() == []


@pytest.mark.parametrize("name", ["a.cs16", "a.sigmf-data", "a.wav", "a.npy", "a.mat"])
def test_memory_stays_flat(name):
    times = 40  # 45 MB as complex64
    if name == "a.mat":
        save_version_7_3(name, {"rx": np.zeros(times * len(SAMPLES), np.complex64)})
    tracemalloc.start()
    if name != "a.mat":
        with io.writer(name, STATED) as recording:
            for _ in range(times):
                recording.write(SAMPLES)
    with io.reader(name) as recording:
        assert sum(map(len, recording)) == recording.length == times * len(SAMPLES)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 6e6


@pytest.mark.parametrize("name", ["a.wav", "a.npy", "a.mat"])
def test_the_bytes_name_the_container_whatever_the_extension(name):
    io.write(name, SAMPLES, STATED, "cf32")
    for other in ("b.cs16", "b.wav", "b.mat", "b"):
        os.link(name, other)
        check(other)


def test_a_format_forces_a_raw_reading_unless_the_header_agrees():
    wavfile.write("mono.wav", 48000, SHORTS.ravel())
    wavfile.write("stereo.wav", 48000, SHORTS)
    assert "1 channel of" in refusal("mono.wav")
    assert len(io.read("mono.wav", "cs16")[0]) == len(SAMPLES) + 11
    assert check("stereo.wav", 2**-16, format="cs16").sample_rate == 48000


@pytest.mark.parametrize("level", [0.03, 0.3, 1.5])
@pytest.mark.parametrize("actual", ["cf32", "cf64", "cs16", "cs8", "cu8"])
def test_raw_bytes_name_their_format(actual, level):
    io.write("a", np.pad(level * SAMPLES[:9000], (70000, 0)), format=actual)
    for assumed in ("cf32", "cf64", "cs16", "cs8", "cu8"):
        assert looks_of("a", assumed) == (None if assumed == actual else actual), assumed


@pytest.mark.parametrize("code", [0, 14, 200])
@pytest.mark.parametrize("place", [176, 176 + 8 + 8000])  # of the real and the imaginary part
def test_a_damaged_type_in_a_matlab_file_is_no_crash(tmp_path, place, code):
    scipy.io.savemat("a.mat", {"iq": SAMPLES[:2000].astype("c8")})
    data = bytearray((tmp_path / "a.mat").read_bytes())
    assert data[place] == 7  # single precision
    data[place] = code
    (tmp_path / "a.mat").write_bytes(data)
    assert "damaged" in refusal("a.mat")


def looks_of(file, assumed):
    with io.reader(file, assumed) as recording:
        list(recording)
        return recording.looks_like()


@pytest.mark.parametrize("bits", [8, 12])
@pytest.mark.parametrize("actual", ["cs16", "cf32", "cf64"])
def test_a_narrow_converter_does_not_disguise_the_format(actual, bits):
    scale = 2 ** (bits - 1)
    io.write("a", np.round(0.3 * SAMPLES[:9000] * scale) / scale, format=actual)
    for assumed in ("cf32", "cf64", "cs16", "cs8", "cu8"):
        assert looks_of("a", assumed) == (None if assumed == actual else actual), assumed


def test_what_is_never_read_is_named(tmp_path):
    axes = 0.3 * SAMPLES[:9000].astype("c8").view("f4")
    for words, data in {"big-endian cs16": (axes * 32767).astype(">i2").tobytes(),
                        "big-endian cf32": axes.astype(">f4").tobytes(),
                        "pickled objects": pickle.dumps(axes),
                        "HDF5": b"\x89HDF\r\n\x1a\n" + bytes(2000),
                        "text": ("0.25,-0.5\r\n" * 500).encode("utf-16")}.items():
        for name in ("a", "a.npy"):
            (tmp_path / name).write_bytes(data)
        assert words in looks_of("a", "cs16") and words in refusal("a.npy")


def test_unusable_files_are_refused_by_name(tmp_path):
    SAMPLES.tofile("raw.wav")
    np.save("real.npy", PAIRS.ravel())
    np.save("matrix.npy", SAMPLES[:12].reshape(3, 4))
    scipy.io.savemat("real.mat", {"x": PAIRS[:, 0]})
    (tmp_path / "octave.mat").write_text("# Created by Octave 8.4.0\n# name: x\n")
    (tmp_path / "packed.cf32").write_bytes(gzip.compress(SAMPLES[:99].tobytes()))
    (tmp_path / "empty.npy").touch()
    for name, message in {
        "raw.wav": "look like cf32", "real.npy": "float32 of shape (280002,)", "empty.npy": "empty",
        "matrix.npy": "shape (3, 4)", "real.mat": "no long complex vector", "octave.mat": "text",
        "packed.cf32": "unpack it",
    }.items():
        assert message in refusal(name)


@pytest.mark.parametrize("size", [20, 100, 700, 5000])
def test_a_file_that_is_cut_short_is_refused(save_mat, size):
    save_mat("a.mat", {"rx": SAMPLES[:3000]})
    np.save("a.npy", SAMPLES)
    for name in ("a.mat", "a.npy"):
        os.truncate(name, size)
        refusal(name)


@pytest.mark.parametrize("module", ["soundfile", "h5py"])
def test_a_missing_library_is_named_with_its_cure(monkeypatch, module):
    wavfile.write("soundfile", 8000, SHORTS)
    save_version_7_3("h5py", {"rx": SAMPLES[:9]})
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=f"need {module} .* install .*{module}"):
        io.read(module)
