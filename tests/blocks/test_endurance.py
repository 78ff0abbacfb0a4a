# SPDX-License-Identifier: GPL-3.0-or-later
import gc
import threading
import time

import numpy as np
from gnuradio import blocks, gr, otfs
from gnuradio.otfs._loopback import player
from modem_support import (SMALL, STANDARD, full_packets, listener, noise, random_packets,
                           signal_of,
                           wait_until)
from support import SOURCE_DIR, run_otfs


def test_a_short_soak_accounts_for_every_packet():
    script = SOURCE_DIR / "bench" / "blocks" / "soak.py"
    output = run_otfs("python", script, "--frames", 4000).stdout
    assert "Every packet is accounted for" in output


def test_a_receiver_that_cannot_keep_up_drops_whole_frames_and_recovers():
    packets = full_packets(STANDARD, 150)
    # Hopeless frames take the longest, and these come far faster than from any radio.
    flood = signal_of(STANDARD, full_packets(STANDARD, 400, 256, "5/6"), 256, "5/6")
    flood += noise(len(flood), 0.022)
    samples = np.concatenate([flood, np.zeros(STANDARD.burst_samples, "c8")])
    heard = listener(STANDARD, threads=1, drop_when_late=True)
    source = player(samples, 1)
    graph = gr.top_block()
    graph.connect(source, heard)
    graph.run()
    seen = heard.statistics()
    assert seen["dropped_frames"] > 0 and seen["frames"] + seen["dropped_frames"] == 400

    sender = otfs.transmitter()
    graph.disconnect_all()
    graph.connect(sender, heard)
    graph.start()
    for count, packet in enumerate(packets):
        sender.send(packet)
        wait_until(lambda: len(heard.packets) > count)
    sender.finish()
    graph.wait()
    assert heard.packets == packets


def test_eight_receivers_start_stop_and_restart_side_by_side():
    results = {}

    def live(index):
        modem = (SMALL, STANDARD)[index % 2]
        packets = random_packets([700] * 12, index)
        samples = signal_of(modem, packets, 4 ** (1 + index % 3))
        source, heard = blocks.vector_source_c(samples.tolist()), listener(modem)
        graph = gr.top_block()
        graph.connect(source, heard)
        outcomes = []
        for _ in range(3):
            graph.start()
            time.sleep(0.001 * index)
            graph.stop()
            graph.wait()
            source.rewind()
            heard.packets.clear()
            graph.run()
            outcomes.append(heard.packets[-12:] == packets)
            source.rewind()
        results[index] = outcomes

    threads = [threading.Thread(target=live, args=(index,)) for index in range(8)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    gc.collect()
    assert results == {index: [True] * 3 for index in range(8)}


def test_lock_and_unlock_cost_only_the_frames_under_way():
    packets = full_packets(STANDARD, 200)
    sender, heard = otfs.transmitter(), listener()
    graph = gr.top_block()
    graph.connect(sender, heard)
    graph.start()
    for count, packet in enumerate(packets):
        sender.send(packet)
        if count % 10 == 5 and count < 150:
            graph.lock()
            graph.unlock()
    sender.finish()
    graph.wait()
    assert heard.packets[-50:] == packets[-50:] and set(heard.packets) <= set(packets)
