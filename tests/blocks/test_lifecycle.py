# SPDX-License-Identifier: GPL-3.0-or-later
"""What scripts and Companion do to a flowgraph, tried on every block."""

import concurrent.futures
import gc
import os
import pathlib
import resource
import time
import weakref

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, otfs
from links import (FRAME_LINKS, LINKS, PACKET_LINKS, air_link, frame_link, in_a_process,
                   make_link, packet_link)
from modem_support import SMALL, full_packets, hear, pdu, random_packets, wait_until
from support import run_otfs

SETTINGS = {
    "set_qam": [4, 16], "set_code_rate": ["1/2", "3/4"], "set_snr_db": [45, 50],
    "set_speed_kmh": [0, 30], "set_doppler_hz": [0, 100], "set_noise_var": [1e-3, 1e-4],
    "set_iterations": [0, 2], "set_max_wait_s": [0, 0.01],
}


def pause(generator):
    time.sleep(generator.uniform(0, 0.003))


def endless(receiver):
    graph = gr.top_block()
    samples = otfs.transmit(SMALL, full_packets(SMALL, 5))
    graph.connect(blocks.vector_source_c(samples.tolist(), True), receiver)
    return graph


def test_the_links_hold_every_block():
    every = {name for name, value in vars(otfs).items()
             if isinstance(value, type) and issubclass(value, gr.gr_python.basic_block)}
    held = {type(block).__name__ for kind in LINKS for block in make_link(kind).blocks}
    assert every - held == {"frame_block"}


@pytest.mark.parametrize("kind", LINKS)
@in_a_process
def test_setters_and_counters_are_safe_while_running(kind):
    link = make_link(kind)
    with concurrent.futures.ThreadPoolExecutor() as pool:
        runs, turn = pool.submit(lambda: [link.carries_everything() for _ in range(4)]), 0
        while not runs.done():
            turn += 1
            for block in link.blocks:
                for name, values in SETTINGS.items():
                    getattr(block, name, bool)(values[turn % 2])
                getattr(block, "statistics", bool)()
            time.sleep(0)
    assert all(runs.result())


@in_a_process
def test_the_rate_and_the_centre_can_change_while_running():
    link = packet_link("whole")
    link.graph.start()
    for count, (rate, offset) in enumerate([(5e6, 1e6), (8e6, -2e6), (3e6, 0), (None, 0)]):
        for end in (link.sender, link.receiver):
            end.set_iq_offset(0)
            end.set_iq_rate(rate)
            end.set_iq_offset(offset)
            with pytest.raises(ValueError, match="too low"):
                end.set_iq_rate(2e6)
        link.send([b"%d" % count])
        wait_until(lambda: len(link.heard) > count)
    link.sender.finish()
    link.graph.wait()
    assert link.heard == [b"0", b"1", b"2", b"3"]


@pytest.mark.parametrize("kind", PACKET_LINKS)
@in_a_process
def test_each_packet_goes_to_one_handler_while_they_change(kind):
    link, packets = packet_link(kind), full_packets(SMALL, 100)

    def handler(data, _):
        link.heard.append(data)
        link.receiver.set_packet_handler(lambda *packet: handler(*packet))

    link.graph.start()
    for packet in packets:
        link.receiver.set_packet_handler(lambda *packet: handler(*packet))
        link.send([packet])
    link.sender.finish()
    link.graph.wait()
    assert link.heard == packets


@pytest.mark.parametrize("kind", PACKET_LINKS)
@in_a_process
def test_packets_survive_lock_and_unlock(kind):
    link, packets, moments = packet_link(kind), full_packets(SMALL, 200), np.random.default_rng(1)
    link.graph.start()
    for first in range(0, 150, 5):
        link.send(packets[first:first + 5])
        pause(moments)
        link.graph.lock()
        link.graph.unlock()
    link.send(packets[150:])
    link.sender.finish()
    if kind != "stages":
        link.graph.lock()
        link.graph.unlock()
    link.graph.wait()
    # GNU Radio clears the tags between the single stages, which costs the frames that are there.
    kept = packets[150:] if kind == "stages" else packets
    assert link.heard[-len(kept):] == kept
    assert link.heard == [packet for packet in packets if packet in link.heard]


@in_a_process
def test_numbered_frames_stay_aligned_over_lock_and_unlock():
    link, moments = air_link(0), np.random.default_rng(1)
    link.graph.start()
    for _ in range(20):
        pause(moments)
        link.graph.lock()
        link.graph.unlock()
    before = link.counter.statistics()
    wait_until(lambda: link.counter.statistics()["frames"] > before["frames"] + 50)
    link.graph.stop()
    link.graph.wait()
    assert link.counter.statistics()["bit_errors"] == 0


@pytest.mark.parametrize("kind", FRAME_LINKS)
@in_a_process
def test_frames_are_right_again_after_lock_and_unlock(kind):
    link, moments = frame_link(kind, repeat=True), np.random.default_rng(1)
    if kind != "plain":
        link.blocks[2].set_max_noutput_items(1000)  # so that the emulator stops inside frames
    link.graph.start()
    for _ in range(8):
        pause(moments)
        link.graph.lock()
        link.graph.unlock()
    wait_until(lambda: link.sink.nitems_read(0) > 100 * link.sent.shape[1])
    link.graph.stop()
    link.graph.wait()
    frames = link.frames()[-20:]
    assert frames == [(frames[0] + count) % 7 for count in range(len(frames))]


@pytest.mark.parametrize("kind", LINKS)
@in_a_process
def test_a_graph_that_was_stopped_at_any_moment_starts_afresh(kind):
    link, moments = make_link(kind), np.random.default_rng(2)
    for _ in range(5):
        link.graph.start()
        if kind in PACKET_LINKS:
            link.send(full_packets(SMALL, 9))
            wait_until(lambda: sent_packets(link.sender) % 21 == 9)
        elif kind not in ("two_way", "air"):
            link.source.rewind()
        time.sleep(moments.uniform(0, 0.001))
        link.graph.stop()
        link.graph.wait()
        assert link.carries_everything()


def sent_packets(sender):
    is_stage = isinstance(sender, otfs.packet_encoder)
    return sender.sent_packets() if is_stage else sender.statistics()["packets"]


@pytest.mark.parametrize("kind", PACKET_LINKS)
@in_a_process
def test_packets_and_the_end_can_be_queued_before_each_start(kind):
    link, packets = packet_link(kind), random_packets([100] * 40)
    for run in range(3):
        for packet in packets:
            if run == 0:
                assert link.sender.send(packet, 0)
            else:
                link.sender._post(pmt.intern("pdus"), pdu(packet))
        link.sender.finish()
        link.graph.run()
    assert link.heard == 3 * packets


@in_a_process
def test_send_gives_up_on_a_stopped_graph_and_what_it_took_leaves_later():
    link, packets = packet_link("whole"), full_packets(SMALL, 20)
    link.graph.start()
    link.graph.stop()
    link.graph.wait()
    taken = [packet for packet in packets if link.sender.send(packet)]
    link.sender.finish()
    link.graph.run()
    assert 0 < len(taken) < 20 and link.heard == taken


@in_a_process
def test_stop_frees_a_send_that_waits():
    sender, graph = otfs.transmitter(SMALL), gr.top_block()
    graph.connect(sender, blocks.throttle(8, 1e4), blocks.null_sink(8))
    graph.start()
    with concurrent.futures.ThreadPoolExecutor() as pool:
        sending = pool.submit(all, map(sender.send, full_packets(SMALL, 1000)))
        wait_until(lambda: sender.statistics()["frames"] > 0)
        graph.stop()
        graph.wait()
    assert sending.result() is False


@in_a_process
def test_a_handler_may_stop_its_graph():
    receiver = otfs.receiver(SMALL)
    graph = endless(receiver)
    receiver.set_packet_handler(lambda *_: graph.stop())
    graph.run()
    assert receiver.statistics()["packets"] > 0


def held_resources():
    gc.collect()
    buffers = pathlib.Path("/proc/self/maps").read_text().count(" rw-s ")
    return len(os.listdir("/proc/self/task")), buffers


@pytest.mark.parametrize("kind", LINKS)
@in_a_process
def test_a_finished_link_frees_its_threads_and_buffers(kind):
    threads, buffers = held_resources()
    link = make_link(kind)
    assert link.carries_everything()
    wait_until(lambda: held_resources()[0] == threads)
    assert held_resources()[1] > buffers or kind == "two_way"  # which has no stream
    del link
    assert held_resources() == (threads, buffers)


@in_a_process
def test_a_running_graph_can_be_dropped_and_its_own_method_does_not_keep_it():
    class application(gr.top_block):
        def __init__(self):
            super().__init__()
            self.receiver = otfs.receiver(SMALL)
            self.receiver.set_packet_handler(self.on_packet)

        def on_packet(self, *_):
            pass

    before, receiver, heard = held_resources(), otfs.receiver(SMALL), []
    receiver.set_packet_handler(lambda data, _: heard.append(data))
    graph = endless(receiver)
    graph.start()
    wait_until(lambda: heard)
    del graph, receiver
    wait_until(lambda: held_resources() == before)

    reference = weakref.ref(application())
    gc.collect()
    assert reference() is None


@pytest.mark.parametrize("ending, status", [("pass", 0), ("raise SystemExit(3)", 3)])
def test_the_interpreter_can_exit_while_a_handler_is_being_called(ending, status):
    run_otfs("python", "-c", f"""
import threading
from gnuradio import blocks, gr, otfs
modem, heard = otfs.modem_config("low_latency"), threading.Event()
graph, receiver = gr.top_block(), otfs.receiver(modem)
receiver.set_packet_handler(lambda *_: heard.set())
graph.connect(blocks.vector_source_c(otfs.transmit(modem, [b"x"]).tolist(), True), receiver)
graph.start()
heard.wait()
{ending}""", status=status)


ADVANCED = {
    "alias": lambda block: block.set_block_alias(f"mine_{block.unique_id()}"),
    "affinity": lambda block: block.set_processor_affinity([min(os.sched_getaffinity(0))]),
    "least buffer, small": lambda block: block.set_min_output_buffer(1),
    "least buffer, large": lambda block: block.set_min_output_buffer(300000),
    "most buffer, large": lambda block: block.set_max_output_buffer(65536),
    "most items": lambda block: block.set_max_noutput_items(7),
}


@pytest.mark.parametrize("kind", LINKS)
@in_a_process
def test_every_advanced_setting_works_also_on_a_second_run(kind):
    for name, apply in ADVANCED.items():
        link = make_link(kind)
        for block in link.blocks:
            apply(block)
        assert link.carries_everything() and link.carries_everything(), name
    for most_items in (1, 100):
        assert make_link(kind).carries_everything(most_items), most_items


@pytest.mark.parametrize("kind", LINKS)
@in_a_process
def test_a_small_buffer_works_or_is_refused(kind):
    for place in range(len(make_link(kind).blocks)):
        for most in (1, 2000, 5000, 12000):
            link = make_link(kind)
            link.blocks[place].set_max_output_buffer(most)
            try:
                assert link.carries_everything(), (link.blocks[place], most)
            except ValueError as refusal:
                assert f"max_output_buffer is {most}; it must" in str(refusal)


@pytest.mark.parametrize("make", [otfs.transmitter, otfs.packet_encoder])
@in_a_process
def test_a_flood_of_pdus_is_dropped_at_flat_memory_while_bursts_go_on(make):
    from gnuradio import pdu as pdu_blocks
    size, sender, graph = 4000, make(SMALL), gr.top_block()
    cutter = pdu_blocks.tagged_stream_to_pdu(gr.types.byte_t, "size")
    graph.connect(blocks.null_source(1), blocks.stream_to_tagged_stream(1, 1, size, "size"), cutter)
    graph.connect(sender, blocks.throttle(8, SMALL.sample_rate), blocks.null_sink(8))
    graph.msg_connect(cutter, "pdus", sender, "pdus")
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})  # where a flood can starve the sender
    graph.start()
    peaks_kib = []
    for flood_bytes in (50e6, 250e6):
        packets = sent_packets(sender)
        wait_until(lambda: cutter.nitems_read(0) > flood_bytes and sent_packets(sender) > packets)
        peaks_kib.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
    graph.stop()
    graph.wait()
    is_stage = make is otfs.packet_encoder
    dropped = sender.dropped_packets() if is_stage else sender.statistics()["dropped_packets"]
    waiting = cutter.nitems_read(0) // size - dropped - sent_packets(sender)
    assert peaks_kib[1] - peaks_kib[0] < 20000 and 0 < waiting <= 2**24 // size + 1


@pytest.mark.parametrize("lead", [0, 3, 100])
def test_two_transmitters_deliver_everything_and_miss_nothing(lead):
    size = SMALL.payload_bytes() * 3 // 2  # so that packets span bursts
    first, second = random_packets([size] * 10, 1), random_packets([size] * (10 + lead), 2)
    bursts = [otfs.transmit(SMALL, packets).reshape(-1, SMALL.burst_samples)
              for packets in (first, second)]
    heard = hear(SMALL, np.stack([bursts[0], bursts[1][-len(bursts[0]):]], 1).ravel())
    assert [packet for packet in heard.packets if packet in first] == first
    assert [packet for packet in heard.packets if packet in second][-9:] == second[-9:]
    # Nothing shows that the second did not go on from the first, but its lead counts only once.
    assert heard.statistics()["missed_packets"] <= lead
