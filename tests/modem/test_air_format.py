# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter against docs/air-format.md, written out in NumPy."""

import struct
import zlib

import numpy as np
import pytest
from gnuradio import otfs
from literal_air import gold, packet_burst, pulse, qpsk
from modem_support import signal_of
from support import SOURCE_DIR, run_otfs

RECORDING = SOURCE_DIR / "tests" / "data" / "air_format_1.sigmf-meta"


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
    fields = struct.pack(">BBIHHHBB", 0x22 if pilots else 0x21, 0, 1, frame.delay_bins - 1,
                         frame.doppler_bins - 1, guard_field, (4, 16, 64).index(frame.qam) << 4, 0)
    # The code is systematic, and leaves out its first two columns of 24 bits.
    assert np.packbits((grid.ravel() < 0) ^ gold(2, 1536))[:8].tobytes() == fields[6:]


@pytest.mark.parametrize("head, tolerances, qam, code_rate, size", [
    ("short", (3e-6, 1000), 4, "1/2", 40), ("usual", (9e-6, 5000), 64, "2/3", 300),
    ("long", (0, 0), 4, "1/16", 9)])
def test_a_packet_burst_of_format_2_is_as_documented(head, tolerances, qam, code_rate, size):
    modem = otfs.modem_config(air_format=2, max_delay_s=tolerances[0], max_doppler_hz=tolerances[1])
    packet = np.random.default_rng(1).bytes(size)
    sent, bursts = otfs.transmit(modem, [packet], qam, code_rate), []
    receiver = otfs.burst_receiver(modem)
    receiver.set_burst_handler(bursts.append)
    receiver.push(sent), receiver.flush()
    grid = bursts[0].grid
    (built,) = (burst for has_lead in (False, True) if len(sent) == len(burst := packet_burst(
        packet, head, grid.delay_bins, grid.doppler_bins, grid.null_rows // 2, has_lead, qam,
        code_rate)))
    assert abs(sent / 10 ** (-14 / 20) - built).max() < 1e-3


@pytest.mark.parametrize("head", ["short", "usual", "long"])
@pytest.mark.parametrize("rows, blocks, window, has_lead, qam, code_rate", [
    (88, 11, 13, False, 16, "1/5"), (104, 13, 31, True, 256, "1/3"), (40, 37, 12, True, 4, "1/2")])
def test_another_transmitters_geometry_is_received(head, rows, blocks, window, has_lead, qam,
                                                   code_rate):
    burst = packet_burst(b"from elsewhere", head, rows, blocks, window, has_lead, qam, code_rate)
    heard = otfs.receive(otfs.modem_config(air_format=2), 0.1 * burst)
    assert [packet.data for packet in heard] == [b"from elsewhere"]


def test_the_recording_of_format_1_still_decodes():
    assert run_otfs("rx", "--input", RECORDING, text=False).stdout == bytes(range(256)) * 3


def test_the_transmitter_still_sends_format_1(tmp_path):
    run_otfs("rx", "--input", RECORDING, "--output", tmp_path / "file")
    run_otfs("tx", "--input", tmp_path / "file", "--output", tmp_path / "now.cs8",
             "--profile", "low_latency", "--qam", 16)
    then = np.fromfile(RECORDING.with_suffix(".sigmf-data"), np.int8)
    np.testing.assert_allclose(np.fromfile(tmp_path / "now.cs8", np.int8), then, atol=1)
