# SPDX-License-Identifier: GPL-3.0-or-later
"""otfs.io against GNU Radio's File Meta Sink."""

import os
import shutil

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio.otfs import io
from modem_support import noise
from support import source_of, tag

SAMPLES = noise(25000, 0.1)
TAGS = [tag(0, "rx_rate", 5e6), tag(0, "rx_freq", 868e6), tag(7001, "burst", "a long name")]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def record(source, kind=blocks.GR_FILE_FLOAT, is_complex=True, is_detached=False):
    size = source.output_signature().sizeof_stream_item(0)
    sink = blocks.file_meta_sink(size, "a.dat", 4e6, 1, kind, is_complex, 10000, pmt.make_dict(),
                                 is_detached)
    sink.set_unbuffered(True)
    graph = gr.top_block()
    graph.connect(source, sink)
    graph.run()
    shutil.copy("a.dat", "unclosed.dat")
    sink.close()


@pytest.mark.parametrize("name, is_detached", [
    ("a.dat", False), ("unclosed.dat", False), ("a.dat", True), ("a.dat.hdr", True)])
@pytest.mark.parametrize("tags, stated", [([], io.metadata(4e6)), (TAGS, io.metadata(5e6, 868e6))])
def test_segments_and_tags(name, is_detached, tags, stated):
    record(source_of(SAMPLES, tags), is_detached=is_detached)
    samples, read = io.read(name)
    assert np.array_equal(samples, SAMPLES) and read == stated
    with io.reader(name) as recording:
        assert set(recording.files) == ({"a.dat", "a.dat.hdr"} if is_detached else {name})


def test_shorts_in_vectors_of_two():
    shorts = np.arange(-20000, 20000)
    record(blocks.vector_source_s(shorts.tolist(), False, 2), blocks.GR_FILE_SHORT, False)
    assert np.array_equal(io.read("a.dat")[0].view("f4"), shorts / 32768)


def test_real_samples_are_refused():
    record(blocks.vector_source_f([0.5] * 100), is_complex=False)
    with pytest.raises(ValueError, match="4 bytes of real float32"):
        io.read("a.dat")


@pytest.mark.parametrize("is_detached", [False, True])
def test_a_change_of_rate_is_refused(is_detached):
    record(source_of(SAMPLES, [tag(9000, "rx_rate", 2e6)]), is_detached=is_detached)
    with pytest.raises(ValueError, match="'a.dat'.*from 4000000 to 2000000"):
        io.read("a.dat")


def test_a_cut_file_gives_what_it_has_and_a_damaged_header_is_named():
    record(source_of(SAMPLES))
    os.truncate("a.dat", 100003)
    assert np.array_equal(io.read("a.dat")[0], SAMPLES[: (100003 - 2 * 150) // 8])
    with open("a.dat", "r+b") as file:
        file.seek(80150)
        file.write(bytes(40))
    with pytest.raises(ValueError, match="header at byte 80150 is damaged"):
        io.read("a.dat")
