# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, otfs
from support import random_bits, random_chunks, random_symbols, run_chain, source_of, tag, tags_of

SMALL = otfs.frame_config(45, 14, 5, 16)
PAPER = otfs.frame_config(512, 128, 32, 4)
PATHS = [otfs.path(0.9, 0, 1.3), otfs.path(0.3j, 5, -2)]
CHANNEL = otfs.channel_config(paths=PATHS)


def link(frame, key="", packed=False):
    return [
        otfs.qam_mapper_bc(frame, packed, key),
        otfs.modulator_cc(frame, key),
        otfs.channel_emulator_cc(frame, CHANNEL, 35, length_tag_key=key),
        otfs.detector_cc(frame, length_tag_key=key),
        otfs.qam_demapper_cb(frame, packed, key),
    ]


def received_frames(count):
    sent = [random_symbols(SMALL, seed) for seed in range(count)]
    return sent, [otfs.apply_channel(SMALL, otfs.modulate(SMALL, s), PATHS) for s in sent]


def channel_tags(offsets):
    return [tag(at, "otfs_channel", otfs.channel_to_pmt(PATHS, 1e-3)) for at in offsets]


def assert_only_second_lost(sink, block, sent):
    expected = np.array(sent)
    expected[1] = 0
    np.testing.assert_allclose(sink.data(), expected.ravel(), atol=1e-6)
    assert tags_of(sink, "otfs_erased") == [(SMALL.symbols, True)]
    assert block.lost_frames() == 1


@pytest.mark.parametrize("frame", [SMALL, PAPER])
@pytest.mark.parametrize("count", [0, 1, 7])
def test_each_frame_in_gives_a_frame_out(frame, count):
    bits = random_bits(count * frame.bits)
    sink = run_chain(bits, *link(frame))
    assert np.array_equal(sink.data(), bits)
    starts = [i * frame.bits for i in range(count)]
    assert [at for at, used in tags_of(sink, "otfs_iterations") if used >= 1] == starts
    assert [at for at, snr in tags_of(sink, "otfs_snr_db") if 33.5 < snr < 35.5] == starts


def test_tagged_packets_of_two_frames_between_stock_blocks():
    size = PAPER.bits // 8
    data = np.packbits(random_bits(4 * PAPER.bits))
    chain = link(PAPER, "len", packed=True)
    chain.insert(3, blocks.tagged_stream_mux(gr.sizeof_gr_complex, "len", 0))
    chain[3].set_min_output_buffer(2 * PAPER.samples)  # the stock block's own need
    sink = run_chain(data, blocks.stream_to_tagged_stream(1, 1, 2 * size, "len"), *chain)
    assert np.array_equal(sink.data(), data)
    assert tags_of(sink, "len") == [(i * size, size) for i in range(4)]


@pytest.mark.parametrize("key", ["", "len"])
def test_chunk_sizes_change_nothing(key):
    def run(largest):
        chain = [
            otfs.modulator_cc(SMALL, key),
            otfs.channel_emulator_cc(SMALL, otfs.channel_config("jakes"), 12, 5, True, key),
            otfs.detector_cc(SMALL, length_tag_key=key),
        ]
        chunkers = [random_chunks(np.complex64, largest, seed) for seed in range(3)]
        tags = [tag(i * SMALL.symbols, "len", SMALL.symbols) for i in range(6)]
        sink = run_chain(received_frames(6)[0], *sum(zip(chunkers, chain), ()), tags=tags)
        return sink.data(), tags_of(sink, "otfs_snr_db")

    assert len(run(10**6)[0]) == 6 * SMALL.symbols
    assert run(10**6) == run(7) == run(900)


def test_users_tags_survive_in_their_frame():
    offsets = [0, 1, SMALL.bits // 2, SMALL.bits - 1, SMALL.bits, 2 * SMALL.bits - 1]
    tags = [tag(at, "mine", i) for i, at in enumerate(offsets)]
    found = tags_of(run_chain(random_bits(2 * SMALL.bits), *link(SMALL), tags=tags), "mine")
    assert [value for _, value in found] == list(range(6))
    for (at, _), sent_at in zip(found, offsets):
        assert at // SMALL.bits == sent_at // SMALL.bits and abs(at - sent_at) <= 8


def test_blocks_agree_with_numpy():
    _, rx = received_frames(1)
    grid = otfs.demodulate(SMALL, rx[0])
    assert run_chain(rx, otfs.demodulator_cc(SMALL)).data() == grid.ravel().tolist()
    assert run_chain(rx, otfs.demodulator_cc(SMALL, True)).data() == grid[:40].ravel().tolist()
    for ideal, init in ((False, "tf_mmse"), (True, "tf_mmse_ideal")):
        alone = otfs.detector(SMALL, "rake", iterations=0, init=init).detect(rx[0], PATHS, 0.1)
        sink = run_chain(rx, otfs.tf_mmse_cc(SMALL, ideal, PATHS, 0.1))
        assert sink.data() == alone.estimates.ravel().tolist()


def test_the_initializer_block_equals_the_built_in_option():
    graph = gr.top_block()
    channel = otfs.channel_emulator_cc(PAPER, snr_db=9)
    sent = [random_symbols(PAPER, seed) for seed in range(5)]
    graph.connect(source_of(sent), otfs.modulator_cc(PAPER), channel)
    estimates = []
    for init in ("tf_mmse", "zero"):
        rake = otfs.detector_cc(PAPER, "rake", iterations=1, init=init)
        estimates.append(blocks.vector_sink_c())
        graph.connect(channel, rake, blocks.null_sink(gr.sizeof_gr_complex))
        graph.connect((rake, 1), estimates[-1])
    graph.connect(channel, otfs.tf_mmse_cc(PAPER), (rake, 1))
    graph.run()
    assert len(estimates[0].data()) == 5 * PAPER.symbols
    assert estimates[0].data() == estimates[1].data()


def test_a_plain_dictionary_serves_as_channel_tag():
    sent, rx = received_frames(1)
    value = {"gains": [0.9, 0.3j], "delays": (0, 5), "dopplers": np.array([1.3, -2])}
    sink = run_chain(rx, otfs.detector_cc(SMALL), tags=[tag(0, "otfs_channel", value)])
    np.testing.assert_allclose(sink.data(), np.ravel(sent), atol=1e-6)


@pytest.mark.parametrize("value, words", [
    (None, "no otfs_channel tag"),
    (otfs.channel_to_pmt([otfs.path(0)]), "all zero"),
    (otfs.channel_to_pmt([otfs.path(1, 6)]), "raise null_rows to 6"),
    (otfs.channel_to_pmt(PATHS, float("nan")), "noise_var is nan"),
    (pmt.intern("eva"), "not a dictionary"),
    (pmt.cons(pmt.from_long(1), pmt.from_long(2)), "lost a frame"),
    ({"gains": [1], "delays": [0, 1], "dopplers": [0]}, "one of each per path"),
    ({"gains": ["x"], "delays": [0], "dopplers": [0]}, "'gains' is missing or not numeric"),
    ({"version": 2}, "reads version 1"),
])
def test_a_bad_channel_tag_costs_its_frame_only(value, words, capfd):
    sent, rx = received_frames(3)
    tags = channel_tags([0, 2 * SMALL.samples])
    if value is not None:
        tags.insert(1, tag(SMALL.samples, "otfs_channel", value))
    detector = otfs.detector_cc(SMALL)
    assert_only_second_lost(run_chain(rx, detector, tags=tags), detector, sent)
    assert words in "".join(capfd.readouterr())


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("where", [0, 300, -1])
def test_a_bad_sample_costs_its_frame_only(bad, where):
    sent, _ = received_frames(3)
    tx = [otfs.modulate(SMALL, symbols) for symbols in sent]
    tx[1][where] = bad
    detector = otfs.detector_cc(SMALL)
    sink = run_chain(tx, otfs.channel_emulator_cc(SMALL, CHANNEL, 40), detector)
    assert_only_second_lost(sink, detector, sent)


@pytest.mark.parametrize("key, claimed", [("len", 100), ("len", SMALL.samples), ("", 0)])
def test_a_short_frame_costs_that_frame_only(key, claimed):
    sent, rx = received_frames(3)
    starts = [0, SMALL.samples, SMALL.samples + 100]
    lengths = [tag(at, "len", n) for at, n in zip(starts, [SMALL.samples, claimed, SMALL.samples])]
    detector = otfs.detector_cc(SMALL, length_tag_key=key)
    samples = np.concatenate([rx[0], rx[1][:100], rx[2]])
    tags = sorted(channel_tags(starts) + lengths, key=lambda t: t.offset)
    assert_only_second_lost(run_chain(samples, detector, tags=tags), detector, sent)


@pytest.mark.parametrize("length", [None, -4, "many"])
def test_items_outside_packets_are_skipped_and_counted(length):
    symbols = random_symbols(SMALL)
    tags = [tag(0, "len", length)] if length else []
    modulator = otfs.modulator_cc(SMALL, "len")
    sink = run_chain(np.append(np.ones(77), symbols), modulator,
                     tags=tags + [tag(77, "len", SMALL.symbols)])
    assert sink.data() == otfs.modulate(SMALL, symbols).tolist()
    assert modulator.lost_frames() == 1


def test_a_cut_off_stream_ends_and_leaves_nothing_for_the_next_run():
    symbols = random_symbols(SMALL)
    modulator = otfs.modulator_cc(SMALL)
    for runs in (1, 2):
        sink = run_chain(np.append(symbols, np.ones(5)), modulator)
        assert sink.data() == otfs.modulate(SMALL, symbols).tolist()
        assert modulator.lost_frames() == runs


@pytest.mark.parametrize("make, words", [
    (lambda: otfs.channel_emulator_cc(SMALL), "raise null_rows to 19"),
    (lambda: otfs.channel_emulator_cc(PAPER, snr_db=np.nan), "snr_db is nan"),
    (lambda: otfs.channel_emulator_cc(PAPER).set_speed_kmh(-1), "speed_kmh is -1"),
    (lambda: otfs.detector_cc(SMALL, paths=[otfs.path(1, 9)]), "raise null_rows to 9"),
    (lambda: otfs.detector_cc(SMALL).set_iterations(-2), "iterations is -2"),
    (lambda: otfs.qam_mapper_bc(otfs.frame_config(3, 3, 0), packed=True), "multiple of 8"),
])
def test_bad_settings_are_refused(make, words):
    with pytest.raises(ValueError, match=words):
        make()
