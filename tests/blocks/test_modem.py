# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, otfs
from modem_support import (SMALL, STANDARD, WIDEBAND, full_packets, hear, listener, noise, pdu,
                           random_packets, send_through, signal_of, wait_until)
from support import random_chunks, run_chain, source_of, tag, tags_of


@pytest.mark.parametrize("modem", [SMALL, STANDARD, WIDEBAND], ids=repr)
def test_packets_of_any_size_arrive_in_order(modem):
    full = modem.payload_bytes()
    packets = random_packets([1, 65536, 2, full, full + 1, full - 4, full - 5, *range(1, 200, 7)])
    heard = hear(modem, signal_of(modem, packets))
    assert heard.packets == packets
    assert [meta["sequence"] for meta in heard.metadata] == list(range(len(packets)))
    assert heard.statistics()["failed_frames"] == heard.statistics()["cut_bursts"] == 0


def test_random_geometries_and_modes_work():
    generator = np.random.default_rng(1)
    shapes = [(40, 16, 24, 2), (8192, 16, 1024, 2), (41, 2048, 25, 2)]
    for _ in range(25):
        nulls, rows, columns, step = map(int, generator.integers([24, 16, 16, 2], [90, 600, 90, 9]))
        shapes.append((nulls + rows, columns, nulls, step))
    for trial, shape in enumerate(shapes):
        modem = otfs.modem_config("standard", *shape)
        qam, rate = 4 ** (1 + trial % 4), ("1/3", "1/2", "2/3", "3/4", "5/6")[trial % 5]
        packets = full_packets(modem, 2, qam, rate)
        paths = [otfs.path(0.8, 0, 0.1), otfs.path(0.4j, 3, -0.2)]
        channel = otfs.radio_channel_cc(modem, otfs.channel_config(paths=paths), 40,
                                        modem.max_carrier_offset_hz * (-1) ** trial,
                                        modem.max_clock_offset_ppm * 0.9)
        assert hear(modem, signal_of(modem, packets, qam, rate), channel).packets == packets, shape


def test_a_lone_pdu_arrives_while_the_graph_runs_and_the_mode_changes():
    sender, heard = otfs.transmitter(), listener()
    pdus, status = blocks.message_debug(), blocks.message_debug()
    graph = gr.top_block()
    graph.connect(sender, otfs.radio_channel_cc(STANDARD, snr_db=30, clock_offset_ppm=30), heard)
    graph.msg_connect(heard, "pdus", pdus, "store")
    graph.msg_connect(heard, "status", status, "store")
    graph.start()
    for count, (qam, rate) in enumerate([(4, "1/3"), (64, "5/6"), (16, "2/3"), (4, "1/3")]):
        sender.set_qam(qam)
        sender.set_code_rate(rate)
        sender._post(pmt.intern("pdus"), pdu(b"hello", pmt.make_dict()))
        wait_until(lambda: min(pdus.num_messages(), status.num_messages()) > count)
        meta, data = pmt.to_python(pdus.get_message(count))
        assert (bytes(data), meta["qam"], meta["code_rate"]) == (b"hello", qam, rate)
        assert meta["sequence"] == meta["frame"] == count and meta["iterations"] >= 0
    graph.stop()
    graph.wait()


def test_a_message_source_that_ends_ends_the_graph_with_nothing_lost():
    from gnuradio import pdu as pdu_blocks
    data = np.random.default_rng(0).integers(0, 256, 300 * 100, np.uint8)
    packetizer = pdu_blocks.tagged_stream_to_pdu(gr.types.byte_t, "packet_len")
    sender, heard, store = otfs.transmitter(SMALL), otfs.receiver(SMALL), blocks.message_debug()
    graph = gr.top_block()
    graph.connect(source_of(data), blocks.stream_to_tagged_stream(1, 1, 100, "packet_len"),
                  packetizer)
    graph.msg_connect(packetizer, "pdus", sender, "pdus")
    graph.connect(sender, heard)
    graph.msg_connect(heard, "pdus", store, "store")
    graph.run()
    got = [pmt.u8vector_elements(pmt.cdr(store.get_message(i)))
           for i in range(store.num_messages())]
    np.testing.assert_array_equal(np.ravel(got), data)


def test_bad_messages_and_a_full_queue_are_counted():
    encoder = otfs.packet_encoder(WIDEBAND, 256, "5/6")
    bad = [pmt.PMT_NIL, pmt.intern("text"), pmt.cons(pmt.PMT_T, pmt.PMT_T), pdu(b""),
           pdu(bytes(65537)), pdu(b"x", pmt.cons(pmt.PMT_T, pmt.PMT_T)),
           pdu(b"x", pmt.to_pmt({"tx_time": "soon"}))]
    for message in bad + [pdu(bytes(65536))] * 260:
        encoder._post(pmt.intern("pdus"), message)
    send_through(encoder, [], blocks.null_sink(8))
    assert (encoder.sent_packets(), encoder.dropped_packets()) == (256, len(bad) + 4)
    with pytest.raises(ValueError, match="size in bytes is 0; it must be from 1 to 65536"):
        encoder.send(b"")


@pytest.mark.parametrize("key", ["packet_len", ""])
def test_bursts_carry_the_tags_that_a_usrp_wants(key):
    sender, sink = otfs.transmitter(SMALL, length_tag_key=key), blocks.vector_sink_c()
    time = pmt.make_tuple(pmt.from_uint64(7), pmt.from_double(0.25))
    timed = pmt.dict_add(pmt.make_dict(), pmt.intern("tx_time"), time)
    for message in (pdu(b"a"), pdu(b"b", timed), pdu(b"c")):
        sender._post(pmt.intern("pdus"), message)
    send_through(sender, [], sink)
    size = SMALL.burst_samples
    assert len(sink.data()) == 2 * size and tags_of(sink, "tx_time") == [(size, (7, 0.25))]
    assert tags_of(sink, "packet_len") == ([(0, size), (size, size)] if key else [])
    assert tags_of(sink, "tx_sob") == ([] if key else [(0, True), (size, True)])
    assert tags_of(sink, "tx_eob") == ([] if key else [(size - 1, True), (2 * size - 1, True)])


def test_nothing_clips_and_little_back_off_is_limited():
    for backoff_db in (14, 3):
        sender, sink = otfs.transmitter(STANDARD, 64, backoff_db=backoff_db), blocks.vector_sink_c()
        send_through(sender, [bytes(65536)], sink)
        assert abs(np.array(sink.data()).view(float)).max() <= 1
        assert (sender.statistics()["limited_samples"] > 0) == (backoff_db == 3)


def test_chunks_and_threads_change_nothing():
    channel = otfs.radio_channel_cc(SMALL, otfs.channel_config("eva", doppler_hz=900), 4, 9e3, 20)
    samples = signal_of(SMALL, full_packets(SMALL, 60), through=[channel])
    plain = hear(SMALL, samples, threads=1)
    other = hear(SMALL, samples, random_chunks(np.complex64, 999, 1), threads=5)
    assert 5 < len(plain.packets) < 60
    assert (other.packets, other.metadata) == (plain.packets, plain.metadata)


def test_the_metadata_and_the_response_are_right():
    paths = [otfs.path(0.6, 0, 3), otfs.path(0.8, 20, -3)]
    channel = otfs.radio_channel_cc(STANDARD, otfs.channel_config(paths=paths), 18, -31e3, 60)
    signal = np.pad(signal_of(STANDARD, [b"x"]), (5000, 0))
    heard, status = listener(), blocks.message_debug()
    graph = gr.top_block()
    graph.connect(source_of(signal), channel, heard)
    graph.msg_connect(heard, "status", status, "store")
    graph.run()
    (meta,) = heard.metadata
    hz = 3 * STANDARD.sample_rate / STANDARD.frame().samples
    assert meta["snr_db"] == pytest.approx(18, abs=0.7)
    assert meta["carrier_offset_hz"] == pytest.approx(-31e3 + (0.36 - 0.64) * hz, abs=60)
    assert meta["clock_offset_ppm"] == pytest.approx(60, abs=8)
    assert meta["start_sample"] == pytest.approx(5020, abs=1)

    report = pmt.to_python(status.get_message(0))
    powers = report["response"].reshape(-1, report["response_columns"])
    late = np.unravel_index(powers.argmax(), powers.shape)
    early = np.unravel_index(powers[: late[0] - 3].argmax(), powers.shape)
    assert (late[0] - early[0]) * report["delay_step_s"] == pytest.approx(20 / STANDARD.sample_rate)
    assert (early[1] - late[1]) * report["doppler_step_hz"] == pytest.approx(2 * hz, abs=60)
    assert powers[early] / powers[late] == pytest.approx(0.36 / 0.64, rel=0.25)
    assert report["frames"] == report["packets"] == 1


@pytest.mark.parametrize("modem, qam", [(SMALL, 4), (STANDARD, 16), (WIDEBAND, 64)], ids=repr)
def test_the_symbols_of_every_burst_come_out_on_the_constellation(modem, qam):
    packets = full_packets(modem, 3, qam)
    channel = otfs.radio_channel_cc(modem, snr_db=35, carrier_offset_hz=2e4)
    samples = signal_of(modem, packets, qam, through=[channel])
    heard = listener(modem)
    sink = run_chain(samples, heard, tags=[tag(9, "other", 1)])
    frame = modem.frame(qam)
    symbols = np.array(sink.data(), np.complex64).reshape(3, frame.symbols)
    for burst in symbols:
        nearest = otfs.map_bits(frame, otfs.demap_symbols(frame, burst))
        assert 1e-4 < np.mean(abs(burst - nearest.ravel()) ** 2) < 1e-3
        assert len(np.unique(nearest)) == qam
    assert tags_of(sink, "otfs_burst") == [
        (count * frame.symbols, {key: meta[key] for key in meta if key != "sequence"})
        for count, meta in enumerate(heard.metadata)]
    assert heard.packets == packets and len(sink.tags()) == 3


def test_the_symbols_scatter_as_the_snr_says_on_a_fast_channel_too():
    frame, heard = STANDARD.frame(16), listener(STANDARD)
    channel = otfs.radio_channel_cc(STANDARD, otfs.channel_config("eva", doppler_hz=1000), 25)
    samples = signal_of(STANDARD, full_packets(STANDARD, 4, 16), 16, through=[channel])
    bursts = np.array(run_chain(samples, heard).data(), np.complex64).reshape(4, -1)
    for burst, meta in zip(bursts, heard.metadata):
        errors = burst - otfs.map_bits(frame, otfs.demap_symbols(frame, burst)).ravel()
        assert -10 * np.log10(np.mean(abs(errors) ** 2)) == pytest.approx(meta["snr_db"], abs=2)


def test_the_estimator_feeds_the_detector_blocks():
    channel = otfs.radio_channel_cc(STANDARD, otfs.channel_config("etu", doppler_hz=800), 25, 2e4)
    packets = full_packets(STANDARD, 2)

    def decisions(*through):
        return run_chain(signal_of(STANDARD, packets, through=through),
                         otfs.synchronizer_cc(STANDARD),
                         otfs.channel_estimator_cc(STANDARD),
                         otfs.detector_cc(STANDARD.frame(4), "rake"))

    clean, faded = decisions(), decisions(channel)
    assert len(clean.data()) == 2 * STANDARD.frame().symbols and faded.data() == clean.data()
    assert [header["frame"] for _, header in tags_of(faded, "otfs_header")] == [0, 1]


@pytest.mark.parametrize("level", [1e-12, 1e-4, 1, 3e4, 1e12])
def test_any_level_and_a_strong_dc(level):
    packets = full_packets(STANDARD, 2, 16)
    samples = np.pad(signal_of(STANDARD, packets, 16), 777)
    assert hear(STANDARD, level * (samples + noise(len(samples), 0.01) + 5j)).packets == packets


DAMAGE = {
    "overflow": lambda x, at: np.delete(x, slice(at, at + 3001)),
    "gain step up": lambda x, at: np.concatenate([x[:at], 1000 * x[at:]]),
    "gain step down": lambda x, at: np.concatenate([x[:at], x[at:] / 1000]),
    "nan": lambda x, at: np.concatenate([x[:at], np.full(3000, np.nan), x[at + 3000:]]),
    "huge": lambda x, at: np.concatenate([x[:at], [np.inf, 3e38, 9e14j], x[at + 3:]]),
    "cut off": lambda x, at: np.delete(x, slice(at, 2 * STANDARD.burst_samples)),
}


@pytest.mark.parametrize("name", DAMAGE)
@pytest.mark.parametrize("place", [100, 700, 1200, 1500, 2000, 15000, 31500])
def test_the_next_whole_frame_decodes(name, place):
    packets = full_packets(STANDARD, 4, 16)
    samples = signal_of(STANDARD, packets, 16)
    samples += noise(len(samples), 0.02) + 0.03
    heard = hear(STANDARD, DAMAGE[name](samples, STANDARD.burst_samples + place))
    assert heard.packets in (packets, packets[:1] + packets[2:])
    assert heard.statistics()["missed_packets"] == 4 - len(heard.packets)


def test_a_jump_in_rx_time_is_a_gap_and_a_retune_is_not():
    packets = full_packets(SMALL, 4)
    size = SMALL.burst_samples
    samples = np.delete(signal_of(SMALL, packets), slice(size + 4000, size + 4010))

    def time_tag(offset, true_offset):
        fraction = pmt.from_double(true_offset / 1e6)
        return tag(offset, "rx_time", pmt.make_tuple(pmt.from_uint64(2**33), fraction))

    tags = [tag(0, "rx_rate", 1e6), time_tag(0, 0), time_tag(3000, 3000), tag(9, "rx_time", "?"),
            time_tag(size + 4000, size + 4010)]
    heard = hear(SMALL, source_of(samples, tags))
    seen = heard.statistics()
    assert heard.packets == packets[:1] + packets[2:]
    assert (seen["gaps"], seen["cut_bursts"], seen["failed_frames"]) == (1, 1, 0)


def test_a_failing_handler_does_not_stop_the_receiver():
    heard = otfs.receiver(SMALL)
    heard.set_packet_handler(lambda *_: 1 / 0)
    send_through(otfs.transmitter(SMALL), full_packets(SMALL, 3), heard)
    assert heard.statistics()["packets"] == 3


@pytest.mark.parametrize("make, message", [
    (lambda: otfs.modem_config("fast"), "profile is 'fast'; it must be one of: standard"),
    (lambda: otfs.modem_config(null_rows=8), "null_rows is 8; it must be from 24 to 1024"),
    (lambda: otfs.modem_config(delay_bins=8192, doppler_bins=2048), "from 1 to 1048576"),
    (lambda: otfs.modem_config(samples_per_symbol=1), "samples_per_symbol is 1"),
    (lambda: otfs.transmitter(qam=8), "qam is 8"),
    (lambda: otfs.transmitter().set_code_rate("9/10"), "code_rate is '9/10'"),
    (lambda: otfs.transmitter(backoff_db=-1), "backoff_db is -1"),
    (lambda: otfs.receiver(threads=65), "threads is 65"),
    (lambda: otfs.radio_channel_cc(SMALL, clock_offset_ppm=999), "clock_offset_ppm is 999"),
])
def test_bad_settings_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize("modem, frames", [
    (SMALL, 400), (STANDARD, 150), (otfs.modem_config("standard", 40, 512, 24), 40)], ids=repr)
@pytest.mark.parametrize("carrier_offset_hz, dc", [(0, 0), (-21e3, 0.1j)])
def test_removing_dc_leaves_the_highest_mode_whole(modem, frames, carrier_offset_hz, dc):
    packets = full_packets(modem, frames, 256, "5/6")
    channel = otfs.radio_channel_cc(modem, snr_db=200, carrier_offset_hz=carrier_offset_hz)
    samples = signal_of(modem, packets, 256, "5/6", [channel]) + dc
    assert len(hear(modem, samples).packets) == frames


def test_a_packet_after_the_end_is_refused():
    sender = otfs.transmitter(SMALL)
    send_through(sender, [b"x"], blocks.null_sink(8))
    with pytest.raises(RuntimeError, match="after finish"):
        sender.send(b"y")


def test_every_carrier_offset_in_the_capture_range():
    packets = full_packets(SMALL, 2, 16)
    signal = signal_of(SMALL, packets, 16)
    for offset_hz in np.linspace(-1, 1, 57) * SMALL.max_carrier_offset_hz:
        heard = hear(SMALL, signal, otfs.radio_channel_cc(SMALL, carrier_offset_hz=offset_hz))
        assert heard.packets == packets
        assert heard.metadata[0]["carrier_offset_hz"] == pytest.approx(offset_hz, abs=30)
