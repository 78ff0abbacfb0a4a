# SPDX-License-Identifier: GPL-3.0-or-later
"""A second transmitter, written from docs/air-format.md and 3GPP's standards alone."""

import re
import struct
import zlib
from fractions import Fraction

import numpy as np
from support import SOURCE_DIR

# P, c, then the header's M, N, Z and bytes.
HEADS = {"short": (128, 7, 160, 2, 20, 11), "usual": (256, 4, 192, 6, 64, 17),
         "long": (512, 8, 256, 14, 64, 11)}
RATES = ("1/3", "1/2", "2/3", "3/4", "5/6", "1/16", "1/8", "1/5", "8/9")


def gold(c_init, count):
    x1, x2 = [1] + [0] * 30, [c_init >> i & 1 for i in range(31)]
    for n in range(1600 + count):
        x1.append(x1[n + 3] ^ x1[n])
        x2.append(x2[n + 3] ^ x2[n + 2] ^ x2[n + 1] ^ x2[n])
    return (np.array(x1) ^ x2)[1600:][:count]


def qam_of(bits, qam):
    signs = (1 - 2.0 * bits).reshape(-1, int(np.log2(qam)) // 2, 2)
    axes = signs[:, -1]
    for level in range(1, signs.shape[1]):
        axes = signs[:, -1 - level] * (2**level - axes)
    return axes @ [1, 1j] / np.sqrt(2 * (qam - 1) / 3)


def qpsk(bits):
    return qam_of(bits, 4)


def pulse(step, roll_off=0.25, reach=8):
    t, b = np.arange(1 - reach * step, reach * step) / step + 1e-7, roll_off
    return ((np.sin(np.pi * t * (1 - b)) + 4 * b * t * np.cos(np.pi * t * (1 + b)))
            / (np.pi * t * (1 - (4 * b * t) ** 2)))


def solve(matrix, right):
    """Over GF(2)."""
    rows = np.column_stack([matrix, right]).astype(bool)
    for i in range(len(rows)):
        pivot = i + np.argmax(rows[i:, i])
        rows[[i, pivot]] = rows[[pivot, i]]
        rows[rows[:, i] & (np.arange(len(rows)) != i)] ^= rows[i]
    return rows[:, -1]


def codeword(info, length):
    """Base graph 2 only. The standard's table is read from the library's copy."""
    count = len(info)
    assert count <= 3824 and count <= 0.67 * length
    columns = 6 + 2 * (count > 192) + (count > 560) + (count > 640)
    z, family = min((base << shift, index) for shift in range(8)
                    for index, base in enumerate((2, 3, 5, 7, 9, 11, 13, 15))
                    if columns * (base << shift) >= count)
    checks, each = np.zeros((42 * z, 52 * z), np.uint8), np.arange(z)
    table = (SOURCE_DIR / "lib" / "fec" / "base_graph_2.cc").read_text()
    for row, column, shifts in re.findall(r"\{ (\d+), (\d+), \{ ([\d, ]+) \} \}", table):
        shift = int(shifts.split(",")[family])
        checks[int(row) * z + each, int(column) * z + (each + shift) % z] = 1
    word = np.pad(info, (0, 52 * z - count)).astype(np.uint8)
    word[10 * z:14 * z] = solve(checks[:4 * z, 10 * z:14 * z], checks[:4 * z] @ word % 2)
    word[14 * z:] = checks[4 * z:, :14 * z] @ word[:14 * z] % 2
    return np.resize(np.concatenate([word[2 * z:count], word[10 * z:]]), length)


def bits_of(data):
    return np.unpackbits(np.frombuffer(data, np.uint8))


def otfs_frame(symbols, rows, blocks):
    data = np.fft.ifft(symbols.reshape(-1, blocks), norm="ortho").T
    return np.pad(data, ((0, 0), (0, rows - data.shape[1])))


def head_of(form, fields):
    part, word, rows, blocks, null_rows, size = HEADS[form]
    fields, crc = fields.ljust(size - 3, b"\0"), 0xFFFFFF
    for bit in bits_of(fields):
        crc = (crc << 1 & 0xFFFFFF) ^ (0x864CFB if crc >> 23 != bit else 0)
    length = 2 * (rows - null_rows) * blocks
    bits = codeword(bits_of(fields + crc.to_bytes(3, "big")), length) ^ gold(2, length)
    header = otfs_frame(qpsk(bits), rows, blocks).ravel() + qpsk(gold(5, 2 * rows * blocks))
    i = np.arange(part)
    chirp = np.exp(1j * np.pi * (i % 16) ** 2 / 16)
    return np.concatenate([chirp, chirp * (-1) ** (i // 16), qpsk(gold(word, 2 * part)),
                           header / np.sqrt(2)])


def payload_bits(packet, total, rate):
    """For a payload of one codeword."""
    record = struct.pack(">I", 0) + packet
    record += struct.pack(">I", zlib.crc32(record))
    count = 8 * int(total * rate / 8)
    frame = (b"\x83" + len(record).to_bytes(3, "big") + record).ljust(count // 8, b"\0")
    order, draw = list(range(total)), np.random.RandomState(5489)._bit_generator.random_raw
    for i in range(total - 1, 0, -1):
        j = draw() * (i + 1) >> 32
        order[i], order[j] = order[j], order[i]
    bits = np.zeros(total, int)
    bits[order] = codeword(bits_of(frame) ^ gold(1, count), total)
    return bits


def packet_burst(packet, head, rows, blocks, window, has_lead, qam, code_rate):
    """In format 2, at two samples a symbol."""
    data_rows, bits = rows - 2 * window, int(np.log2(qam))
    fields = bytes([0x23, (bits // 2 - 1) << 4 | RATES.index(code_rate), 0, 0, 0, rows // 8 - 1,
                    blocks - 1, has_lead << 7 | window - 1])
    coded = payload_bits(packet, data_rows * blocks * bits, Fraction(code_rate))
    lead = np.pad(qpsk(gold(9, 2 * data_rows)), (0, 2 * window))
    body = np.vstack([lead] * has_lead + [otfs_frame(qam_of(coded, qam), rows, blocks)])
    body[:, rows - window] = np.sqrt(12) * qpsk(gold(3, 2 * len(body)))
    symbols = np.concatenate([np.zeros(12), head_of(head, fields), np.zeros(window), body.ravel(),
                              np.zeros(window + window // 4 + 128)])
    return np.convolve(np.kron(symbols, [1, 0]), pulse(2, 0.1, 12), "same")
