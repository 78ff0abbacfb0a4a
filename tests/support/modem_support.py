# SPDX-License-Identifier: GPL-3.0-or-later
import time

import numpy as np
import pmt
from gnuradio import gr, otfs
from gnuradio.otfs._loopback import player, recorder

SMALL = otfs.modem_config("low_latency")
STANDARD = otfs.modem_config()
WIDEBAND = otfs.modem_config("wideband")


def format_2(max_delay_s=None, max_doppler_hz=None, **more):
    return otfs.modem_config(air_format=2, max_delay_s=max_delay_s, max_doppler_hz=max_doppler_hz,
                             **more)


def modem_named(name):
    return format_2() if name == "format 2" else otfs.modem_config(name)


def random_packets(sizes, seed=0):
    generator = np.random.default_rng(seed)
    return [generator.bytes(size) for size in sizes]


def full_packets(modem, count, qam=4, code_rate="1/2"):
    return random_packets([modem.payload_bytes(qam, code_rate)] * count)


def pdu(packet, meta=pmt.PMT_NIL):
    return pmt.cons(meta, pmt.init_u8vector(len(packet), list(packet)))


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


def send_through(sender, packets, *chain):
    graph = gr.top_block()
    graph.connect(sender, *chain)
    graph.start()
    for packet in packets:
        assert sender.send(packet, 60)
    sender.finish()
    graph.wait()


def signal_of(modem, packets, qam=4, code_rate="1/2", through=()):
    sink = recorder()
    send_through(otfs.transmitter(modem, qam, code_rate), packets, *through, sink)
    return np.concatenate(sink.pieces)


def filtered(samples, *chain):
    source, sink = player(np.asarray(samples, np.complex64), 1), recorder()
    graph = gr.top_block()
    graph.connect(source, *chain, sink)
    graph.run()
    return np.concatenate(sink.pieces)


class listener(otfs.receiver):
    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        self.packets, self.metadata = packets, metadata = [], []
        self.set_packet_handler(lambda data, meta: (packets.append(data), metadata.append(meta)))


def hear(modem, samples, *chain, times=1, **options):
    heard = listener(modem, **options)
    source = samples
    if isinstance(samples, np.ndarray):
        source = player(samples.astype(np.complex64), times)
    graph = gr.top_block()
    graph.connect(source, *chain, heard)
    graph.run()
    return heard


def noise(count, deviation, seed=0):
    return deviation * np.random.default_rng(seed).standard_normal(2 * count, "f4").view("c8")
