# SPDX-License-Identifier: GPL-3.0-or-later
import textwrap

import numpy as np
import pytest
from gnuradio import blocks, gr, otfs
from modem_support import wait_until
from own_air import LEAD, on_air
from support import random_chunks, run_chain, run_otfs, source_of, tag, tags_of

FRAME = otfs.frame_config(128, 16, 32, 16)
AIR, PILOTS = otfs.air_config(FRAME, 3.84e6), otfs.air_config(FRAME, 3.84e6, "null_rows")
PATTERN = otfs.pattern_frames(FRAME)
PATHS = [otfs.path(0.8, 4, 0.7), otfs.path(0.6j, 8.5, -1)]


def run(*chains):
    graph = gr.top_block()
    for chain in chains:
        graph.connect(*chain)
    graph.run()


def without(samples, air, lost):
    for number in lost:
        samples[LEAD + number * air.burst_samples:LEAD + (number + 1) * air.burst_samples] = 0
    return samples


def test_the_blocks_give_what_the_functions_give():
    sink = run_chain(PATTERN[:3], random_chunks(np.complex64, 999, 0),
                     otfs.frame_transmitter_cc(AIR),
                     tags=[tag(0, "packet_len", 5), tag(FRAME.samples, "tx_freq", 1e9)])
    assert (sink.data() == otfs.transmit_frames(AIR, PATTERN[:3])).all()
    size = AIR.burst_samples
    assert tags_of(sink, "packet_len") == [(k * size, size) for k in range(3)]
    assert tags_of(sink, "tx_freq") == [(size, 1e9)]

    samples = on_air(AIR, PATTERN[:3], PATHS, 20, 1e4, 30)
    heard = otfs.receive_frames(AIR, samples, PATTERN)
    sink = run_chain(samples, random_chunks(np.complex64, 999, 0),
                     otfs.frame_receiver_cc(AIR, PATTERN), tags=[tag(0, "rx_time", (7, 0.5))])
    assert (sink.data() == np.concatenate([each.samples for each in heard])).all()
    assert tags_of(sink, "otfs_frame") == [(k * FRAME.samples, k) for k in range(3)]
    assert tags_of(sink, "otfs_channel")[2][1]["noise_var"] == heard[2].noise_var
    assert tags_of(sink, "otfs_burst")[0][1]["rx_time"] == (7, pytest.approx(0.5008, abs=1e-4))
    plain = run_chain(samples, otfs.frame_receiver_cc(AIR))
    assert not tags_of(plain, "otfs_channel") and tags_of(plain, "otfs_burst")[0][1]["noise_var"]


def test_the_papers_blocks_follow_and_the_counter_stays_aligned():
    samples = without(on_air(AIR, np.tile(PATTERN, (2, 1)), PATHS, 14, 1e4, 30), AIR, (3, 4, 20))
    receiver, rake = otfs.frame_receiver_cc(AIR, PATTERN), otfs.detector_cc(FRAME, "rake")
    demapper, counter = otfs.qam_demapper_cb(FRAME), otfs.error_counter_b(FRAME.bits)
    sink = blocks.vector_sink_b()
    assert "ber" not in counter.statistics()
    run((source_of(samples), receiver, rake, demapper, counter),
        (receiver, otfs.tf_mmse_cc(FRAME), (rake, 1)), (demapper, sink))
    sent = np.delete(np.tile(otfs.pattern_bits(FRAME.bits), (2, 1)), (3, 4, 20), 0)
    errors = np.count_nonzero(sent.ravel() != sink.data())
    seen = counter.statistics()
    assert (seen["frames"], seen["missed_frames"], seen["bit_errors"]) == (29, 3, errors)
    assert seen["ber"] == errors / sent.size and 0 < seen["ber"] < 0.1
    assert receiver.statistics()["missed_frames"] == 3


def test_a_coded_link_with_pilots_on_two_antennas():
    bits = otfs.encoder(FRAME, "3/4").bits
    channel = otfs.radio_channel_cc(AIR.modem, otfs.channel_config("epa", doppler_hz=500), 22, 2e4,
                                    -30, iq_rate=5e6, antennas=2)
    sender = otfs.frame_transmitter_cc(PILOTS)
    sender.set_iq_rate(5e6)
    receiver = otfs.frame_receiver_cc(PILOTS, iq_rate=5e6, antennas=2)
    decoder, counter = otfs.decoder_cb(FRAME, "3/4", antennas=2), otfs.error_counter_b(bits)
    run((otfs.pattern_source_b(bits, 20), otfs.encoder_bc(FRAME, "3/4"), otfs.modulator_cc(FRAME),
         sender, channel, receiver, decoder, counter), ((channel, 1), (receiver, 1), (decoder, 1)))
    assert (counter.statistics()["frames"], counter.statistics()["ber"]) == (20, 0)


def test_waveforms_in_turns_keep_their_streams_over_a_loss():
    frames = otfs.pattern_frames(FRAME, ("otfs", "ofdm"))
    samples = without(on_air(AIR, frames, [otfs.path()], 30), AIR, [5])
    receiver = otfs.frame_receiver_cc(AIR, frames, streams=2)
    counters = [otfs.error_counter_b(FRAME.bits, 2) for _ in range(2)]
    run((source_of(samples), receiver),
        *(((receiver, port), otfs.detector_cc(FRAME, name), otfs.qam_demapper_cb(FRAME), counter)
          for port, (name, counter) in enumerate(zip(("auto", "ofdm"), counters))))
    assert [[counter.statistics()[key] for key in ("frames", "missed_frames", "ber")]
            for counter in counters] == [[8, 0, 0], [7, 1, 0]]


def test_a_bad_frame_keeps_its_number_and_a_tag_sets_one():
    frames = PATTERN[:4] * np.array([[1], [np.nan], [1], [1]], "f4")
    sender = otfs.frame_transmitter_cc(AIR)
    sink = run_chain(frames, sender, tags=[tag(3 * FRAME.samples, "otfs_frame", 4_000_000_000)])
    assert [each.number for each in otfs.receive_frames(AIR, sink.data())] == [0, 2, 4_000_000_000]
    assert sender.lost_frames() == 1


def test_erased_frames_are_missed_and_not_errors():
    bits = otfs.pattern_bits(100)[:3]
    counter = otfs.error_counter_b(100)
    tags = [tag(100 * k, "otfs_frame", k) for k in range(3)] + [tag(100, "otfs_erased", True)]
    run((source_of(bits * np.uint8([[1], [0], [1]]), tags), counter))
    assert [counter.statistics()[key] for key in ("frames", "missed_frames", "ber")] == [2, 1, 0]


def test_a_live_receiver_drops_what_later_blocks_cannot_take():
    source = blocks.vector_source_c(otfs.transmit_frames(AIR, PATTERN).tolist(), True)
    receiver, graph = otfs.frame_receiver_cc(AIR, drop_when_late=True), gr.top_block()
    stalled = blocks.add_cc()
    graph.connect(source, receiver, stalled, blocks.null_sink(8))
    graph.connect(otfs.transmitter(), (stalled, 1))
    graph.start()
    wait_until(lambda: receiver.statistics()["frames"] > 400)
    graph.stop()
    graph.wait()
    assert receiver.statistics()["dropped_frames"] > 100


def test_a_block_that_is_fed_the_other_family_says_so():
    script = textwrap.dedent("""
        import numpy as np
        from gnuradio import blocks, gr, otfs
        modem = otfs.modem_config("low_latency")
        frame = modem.frame()
        air = otfs.air_config(frame, modem.sample_rate, "null_rows")
        frames = otfs.pattern_frames(frame)
        streams = {"frames": frames, "bursts": otfs.transmit_frames(air, frames),
                   "packets": otfs.transmit(modem, [bytes(999)])}
        def run(stream, *chain):
            print("CASE", flush=True)
            graph = gr.top_block()
            ends = [blocks.null_sink(8)] * chain[-1].output_signature().min_streams()
            graph.connect(blocks.vector_source_c(streams[stream].ravel().tolist()), *chain, *ends)
            graph.run()
        emulator = lambda: otfs.channel_emulator_cc(frame, otfs.channel_config("awgn"))
        run("frames", otfs.burst_shaper_cc(modem))
        run("frames", emulator(), otfs.synchronizer_cc(modem))
        run("frames", emulator(), otfs.channel_estimator_cc(modem))
        run("frames", emulator(), otfs.packet_decoder(modem))
        run("frames", emulator(), otfs.frame_receiver_cc(air))
        run("bursts", otfs.receiver(modem))
        run("bursts", otfs.synchronizer_cc(modem))
        run("bursts", otfs.detector_cc(frame))
        run("bursts", otfs.frame_receiver_cc(air), otfs.packet_decoder(modem))
        run("bursts", otfs.frame_receiver_cc(otfs.air_config(frame, modem.sample_rate)))
        run("packets", otfs.frame_receiver_cc(air))
        run("frames", otfs.frame_transmitter_cc(air, length_tag_key=""),
            otfs.frame_transmitter_cc(air))
        run("frames", otfs.frame_transmitter_cc(air), emulator(), otfs.frame_receiver_cc(air))
    """)
    said = run_otfs("python", "-c", "import os; os.dup2(1, 2)\n" + script).stdout.split("CASE")[1:]
    advice = ["use the Frame Transmitter", "plain frames", "plain frames", "the Channel Estimator",
              "plain frames", "use the Frame Receiver", "use the Frame Receiver",
              "need a Frame Receiver", "give it to the Detector", "this receiver expects",
              "use the Packet Receiver", "already a burst"]
    for words, log in zip(advice, said):
        assert words in log
    assert len(said) == 13 and not said[-1].strip()
