# SPDX-License-Identifier: GPL-3.0-or-later
import time

import numpy as np
import pytest
from gnuradio import blocks, gr, otfs
from support import noisy, run_chain, tag

FRAME = otfs.frame_config(64, 16, 30)


def tagged_paths(sink):
    return {t.offset: otfs.channel_from_pmt(t.value).paths for t in sink.tags()
            if str(t.key) == "otfs_channel"}


def test_the_tags_describe_what_was_applied():
    channel = otfs.channel_config("eva", fractional_delay=True)
    tx = np.zeros((3, 16, 64), complex)
    tx[:, :, :34] = noisy(np.zeros(3 * 16 * 34), 1).reshape(3, 16, 34)
    sink = run_chain(tx, otfs.channel_emulator_cc(FRAME, channel, np.inf, seed=4))
    draws = list(tagged_paths(sink).values())
    assert draws == [otfs.draw_paths(FRAME, channel, 4, index) for index in range(3)]
    expected = [otfs.apply_channel(FRAME, s.ravel(), paths) for s, paths in zip(tx, draws)]
    np.testing.assert_allclose(sink.data(), np.ravel(expected), atol=1e-6)


def test_any_stream_passes_and_the_seed_decides():
    def run(seed):
        emulator = otfs.channel_emulator_cc(FRAME, otfs.channel_config("etu"), 10, seed, False)
        sink = run_chain(np.ones(2500), emulator)
        assert len(sink.data()) == 2500 and not sink.tags()
        return sink.data()

    assert run(1) == run(1) != run(2)


def test_each_packet_starts_a_frame():
    tags = [tag(0, "len", 100), tag(100, "len", 1500)]
    sink = run_chain(np.ones(1600), otfs.channel_emulator_cc(FRAME, length_tag_key="len"),
                     tags=tags)
    assert list(tagged_paths(sink)) == [0, 100, 1124]


def run_while_changing(emulator, level, change):
    graph = gr.top_block()
    sink = blocks.vector_sink_c()
    graph.connect(blocks.vector_source_c([level], True),
                  blocks.throttle(gr.sizeof_gr_complex, 3e5), emulator, sink)

    def wait_for(count):
        while len(sink.data()) < count:
            time.sleep(0.01)

    graph.start()
    wait_for(20000)
    change()
    wait_for(emulator.nitems_written(0) + 40000)
    graph.stop()
    graph.wait()
    return np.array(sink.data()), sink


def test_snr_changes_while_running():
    emulator = otfs.channel_emulator_cc(FRAME, snr_db=10)
    out, _ = run_while_changing(emulator, 0, lambda: emulator.set_snr_db(30))
    assert np.var(out[:20000]) == pytest.approx(0.1, rel=0.05)
    assert np.var(out[-20000:]) == pytest.approx(0.001, rel=0.05)


def test_speed_changes_while_running_without_a_phase_jump():
    channel = otfs.channel_config("epa", speed_kmh=100, continuous=True)
    emulator = otfs.channel_emulator_cc(FRAME, channel, np.inf)
    out, sink = run_while_changing(emulator, 1, lambda: emulator.set_speed_kmh(300))
    first, *_, last = tagged_paths(sink).values()
    assert [p.doppler for p in last] == pytest.approx([3 * p.doppler for p in first])
    fastest_turn = 2 * np.pi * emulator.doppler_hz() / 7.68e6
    assert np.abs(np.diff(out[5:])).max() < 3 * fastest_turn * sum(abs(p.gain) for p in first)
