# SPDX-License-Identifier: GPL-3.0-or-later
import os
import pathlib
import subprocess

import numpy as np
import pmt
from gnuradio import blocks, gr, otfs

SOURCE_DIR = pathlib.Path(__file__).resolve().parents[2]
BUILD_DIR = pathlib.Path(os.environ.get("OTFS_BUILD_DIR", SOURCE_DIR / "build"))
OTFS = str(BUILD_DIR / "bin" / "otfs")
VIRTUAL_RADIO = BUILD_DIR / "tests" / "virtual_radio"


def run_otfs(*words, status=0, **options):
    options.setdefault("text", True)
    done = subprocess.run([OTFS, *map(str, words)], capture_output=True, timeout=200, **options)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in str(done.stderr)
    return done


def random_bits(count, seed=0):
    return np.random.default_rng(seed).integers(0, 2, count, np.uint8)


def random_symbols(frame, seed=0):
    return otfs.map_bits(frame, random_bits(frame.bits, seed))


def noisy(samples, variance, seed=0):
    noise = np.random.default_rng(seed).normal(0, np.sqrt(variance / 2), (len(samples), 2))
    return samples + noise @ [1, 1j]


def tag(offset, key, value):
    value = value if isinstance(value, pmt.pmt_base) else pmt.to_pmt(value)
    return gr.tag_utils.python_to_tag((int(offset), pmt.intern(key), value, pmt.PMT_F))


def tags_of(sink, key):
    found = [t for t in sink.tags() if pmt.symbol_to_string(t.key) == key]
    return [(t.offset, pmt.to_python(t.value)) for t in found]


class random_chunks(gr.sync_block):
    """Passes a stream on in pieces of random size."""

    def __init__(self, dtype, largest, seed):
        super().__init__("random_chunks", [dtype], [dtype])
        self.sizes = np.random.default_rng(seed)
        self.largest = largest

    def work(self, inputs, outputs):
        count = min(len(outputs[0]), int(self.sizes.integers(1, self.largest + 1)))
        outputs[0][:count] = inputs[0][:count]
        return count


def source_of(data, tags=()):
    data = np.ravel(data)
    make = blocks.vector_source_b if data.dtype == np.uint8 else blocks.vector_source_c
    return make(data.tolist(), False, 1, list(tags))


def run_chain(data, *chain, tags=()):
    """Runs data through the blocks and returns the sink."""
    makes_bytes = chain[-1].output_signature().sizeof_stream_item(0) == 1
    sink = blocks.vector_sink_b() if makes_bytes else blocks.vector_sink_c()
    graph = gr.top_block()
    graph.connect(source_of(data, tags), *chain, sink)
    graph.run()
    return sink
