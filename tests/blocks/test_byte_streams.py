# SPDX-License-Identifier: GPL-3.0-or-later
import os
import struct
import zlib

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, otfs
from links import in_a_process, stream_link
from modem_support import SMALL, STANDARD, WIDEBAND, wait_until
from support import random_chunks, run_chain, source_of, tag, tags_of

TINY = otfs.modem_config("standard", 40, 16, 24)
HUGE = otfs.modem_config("wideband", doppler_bins=256)
STEP = SMALL.payload_bytes() - 15  # the stream's bytes in one burst
KEY = "size"


def data_of(size):
    return np.random.default_rng(size).integers(1, 256, size, np.uint8)


def length_tags(sizes):
    return [tag(start, KEY, int(size)) for start, size in zip(np.cumsum([0, *sizes]), sizes)]


def bursts_of(data, tags=(), **options):
    sink = run_chain(data, otfs.stream_transmitter(SMALL, max_wait_s=60, **options), tags=tags)
    return np.array(sink.data(), np.complex64).reshape(-1, SMALL.burst_samples)


def heard(samples, **options):
    receiver = otfs.stream_receiver(SMALL, **options)
    return run_chain(samples, receiver), receiver.statistics()


def segment(flags, offset, data, stream=7):
    return struct.pack(">2sBIQ", b"S1", flags, stream, offset) + data


@pytest.mark.parametrize("modem, qam, code_rate, sizes", [
    (SMALL, 4, "1/2", [0, 1, 2, STEP - 1, STEP, STEP + 1, 3 * STEP, 9999]),
    (TINY, 4, "1/3", [1, 63, 64, 65, 1000]),
    (STANDARD, 16, "3/4", [1, 100001]),
    (WIDEBAND, 64, "2/3", [1, 200003]),
    (HUGE, 256, "5/6", [65521, 65522, 300000]),
], ids=["low_latency", "tiny", "standard", "wideband", "huge"])
def test_a_file_of_any_length_comes_out_the_same(modem, qam, code_rate, sizes, tmp_path):
    for size in sizes:
        sender = otfs.stream_transmitter(modem, qam, code_rate, max_wait_s=60)
        receiver, graph = otfs.stream_receiver(modem), gr.top_block()
        graph.connect(source_of(data_of(size)), sender, receiver,
                      blocks.file_sink(1, str(tmp_path / "out")))
        graph.run()
        assert (tmp_path / "out").read_bytes() == data_of(size).tobytes()
        seen = receiver.statistics()
        assert (seen["bytes"], seen["lost_bytes"], seen["broken_streams"]) == (size, 0, 0)
        assert sender.statistics()["bytes"] == size
        if modem is not TINY:  # every burst is full but the last and the one that repeats the end
            assert seen["frames"] <= size / (modem.payload_bytes(qam, code_rate) - 15) + 2


def test_any_chunks_and_another_rate_change_nothing():
    sink = run_chain(data_of(5000), random_chunks(np.uint8, 90, 1),
                     otfs.stream_transmitter(SMALL, iq_rate=5e6, iq_offset=1e6, max_wait_s=0),
                     random_chunks(np.complex64, 9999, 2), otfs.stream_receiver(SMALL, iq_rate=5e6))
    assert sink.data() == data_of(5000).tolist() and not sink.tags()


def test_two_antennas_give_the_bytes_and_the_symbols():
    air = otfs.radio_channel_cc(STANDARD, otfs.channel_config("eva"), 20, antennas=2)
    receiver, graph = otfs.stream_receiver(STANDARD, antennas=2), gr.top_block()
    sink, symbols = blocks.vector_sink_b(), blocks.vector_sink_c()
    graph.connect(source_of(data_of(5000)), otfs.stream_transmitter(STANDARD), air, receiver, sink)
    graph.connect((air, 1), (receiver, 1))
    graph.connect((receiver, 1), symbols)
    graph.run()
    assert sink.data() == data_of(5000).tolist()
    assert len(symbols.data()) == receiver.statistics()["frames"] * STANDARD.frame().symbols
    assert np.mean((abs(np.array(symbols.data()).view(float)) - 0.5**0.5) ** 2) < 0.01


def test_the_segments_and_the_burst_tags_are_as_documented():
    data = data_of(STEP + 5).tobytes()
    sink = run_chain(data_of(STEP + 5), otfs.stream_transmitter(SMALL, max_wait_s=60))
    stream = zlib.crc32(data[:STEP])
    assert [packet.data for packet in otfs.receive(SMALL, np.array(sink.data(), "c8"))] == [
        segment(3, 0, data[:STEP], stream), segment(7, STEP, data[STEP:], stream),
        segment(4, STEP + 5, b"", stream)]
    size = SMALL.burst_samples
    assert tags_of(sink, "tx_sob") == [(count * size, True) for count in range(3)]
    assert tags_of(sink, "tx_eob") == [(count * size - 1, True) for count in (1, 2, 3)]


@pytest.mark.parametrize("fill", [False, True])
@pytest.mark.parametrize("erased, losses", [
    ([0], [(0, STEP)]),
    ([1, 2, 4], [(STEP, 2 * STEP), (4 * STEP, STEP)]),
    ([5], [(5 * STEP, 9)]),
    ([6], []),
    ([0, 1, 2, 3, 4, 5], [(0, 5 * STEP + 9)]),
])
def test_a_loss_is_tagged_with_its_size_and_can_be_filled(erased, losses, fill):
    data = data_of(5 * STEP + 9)
    bursts = bursts_of(data)
    bursts[erased] = 0
    sink, seen = heard(bursts, fill_losses=fill)
    for start, size in losses:
        data[start:start + size] = 0
    expected = data if fill else data[data != 0]
    places = [(start if fill else np.count_nonzero(data[:start]), size) for start, size in losses]
    assert sink.data() == expected.tolist()
    assert tags_of(sink, "otfs_lost_bytes") == [at for at in places if at[0] < len(expected)]
    assert (seen["lost_bytes"], seen["broken_streams"]) == (np.sum(data == 0), 0)


def test_streams_may_follow_each_other_and_one_without_its_end_is_counted():
    data = data_of(3 * STEP + 1)
    bursts = bursts_of(data)
    sink, seen = heard(np.concatenate([bursts, bursts[:2], bursts, bursts[:1]]), fill_losses=True)
    assert sink.data() == [*data, *data[:2 * STEP], *data, *data[:STEP]]
    assert (seen["lost_bytes"], seen["broken_streams"]) == (0, 2)


def test_other_packets_are_counted_and_a_vast_loss_is_not_filled():
    others = [b"x", b"S2" + bytes(20), segment(8, 0, b"x"), segment(3, 2**64 - 1, b"xx")]
    sink, seen = heard(otfs.transmit(SMALL, [*others, segment(7, 2**40, b"ok")]), fill_losses=True)
    assert bytes(sink.data()) == b"ok" and tags_of(sink, "otfs_lost_bytes") == [(0, 2**40)]
    assert seen["foreign_packets"] == len(others)


@pytest.mark.parametrize("modem, sizes", [
    (STANDARD, [1, 1, 65536, 2, 200000, *range(1, 3000, 97)]),
    (TINY, [1, 200, 64, 65, 1]),
], ids=repr)
def test_packets_keep_their_borders(modem, sizes):
    sender = otfs.stream_transmitter(modem, 16, length_tag_key=KEY)
    sink = run_chain(data_of(sum(sizes)), random_chunks(np.uint8, 5000, 1), sender,
                     otfs.stream_receiver(modem, length_tag_key="other"), tags=length_tags(sizes))
    assert sink.data() == data_of(sum(sizes)).tolist()
    assert [size for _, size in tags_of(sink, "other")] == sizes
    assert [start for start, _ in tags_of(sink, "other")] == [0, *np.cumsum(sizes)[:-1]]
    assert sender.statistics()["length_faults"] == 0


@pytest.mark.parametrize("fill", [False, True])
def test_a_packet_arrives_whole_or_not_at_all(fill):
    data = data_of(3000)
    bursts = bursts_of(data, length_tags([300] * 10), length_tag_key=KEY)
    bursts[5:10] = 0
    sink, _ = heard(bursts, fill_losses=fill, length_tag_key=KEY)
    ((start, lost),) = tags_of(sink, "otfs_lost_bytes")
    assert start % 300 == lost % 300 == 0 and 600 <= lost <= 1200
    data[start:start + lost] = 0
    assert sink.data() == (data if fill else data[data != 0]).tolist()
    assert tags_of(sink, KEY) == [(start, 300) for start in range(0, len(sink.data()), 300)]


def test_wrong_length_tags_are_counted_and_cost_no_bytes():
    tags = [tag(10, KEY, 20), tag(25, KEY, 5), tag(30, KEY, "long"), tag(40, KEY, -1),
            tag(50, KEY, 2**24 + 1), tag(60, KEY, pmt.from_uint64(9)), tag(70, KEY, 99)]
    sender = otfs.stream_transmitter(SMALL, length_tag_key=KEY)
    sink = run_chain(data_of(80), sender, otfs.stream_receiver(SMALL, length_tag_key=KEY),
                     tags=tags)
    assert sink.data() == data_of(80).tolist() and sender.statistics()["length_faults"] == 7
    assert {(10, 15), (25, 5), (60, 9), (70, 10)} <= set(tags_of(sink, KEY))


@in_a_process
def test_a_slow_source_waits_only_as_long_as_it_is_told_to():
    reading, writing = os.pipe()
    sender, sink = otfs.stream_transmitter(SMALL), blocks.vector_sink_b()
    graph = gr.top_block()
    graph.connect(blocks.file_descriptor_source(1, reading), sender, otfs.stream_receiver(SMALL),
                  sink)
    graph.start()
    os.write(writing, b"a")
    wait_until(lambda: bytes(sink.data()) == b"a")
    sender.set_max_wait_s(3600)
    for count, byte in enumerate(b"bcd", 2):
        os.write(writing, bytes([byte]))
        wait_until(lambda: sender.nitems_read(0) == count)
    assert sender.statistics()["frames"] == 1
    sender.set_max_wait_s(0.001)
    wait_until(lambda: bytes(sink.data()) == b"abcd")
    os.close(writing)
    graph.wait()
    assert sender.statistics()["frames"] == 3


@in_a_process
def test_a_slow_reader_holds_the_source_back_and_one_that_ends_ends_the_graph():
    sender, graph = otfs.stream_transmitter(STANDARD, 256, "5/6"), gr.top_block()
    graph.connect(blocks.null_source(1), sender, otfs.stream_receiver(STANDARD, 1),
                  blocks.throttle(1, 2e6), blocks.head(1, 10**6), blocks.null_sink(1))
    graph.run()
    assert 1e6 <= sender.nitems_read(0) < 2e6


@in_a_process
def test_no_byte_is_lost_at_lock_and_unlock():
    link = stream_link(150000)
    link.graph.start()
    for count in range(1, 21):
        wait_until(lambda: len(link.sink.data()) >= count * 7500)
        link.graph.lock()
        link.graph.unlock()
    link.graph.wait()
    assert bytes(link.sink.data()) == link.sent


@pytest.mark.parametrize("make, message", [
    (lambda: otfs.stream_transmitter(max_wait_s=-1), "max_wait_s is -1; it must be from 0 to 3600"),
    (lambda: otfs.stream_transmitter().set_max_wait_s(float("nan")), "max_wait_s is nan"),
    (lambda: otfs.stream_transmitter().set_qam(8), "qam is 8"),
    (lambda: otfs.stream_transmitter(iq_rate=1e6), "iq_rate is 1000000"),
    (lambda: otfs.stream_receiver(threads=65), "threads is 65"),
])
def test_bad_settings_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize("bursts, is_read", [(3, True), (None, False), (None, True)],
                         ids=["half sent", "all sent and not read", "whole"])
def test_a_stopped_stream_is_complete_only_if_all_of_it_left(bursts, is_read):
    data = data_of(200 * STEP if bursts is None else 6 * STEP)
    sent = bursts_of(data, qam=16)[:bursts].ravel()
    receiver, graph, sink = otfs.stream_receiver(SMALL), gr.top_block(), blocks.vector_sink_b()
    receiver.set_max_output_buffer(0, 4096)
    endless = blocks.stream_mux(8, (len(sent), 1 << 30))
    graph.connect(source_of(np.pad(sent, (0, 1))), endless, blocks.throttle(8, 2e7), receiver)
    graph.connect(blocks.null_source(8), (endless, 1))
    if is_read:
        graph.connect(receiver, sink)
    else:
        stalled = blocks.xor_bb()
        graph.connect(receiver, stalled, sink)
        graph.connect(otfs.transmitter(), blocks.complex_to_real(), blocks.float_to_char(),
                      (stalled, 1))
    graph.start()
    if is_read:
        wait_until(lambda: receiver.statistics()["samples"] > len(sent) + 500_000
                   and receiver.statistics()["bytes"] == len(sink.data()))
    else:
        wait_until(lambda: receiver.statistics()["bytes"] >= 4095)
    assert receiver.statistics()["broken_streams"] == 0
    graph.stop()
    graph.wait()
    seen = receiver.statistics()
    assert (seen["broken_streams"] == 0) == (len(sink.data()) == len(data))
    assert len(sink.data()) <= seen["bytes"] <= len(sink.data()) + 4096
