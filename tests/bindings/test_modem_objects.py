# SPDX-License-Identifier: GPL-3.0-or-later
"""transmit(), receive(), burst_transmitter and burst_receiver."""

import numpy as np
import pytest
from gnuradio import blocks, gr, otfs
from modem_support import (SMALL, filtered, full_packets, hear, noise, random_packets,
                           send_through, signal_of)
from support import run_otfs, source_of


def data_of(packets):
    return [packet.data for packet in packets]


def reports_of(packets):
    return [(packet.data, packet.metadata) for packet in packets]


def on_the_edge(rate=None, offset=0):
    """Bursts of which only some decode, so that any difference in rounding shows."""
    fading = otfs.channel_config("eva", doppler_hz=900)
    samples = otfs.transmit(SMALL, full_packets(SMALL, 40), iq_rate=rate)
    samples = filtered(samples, otfs.radio_channel_cc(SMALL, fading, 4, 9e3, 20, iq_rate=rate))
    turns = offset / (rate or SMALL.sample_rate) * np.arange(len(samples))
    return (samples * np.exp(2j * np.pi * turns) + 0.05).astype(np.complex64)


@pytest.mark.parametrize("rate, offset, told",
                         [(None, 0, None), (5e6, 7e5, 7e5), (8e6, -2e6, None)])
def test_any_chunks_any_threads_and_the_block_give_the_same(rate, offset, told):
    samples, options = on_the_edge(rate, offset), {"iq_rate": rate, "iq_offset": told}
    expected = reports_of(otfs.receive(SMALL, samples, threads=1, **options))
    assert 5 < len(expected) < 40
    for threads, largest, wait in [(1, 60, False), (2, 3000, True), (5, 70000, False)]:
        cuts = np.random.default_rng(threads).integers(0, largest, len(samples)).cumsum()
        receiver = otfs.burst_receiver(SMALL, threads, **options)
        packets = [packet for chunk in np.split(samples, cuts[cuts < len(samples)])
                   for packet in receiver.push(chunk, wait)]
        assert reports_of(packets + receiver.flush()) == expected
    heard = hear(SMALL, samples, **options)
    assert list(zip(heard.packets, heard.metadata)) == expected


def test_the_single_stages_agree_with_the_functions():
    packets, samples = full_packets(SMALL, 5, 16, "3/4"), on_the_edge()
    sent = otfs.transmit(SMALL, packets, 16, "3/4")
    np.testing.assert_array_equal(signal_of(SMALL, packets, 16, "3/4"), sent)
    sink = blocks.vector_sink_c()
    send_through(otfs.packet_encoder(SMALL, 16, "3/4"), packets, otfs.burst_shaper_cc(SMALL), sink)
    np.testing.assert_array_equal(sink.data(), sent)

    decoder, heard, graph = otfs.packet_decoder(SMALL), [], gr.top_block()
    decoder.set_packet_handler(lambda *packet: heard.append(packet))
    graph.connect(source_of(samples), otfs.synchronizer_cc(SMALL),
                  otfs.channel_estimator_cc(SMALL), decoder)
    graph.run()
    # The whole receiver also makes a second pass, which saves a few more bursts.
    whole = dict(reports_of(otfs.receive(SMALL, samples)))
    assert len(heard) > 5
    for key in ("start_sample", "carrier_offset_hz", "frame", "sequence"):
        assert [whole[data][key] for data, _ in heard] == [metadata[key] for _, metadata in heard]


def test_flush_gives_the_last_burst_at_any_geometry_also_without_its_tail():
    generator = np.random.default_rng(3)
    shapes = [(40, 16, 24, 2), (40, 16, 24, 8), (1040, 16, 1024, 2)]
    for _ in range(30):
        nulls, rows, columns, step = map(int, generator.integers([24, 16, 16, 2], [70, 200, 40, 9]))
        shapes.append((nulls + rows, columns, nulls, step))
    for trial, shape in enumerate(shapes):
        modem = otfs.modem_config("standard", *shape)
        rate = modem.sample_rate * 1.37 if trial % 2 else None
        packets = full_packets(modem, 1 + trial % 3)
        samples = otfs.transmit(modem, packets, iq_rate=rate)
        receiver = otfs.burst_receiver(modem, iq_rate=rate)
        for cut_symbols in (0, 1, 8):
            piece = samples[:len(samples) - cut_symbols * modem.samples_per_symbol]
            heard = receiver.push(piece) + receiver.flush()
            assert data_of(heard) == packets, (shape, cut_symbols)
            assert abs(heard[0].metadata["start_sample"]) <= 1


def test_the_transmitter_holds_a_burst_until_it_is_full_and_takes_a_new_mode():
    sender, size = otfs.burst_transmitter(SMALL), SMALL.burst_samples
    packets = random_packets([10, SMALL.payload_bytes(), 2000, 5])
    pieces = [sender.push(packets[0]), sender.push(packets[1])]
    sender.set_qam(64)
    sender.set_code_rate("2/3")
    pieces += [sender.push(packets[2]), sender.push(packets[3]), sender.flush(), sender.flush()]
    assert [len(piece) / size for piece in pieces] == [0, 1, 2, 0, 1, 0]
    assert sender.statistics() == {"packets": 4, "frames": 4, "limited_samples": 0,
                                   "samples": 4 * size}
    heard = otfs.receive(SMALL, np.concatenate(pieces))
    assert data_of(heard) == packets
    assert [packet.metadata["qam"] for packet in heard] == [4, 64, 64, 64]


def test_the_burst_handler_sees_failed_bursts_and_the_symbols():
    samples = otfs.transmit(SMALL, full_packets(SMALL, 3))
    samples[SMALL.burst_samples * 3 // 2:][:2500] = noise(2500, 0.2)
    receiver, bursts = otfs.burst_receiver(SMALL), []
    receiver.set_burst_handler(bursts.append)
    assert len(receiver.push(samples) + receiver.flush()) == 2
    assert [bool(burst.fault) for burst in bursts] == [False, True, False]
    assert len(bursts[0].symbols) > 1000 and bursts[0].channel is not None
    np.testing.assert_allclose(abs(bursts[0].symbols.view("f4")), 0.5**0.5, atol=0.1)


@pytest.mark.parametrize("misdeed, error", [
    (lambda receiver: 1 / 0, ZeroDivisionError), (lambda receiver: receiver.flush(), RuntimeError)])
def test_a_handler_that_raises_costs_no_packet_of_a_long_array(misdeed, error):
    packets, receiver = full_packets(SMALL, 450), otfs.burst_receiver(SMALL)
    receiver.set_burst_handler(lambda burst: burst.metadata["frame"] == 250 and misdeed(receiver))
    with pytest.raises(error):
        receiver.push(otfs.transmit(SMALL, packets))
    assert data_of(receiver.flush()) == packets


def test_a_gap_drops_the_burst_under_way_and_no_other():
    packets = full_packets(SMALL, 3)
    samples = otfs.transmit(SMALL, packets)
    for bursts_before, expected in [(1, packets), (1.5, packets[::2])]:
        receiver, at = otfs.burst_receiver(SMALL), int(bursts_before * SMALL.burst_samples)
        heard = receiver.push(samples[:at])
        receiver.mark_gap()
        assert data_of(heard + receiver.push(samples[at:]) + receiver.flush()) == expected


def test_any_kind_of_array_and_of_bytes_is_taken():
    samples = otfs.transmit(SMALL, iter([b"a", bytearray(b"b"), np.array([99, 0], "u1")[:1]]))
    for same in (samples.astype(">c16"), samples[None], np.repeat(samples, 2)[::2], list(samples)):
        assert data_of(otfs.receive(SMALL, same)) == [b"a", b"b", b"c"]
    assert len(otfs.transmit(SMALL, [])) == 0
    for nothing in ([], np.zeros(9999), np.full(9999, np.nan), np.full(9999, np.inf)):
        assert otfs.receive(SMALL, nothing) == otfs.receive(SMALL, nothing, iq_rate=5e6) == []


@pytest.mark.parametrize("call, error, message", [
    (lambda: otfs.transmit(SMALL, b"abc"), TypeError, "must be a list of bytes"),
    (lambda: otfs.transmit(SMALL, ["abc"]), TypeError, "type str"),
    (lambda: otfs.transmit(SMALL, np.ones(3, "u1")), TypeError, "type uint8"),
    (lambda: otfs.transmit(SMALL, [b""]), ValueError, "size in bytes is 0"),
    (lambda: otfs.transmit(SMALL, [bytes(65537)]), ValueError, "from 1 to 65536"),
    (lambda: otfs.transmit(SMALL, [], qam=8), ValueError, "qam is 8"),
    (lambda: otfs.transmit(SMALL, [], iq_rate=np.nan), ValueError, "iq_rate is nan"),
    (lambda: otfs.transmit(SMALL, [], iq_rate=1e12), ValueError, "iq_rate is 1e\\+12"),
    (lambda: otfs.receive(SMALL, [], iq_offset=np.inf), ValueError, "iq_offset is inf"),
    (lambda: otfs.receive(SMALL, "air.cf32"), TypeError, "must be an array of numbers"),
    (lambda: otfs.receive(SMALL, np.zeros((9, 3))), ValueError, r"shape \(9, 3\)"),
    (lambda: otfs.receive(SMALL, [], threads=-1), ValueError, "threads is -1"),
])
def test_bad_input_is_refused(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_a_refused_setting_changes_nothing():
    sender = otfs.burst_transmitter(SMALL, 16)
    for call in (lambda: sender.set_qam(8), lambda: sender.set_code_rate("1"),
                 lambda: sender.push(b"")):
        with pytest.raises(ValueError):
            call()
    sender.push(b"x")
    np.testing.assert_array_equal(sender.flush(), otfs.transmit(SMALL, [b"x"], 16))


def test_importing_and_using_the_module_leaves_subnormal_numbers_alone():
    run_otfs("python", "-c", """
import struct, sys
from gnuradio import otfs
def check():
    assert struct.pack("<d", sys.float_info.min / 4) == (1 << 50).to_bytes(8, "little")
check()
modem = otfs.modem_config()
assert otfs.receive(modem, otfs.transmit(modem, [b"x"], iq_rate=5e6, iq_offset=1e6).conj(), 1, 5e6)
check()""")
