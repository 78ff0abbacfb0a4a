# SPDX-License-Identifier: GPL-3.0-or-later
"""The tags of GNU Radio's radio blocks, into the Receiver and out of the Transmitter."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, filter, gr, otfs
from links import in_a_process
from modem_support import SMALL, full_packets, hear, listener, pdu, send_through, wait_until
from support import run_chain, run_otfs, source_of, tag, tags_of

PACKETS = full_packets(SMALL, 4)
BURST_S = SMALL.burst_samples / SMALL.sample_rate
EPOCH = 2**33  # so many seconds that a double could not hold a sample's time
LEAD_S = 0.001


def time_tag(offset, seconds):
    whole, fraction = divmod(seconds, 1)
    value = pmt.make_tuple(pmt.from_uint64(EPOCH + int(whole)), pmt.from_double(fraction))
    return tag(offset, "rx_time", value)


def recording(rate, offset=0):
    samples = otfs.transmit(SMALL, PACKETS, iq_rate=rate, iq_offset=offset)
    return np.pad(samples, round(LEAD_S * rate))


def assert_times(metadata, bursts, origin_s, within_s=1 / SMALL.sample_rate):
    times = [(meta["rx_time"][0] - EPOCH) + meta["rx_time"][1] for meta in metadata]
    assert all(0 <= meta["rx_time"][1] < 1 for meta in metadata)
    assert times == pytest.approx([origin_s + LEAD_S + n * BURST_S for n in bursts], abs=within_s)


@pytest.mark.parametrize("rate, offset, options", [
    (3.84e6, 0, {}), (10e6, 2e6, {"iq_rate": 10e6, "iq_offset": 2e6}),
    (10e6, -3e6, {"iq_rate": 10e6})])
def test_a_packet_carries_the_time_at_which_its_burst_began(rate, offset, options):
    tags = [time_tag(0, 0.997), tag(0, "rx_rate", rate), time_tag(9000, 0.997 + 9000 / rate)]
    heard = hear(SMALL, source_of(recording(rate, offset), tags), **options)
    assert heard.packets == PACKETS and heard.statistics()["gaps"] == 0
    assert_times(heard.metadata, range(4), 0.997, 2 / SMALL.sample_rate)


def test_the_synchronizer_gives_the_same_times_and_no_tag_gives_none():
    samples = recording(SMALL.sample_rate)
    sink = run_chain(samples, otfs.synchronizer_cc(SMALL), tags=[time_tag(0, 5)])
    assert_times([burst for _, burst in tags_of(sink, "otfs_burst")], range(4), 5)
    assert "rx_time" not in hear(SMALL, samples).metadata[0]


def test_time_tags_behind_a_stock_resampler_are_no_gap():
    rate, taps = 2 * SMALL.sample_rate, filter.firdes.low_pass(1, 1, 0.25, 0.1)
    tags = [each for at in (0, 9001, 30002)
            for each in (time_tag(at, 1 + at / rate), tag(at, "rx_rate", rate))]
    heard = hear(SMALL, source_of(recording(rate), tags), filter.rational_resampler_ccf(1, 2, taps))
    assert heard.packets == PACKETS and heard.statistics()["gaps"] == 0
    # That block starts with a full filter, so its first output is from the filter's middle.
    assert_times(heard.metadata, range(4), 1 - (len(taps) - 1) / 2 / rate)


@pytest.mark.parametrize("has_clock", [True, False])
@pytest.mark.parametrize("rate", [3.84e6, 5e6])
def test_an_overflow_costs_one_burst_and_later_times_are_right(has_clock, rate):
    at, lost = round((LEAD_S + 1.5 * BURST_S) * rate), 1000
    tags = [tag(place, key, value) for place in (0, at)
            for key, value in (("rx_rate", rate), ("rx_freq", 915e6))]
    if has_clock:
        tags += [time_tag(0, 7), time_tag(at, 7 + (at + lost) / rate)]
    samples = np.delete(recording(rate), slice(at, at + lost))
    heard = hear(SMALL, source_of(samples, tags), iq_rate=rate, iq_offset=0)
    assert heard.packets == PACKETS[:1] + PACKETS[2:]
    assert [heard.statistics()[key] for key in ("gaps", "cut_bursts", "failed_frames")] == [1, 1, 0]
    if has_clock:
        assert_times(heard.metadata, [0, 2, 3], 7, 2 / SMALL.sample_rate)


def test_a_retune_of_a_radio_without_a_clock_is_no_gap():
    tags = [tag(place, key, value) for place, hz in ((0, 915e6), (9000, 916e6))
            for key, value in (("rx_rate", 3.84e6), ("rx_freq", hz))]
    heard = hear(SMALL, source_of(recording(3.84e6), tags))
    assert heard.packets == PACKETS and heard.statistics()["gaps"] == 0


@in_a_process
def test_times_are_right_when_the_rate_is_set_after_the_radios_tag():
    samples, heard, graph = recording(5e6), listener(SMALL), gr.top_block()

    class radio(gr.sync_block):
        def work(self, _, outputs):
            first = self.nitems_written(0)
            if first == 0:
                self.add_item_tag(0, time_tag(0, 3))
            if first == 1000:
                wait_until(lambda: heard.statistics()["samples"] == 1000)
                heard.set_iq_rate(5e6)
            piece = samples[first:first + min(len(outputs[0]), 1000)]
            outputs[0][:len(piece)] = piece
            return len(piece) or -1

    source = radio("radio", None, [np.complex64])
    graph.connect(source, heard)
    graph.run()
    assert_times(heard.metadata, range(4), 3, 2 / SMALL.sample_rate)


def sent_with(sender, *metadata):
    sink = blocks.vector_sink_c()
    for entries in metadata:
        meta = pmt.make_dict()
        for key, value in entries.items():
            meta = pmt.dict_add(meta, pmt.intern(key), value)
        sender._post(pmt.intern("pdus"), pdu(b"x", meta))
    send_through(sender, [], sink)
    return sink


def test_tx_time_may_be_a_pair_and_tx_freq_starts_a_burst():
    sender = otfs.transmitter(SMALL, iq_rate=5e6)
    sink = sent_with(
        sender, {}, {"tx_time": pmt.cons(pmt.from_uint64(5), pmt.from_double(0.25))},
        {"tx_freq": pmt.from_double(2.45e9)}, {"tx_freq": pmt.from_uint64(5_800_000_000)},
        {"tx_time": pmt.to_pmt((6, 0))}, {"tx_freq": pmt.intern("high")},
        {"tx_freq": pmt.from_double(np.nan)}, {"tx_time": pmt.to_pmt((-1, 0.5))})
    size = len(sink.data()) // 5
    assert tags_of(sink, "packet_len") == [(n * size, size) for n in range(5)]
    assert tags_of(sink, "tx_time") == [(size, (5, 0.25)), (4 * size, (6, 0.0))]
    assert tags_of(sink, "tx_freq") == [(2 * size, 2.45e9), (3 * size, 5.8e9)]
    assert sender.statistics()["dropped_packets"] == 3


def test_a_plain_burst_after_a_timed_one_is_warned_of_once_and_only_with_a_length_tag():
    said = run_otfs("python", "-c", """
import sys, pmt
from gnuradio import blocks, gr, otfs
modem = otfs.modem_config("low_latency")
for name, key, pattern in [("mixed", "len", "TpTp"), ("marked", "", "Tp"), ("timed", "len", "pTT")]:
    sender, graph = otfs.transmitter(modem, length_tag_key=key), gr.top_block()
    for kind in pattern:
        meta, size = pmt.to_pmt({"tx_time": (1, 0.5)} if kind == "T" else {}), modem.payload_bytes()
        sender._post(pmt.intern("pdus"), pmt.cons(meta, pmt.make_u8vector(size, 0)))
    sender.finish()
    graph.connect(sender, blocks.null_sink(8))
    graph.run()
    print(name, file=sys.stderr, flush=True)""").stderr
    assert said.count("gives it the old time") == 1 and "old time" not in said.split("mixed\n")[1]


@in_a_process
def test_bursts_and_their_tags_reach_a_stock_block_whole_across_unlock():
    packets, sender = full_packets(SMALL, 60), otfs.transmitter(SMALL)
    sink, graph = blocks.vector_sink_c(), gr.top_block()
    sink.set_max_noutput_items(100)  # slow, as a radio is
    graph.connect(sender, sink)
    graph.start()
    for packet in packets:
        while not sender.send(packet):
            pass
        graph.lock()
        graph.unlock()
    sender.finish()
    graph.wait()
    np.testing.assert_array_equal(sink.data(), otfs.transmit(SMALL, packets))
    assert [size for _, size in tags_of(sink, "packet_len")] == [SMALL.burst_samples] * 60
