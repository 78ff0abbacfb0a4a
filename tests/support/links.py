# SPDX-License-Identifier: GPL-3.0-or-later
"""Small links that between them hold every block, and a way to run a test that could hang."""

import faulthandler
import functools
import multiprocessing

import numpy as np
from gnuradio import blocks, gr, otfs
from modem_support import SMALL, full_packets, wait_until
from support import random_bits, tag

FRAME = otfs.frame_config(64, 24, 8)


def in_a_process(test):
    """Runs the test in a process of its own, so that a hang or a crash fails that test alone."""

    def watched(arguments):
        faulthandler.dump_traceback_later(15, exit=True, file=2)
        test(**arguments)

    @functools.wraps(test)
    def run(**arguments):
        process = multiprocessing.get_context("fork").Process(target=watched, args=(arguments,))
        process.start()
        process.join()
        assert process.exitcode == 0

    return run


class link:
    def __init__(self, *chains):
        self.graph = gr.top_block()
        for chain in chains:
            self.graph.connect(*chain)
        ends = [end[0] if isinstance(end, tuple) else end for chain in chains for end in chain]
        self.blocks = [block for block in dict.fromkeys(ends)
                       if hasattr(otfs, type(block).__name__)]


class packet_link(link):
    def __init__(self, kind):
        air = otfs.radio_channel_cc(SMALL, snr_db=40)
        if kind == "whole":
            chain = [otfs.transmitter(SMALL), air, otfs.receiver(SMALL, 2)]
        elif kind == "converted":
            chain = [otfs.transmitter(SMALL, iq_rate=5e6, iq_offset=1e6),
                     otfs.receiver(SMALL, 2, iq_rate=5e6)]
        elif kind == "stock":
            chain = [otfs.transmitter(SMALL), blocks.throttle(8, 2e7), otfs.receiver(SMALL, 2)]
        else:
            chain = [otfs.packet_encoder(SMALL), otfs.burst_shaper_cc(SMALL), air,
                     otfs.synchronizer_cc(SMALL), otfs.channel_estimator_cc(SMALL),
                     otfs.packet_decoder(SMALL, 2)]
        super().__init__(chain)
        self.sender, self.receiver = chain[0], chain[-1]
        self.heard = heard = []
        self.receiver.set_packet_handler(lambda data, _: heard.append(data))

    def send(self, packets):
        for packet in packets:
            while not self.sender.send(packet):
                pass

    def carries_everything(self, *start_arguments):
        packets = full_packets(SMALL, 12)
        self.heard.clear()
        self.graph.start(*start_arguments)
        self.send(packets)
        self.sender.finish()
        self.graph.wait()
        return self.heard == packets


class frame_link(link):
    """Sends seven different frames, once or for ever."""

    def __init__(self, kind, repeat=False):
        key = "packet_len" if kind == "tagged" else ""
        size = otfs.encoder(FRAME).bits if kind == "coded" else FRAME.bits
        self.sent = random_bits(7 * size).reshape(7, size)
        # With tags, the source writes its whole vector at once, so unlock() costs whole frames.
        tags = [tag(row * size, "packet_len", size) for row in range(7)]
        self.source = blocks.vector_source_b(self.sent.ravel().tolist(), repeat, 1, tags)
        self.sink = blocks.vector_sink_b()
        mapper = otfs.qam_mapper_bc(FRAME, length_tag_key=key)
        modulator = otfs.modulator_cc(FRAME, key)
        paths = [otfs.path(0.9, 0, 1.3), otfs.path(0.3j, 3, -2)]
        air = otfs.channel_emulator_cc(FRAME, otfs.channel_config(paths=paths), 50,
                                       length_tag_key=key)
        demapper = otfs.qam_demapper_cb(FRAME, length_tag_key=key)
        others = []
        if kind == "plain":
            chain = [mapper, modulator, otfs.demodulator_cc(FRAME, True), demapper]
        elif kind == "coded":
            chain = [otfs.encoder_bc(FRAME), modulator, air, otfs.decoder_cb(FRAME)]
        elif kind == "tagged":
            chain = [mapper, modulator, air, otfs.detector_cc(FRAME, length_tag_key=key), demapper]
        else:
            # Without iterations it passes on its second input, so that must be the right frame's.
            detector = otfs.detector_cc(FRAME, "rake", iterations=0)
            chain = [mapper, modulator, air, detector, demapper]
            others = [[air, otfs.tf_mmse_cc(FRAME), (detector, 1)]]
        super().__init__([self.source, *chain, self.sink], *others)

    def frames(self):
        """Which of the seven each whole frame that came out is, or -1."""
        bits, size = np.array(self.sink.data(), np.uint8), self.sent.shape[1]
        numbers = {frame.tobytes(): number for number, frame in enumerate(self.sent)}
        return [numbers.get(bits[first:first + size].tobytes(), -1)
                for first in range(0, len(bits) - size + 1, size)]

    def carries_everything(self, *start_arguments):
        self.source.rewind()
        self.sink.reset()
        self.graph.start(*start_arguments)
        self.graph.wait()
        return self.frames() == list(range(7))


class air_link(link):
    """Seven frames of the test pattern, or any number for 0, in bursts."""

    def __init__(self, frames=7):
        air = otfs.air_config(FRAME, 3.84e6)
        self.counter = otfs.error_counter_b(FRAME.bits)
        super().__init__([otfs.pattern_source_b(FRAME.bits, frames), otfs.qam_mapper_bc(FRAME),
                          otfs.modulator_cc(FRAME), otfs.frame_transmitter_cc(air),
                          otfs.frame_receiver_cc(air, otfs.pattern_frames(FRAME), 2),
                          otfs.detector_cc(FRAME), otfs.qam_demapper_cb(FRAME), self.counter])

    def carries_everything(self, *start_arguments):
        before = self.counter.statistics()["frames"]
        self.graph.start(*start_arguments)
        self.graph.wait()
        seen = self.counter.statistics()
        return (seen["frames"] - before, seen["bit_errors"]) == (7, 0)


class sensing_link(link):
    """Seven bursts, each of which gives a scene."""

    def __init__(self):
        self.source = blocks.vector_source_c(otfs.transmit(SMALL, full_packets(SMALL, 7)))
        sensor = otfs.sensor(SMALL, 5.8e9, backoff_db=12, threads=2)
        super().__init__([self.source, sensor])
        self.heard = heard = []
        sensor.set_scene_handler(lambda scene: heard.append(scene["frame"]))

    def carries_everything(self, *start_arguments):
        self.source.rewind()
        self.heard.clear()
        self.graph.start(*start_arguments)
        self.graph.wait()
        return self.heard == list(range(7))


class stream_link(link):
    def __init__(self, size=3000):
        self.sent = np.random.default_rng(0).bytes(size)
        self.source, self.sink = blocks.vector_source_b(list(self.sent)), blocks.vector_sink_b()
        receiver = otfs.stream_receiver(SMALL, 2)
        super().__init__([self.source, otfs.stream_transmitter(SMALL), receiver, self.sink],
                         [(receiver, 1), blocks.null_sink(8)])

    def carries_everything(self, *start_arguments):
        self.source.rewind()
        self.sink.reset()
        self.graph.start(*start_arguments)
        self.graph.wait()
        return bytes(self.sink.data()) == self.sent


class two_way_link(link):
    """Two Link Layers, back to back. They never end by themselves."""

    def __init__(self):
        super().__init__()
        self.blocks = [otfs.link_layer(SMALL), otfs.link_layer(SMALL)]
        for near, far in (self.blocks, self.blocks[::-1]):
            self.graph.msg_connect(near, "to_modem", far, "from_modem")
        self.heard = heard = []
        self.blocks[1].set_packet_handler(lambda data, _: heard.append(data))

    def carries_everything(self, *start_arguments):
        packets = [b"%d" % number for number in range(12)]
        self.heard.clear()
        self.graph.start(*start_arguments)
        for packet in packets:
            self.blocks[0].send(packet)
        wait_until(lambda: len(self.heard) >= len(packets))
        self.graph.stop()
        self.graph.wait()
        return self.heard == packets


PACKET_LINKS = ["whole", "converted", "stock", "stages"]
FRAME_LINKS = ["plain", "coded", "tagged", "two_inputs"]
LINKS = [*PACKET_LINKS, *FRAME_LINKS, "air", "sensing", "stream", "two_way"]


def make_link(kind):
    others = {"air": air_link, "sensing": sensing_link, "stream": stream_link,
              "two_way": two_way_link}
    if kind in others:
        return others[kind]()
    return packet_link(kind) if kind in PACKET_LINKS else frame_link(kind)
