# SPDX-License-Identifier: GPL-3.0-or-later
import os
import struct
import zlib

import numpy as np
import pytest
from gnuradio.otfs import io
from gnuradio.otfs.io import _transfer

DATA = np.random.default_rng(0).bytes(1000)


def header(identity, offset, size):
    return b"F1" + struct.pack(">IQQ", identity, offset, size)


def test_a_file_becomes_the_packets_of_the_air_format(tmp_path):
    (tmp_path / "in").write_bytes(DATA)
    with io.file_packets(tmp_path / "in", 322, repeat=2) as packets:
        assert list(packets) == 2 * [header(zlib.crc32(DATA), start, 1000) + DATA[start:][:300]
                                     for start in (0, 300, 600, 900)]
        assert (packets.count, packets.sent) == (8, 2000)


def test_a_file_that_changes_never_looks_whole(tmp_path):
    (tmp_path / "in").write_bytes(DATA)
    with io.file_packets(tmp_path / "in", 322) as packets, pytest.raises(OSError, match="changed"):
        for _ in packets:
            (tmp_path / "in").write_bytes(DATA[::-1])


def test_a_pipe_that_never_pauses_for_long_is_sent_as_it_comes(tmp_path, monkeypatch):
    """A byte comes every 7 ms, by a clock that only waiting moves."""
    os.mkfifo(tmp_path / "pipe")
    now = [0.0]

    def wait(readers, _, __, timeout):
        arrival = (now[0] // 0.007 + 1) * 0.007 + 1e-9
        has_come = arrival <= now[0] + timeout
        now[0] = arrival if has_come else now[0] + timeout
        os.write(writer, b"x" * has_come)
        return readers * has_come, [], []

    with io.file_packets(tmp_path / "pipe", 1000) as packets:
        writer = os.open(tmp_path / "pipe", os.O_WRONLY)
        monkeypatch.setattr(_transfer, "select", type("fake", (), {"select": wait}))
        monkeypatch.setattr(_transfer, "time", type("fake", (), {"monotonic": lambda: now[0]}))
        stream = iter(packets)
        assert [next(stream)[22:] for _ in range(4)] == [b"xxx", b"", b"xxx", b""]
    os.close(writer)


def test_the_assembler_accounts_for_any_order_of_pieces(tmp_path):
    generator = np.random.default_rng(2)
    for _ in range(200):
        have = np.zeros(60, bool)
        with io.file_assembler(tmp_path / "out") as file:
            for start, size in generator.integers(0, [60, 12], (generator.integers(1, 25), 2)):
                assert file.take(header(7, start, 60) + DATA[:60][start:][:size])
                assert not file.take(b"F1" + generator.bytes(generator.integers(40)))
                have[start:][:size] = True
        assert [i for a, b in file.missing() for i in range(a, b + 1)] == list(np.where(~have)[0])
        assert file.received == have.sum()
        assert (tmp_path / "out").read_bytes() == bytes(np.frombuffer(DATA[:60], "u1") * have)
