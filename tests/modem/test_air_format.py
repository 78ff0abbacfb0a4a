# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter against docs/air-format.md, written out in NumPy."""

import struct
import zlib

import numpy as np
import pytest
from gnuradio import otfs
from modem_support import signal_of
from support import SOURCE_DIR, run_otfs

RECORDING = SOURCE_DIR / "tests" / "data" / "air_format_1.sigmf-meta"


def gold(c_init, count):
    x1, x2 = [1] + [0] * 30, [c_init >> i & 1 for i in range(31)]
    for n in range(1600 + count):
        x1.append(x1[n + 3] ^ x1[n])
        x2.append(x2[n + 3] ^ x2[n + 2] ^ x2[n + 1] ^ x2[n])
    return (np.array(x1) ^ x2)[1600:][:count]


def qpsk(bits):
    return (1 - 2.0 * bits).reshape(-1, 2) @ [1, 1j] / np.sqrt(2)


def pulse(step):
    t = np.arange(1 - 8 * step, 8 * step) / step + 1e-7
    return (np.sin(0.75 * np.pi * t) + t * np.cos(1.25 * np.pi * t)) / (np.pi * t * (1 - t**2))


@pytest.mark.parametrize("profile, step, part, header_blocks", [
    ("low_latency", 2, 128, 2), ("standard", 3, 256, 1), ("wideband", 2, 256, 1)])
def test_a_burst_is_as_documented(profile, step, part, header_blocks):
    modem = otfs.modem_config(profile, samples_per_symbol=step)
    rows, columns, window = modem.delay_bins, modem.doppler_bins, modem.null_rows // 2
    encoder = otfs.encoder(modem.frame(16), "2/3")
    record = struct.pack(">I", 0) + b"OTFS"
    record += struct.pack(">I", zlib.crc32(record))
    frame = (b"\x83" + len(record).to_bytes(3, "big") + record).ljust(encoder.bits // 8, b"\0")
    bits = np.unpackbits(np.frombuffer(frame, np.uint8)) ^ gold(1, encoder.bits)

    body = np.zeros((header_blocks + columns, rows), complex)
    body[header_blocks:, : -modem.null_rows] = np.fft.ifft(encoder.encode(bits), norm="ortho").T
    body[:, rows - window] = np.sqrt(12) * qpsk(gold(3, 2 * len(body)))
    i = np.arange(part)
    chirp = np.exp(1j * np.pi * (i % 16) ** 2 / 16)
    word = qpsk(gold(((rows * 4099 + columns) * 1031 + modem.null_rows) % (2**31 - 1), 2 * part))
    symbols = np.concatenate([np.zeros(8), chirp, chirp * (-1) ** (i // 16), word, np.zeros(window),
                              body.ravel(), np.zeros(window + window // 4 + 128)])
    spaced = np.kron(symbols, np.eye(step)[0])
    miss = signal_of(modem, [b"OTFS"], 16, "2/3") / 10 ** (-14 / 20) - np.convolve(
        spaced, pulse(step), "same")

    # What is left is the header: 4-QAM in the data rows of its blocks, and nothing else.
    left = np.convolve(miss, pulse(step), "same")[::step] / step
    start = 8 + 3 * part + window
    header = left[start:][: header_blocks * rows].reshape(-1, rows)[:, : -modem.null_rows]
    np.testing.assert_allclose(abs(np.fft.fft(header, axis=0, norm="ortho").ravel().view(float)),
                               0.5**0.5, atol=0.02)
    elsewhere = np.delete(miss, slice((start - 8) * step, (start + header_blocks * rows) * step))
    assert abs(elsewhere).max() < 1e-4


@pytest.mark.parametrize("frame, pilots, window, period, looks, guard_field", [
    (otfs.frame_config(qam=16), None, 33, 256, 4, 32),
    (otfs.frame_config(64, 16, 24, 64), "null_rows", 12, 128, 2, 24),
    (otfs.frame_config(300, 8, guard="rcp", guard_samples=99), None, 100, 512, 2, 2 << 14 | 99)])
def test_an_envelope_is_as_documented(frame, pilots, window, period, looks, guard_field):
    sent = otfs.pattern_frames(frame)[:2]
    body = sent[1].astype(complex)
    if pilots:
        body[frame.delay_bins - window::frame.delay_bins] = np.sqrt(12) * qpsk(gold(3, 32))
    i = np.arange(256)
    repeat = np.exp(1j * np.pi * (i % 16) ** 2 / 16)
    probe = np.tile(np.exp(1j * np.pi * np.arange(period) ** 2 / period), looks + 2)
    symbols = np.concatenate([np.zeros(8), repeat, repeat * (-1) ** (i // 16), qpsk(gold(4, 512)),
                              qpsk(gold(5, 2304)) / np.sqrt(2), probe, np.zeros(window), body,
                              np.zeros(2 * window + 512), probe])
    symbols = np.pad(symbols, (0, 2 * round(1e-4 * len(symbols)) + 128))
    air = otfs.air_config(frame, pilots=pilots)
    assert air.burst_samples == 2 * len(symbols)
    miss = otfs.transmit_frames(air, sent)[air.burst_samples:] / 10 ** (-14 / 20) - np.convolve(
        np.kron(symbols, [1, 0]), pulse(2), "same")
    assert abs(np.delete(miss, slice(2 * 768, 2 * (776 + 1152)))).max() < 1e-4

    blocks = (np.convolve(miss, pulse(2), "same")[::2] / np.sqrt(2))[776:][:1152].reshape(6, 192)
    grid = np.ascontiguousarray(np.fft.fft(blocks[:, :128], axis=0, norm="ortho").T).view(float)
    np.testing.assert_allclose(abs(grid), 0.5**0.5, atol=0.02)
    fields = struct.pack(">BBIHHHBB", 2, 2 if pilots else 1, 1, frame.delay_bins - 1,
                         frame.doppler_bins - 1, guard_field, (4, 16, 64).index(frame.qam) << 4, 0)
    # The code is systematic, and leaves out its first two columns of 24 bits.
    assert np.packbits((grid.ravel() < 0) ^ gold(2, 1536))[:8].tobytes() == fields[6:]


def test_the_recording_of_format_1_still_decodes():
    assert run_otfs("rx", "--input", RECORDING, text=False).stdout == bytes(range(256)) * 3


def test_the_transmitter_still_sends_format_1(tmp_path):
    run_otfs("rx", "--input", RECORDING, "--output", tmp_path / "file")
    run_otfs("tx", "--input", tmp_path / "file", "--output", tmp_path / "now.cs8",
             "--profile", "low_latency", "--qam", 16)
    then = np.fromfile(RECORDING.with_suffix(".sigmf-data"), np.int8)
    np.testing.assert_allclose(np.fromfile(tmp_path / "now.cs8", np.int8), then, atol=1)
