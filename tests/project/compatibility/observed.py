# SPDX-License-Identifier: GPL-3.0-or-later
"""The keys that appear only while the product runs: in tags, metadata and reports."""

import json
import pathlib
import tempfile

import numpy as np
import pmt
from gnuradio import blocks, gr, otfs
from modem_support import wait_until
from support import random_bits, run_chain, run_otfs, source_of

KINDS = ((bool, "boolean"), ((int, float), "number"), (str, "text"), (dict, "dictionary"),
         ((list, tuple, np.ndarray), "list"), (type(None), "null"))


def keys_in(place, dictionary):
    """Maps each key, nested ones included, to the kind of its value."""
    keys = {}
    for key, value in sorted(dictionary.items()):
        keys[f"{place} {key}"] = [next(name for types, name in KINDS if isinstance(value, types))]
        inner = value[0] if isinstance(value, list) and value else value
        if isinstance(inner, dict):
            keys.update(keys_in(f"{place} {key}", inner))
    return keys


def tags_at(sink):
    return {pmt.symbol_to_string(tag.key): pmt.to_python(tag.value) for tag in sink.tags()}


def frame_block_tags():
    frame = otfs.frame_config(64, 16, 4)
    sent = otfs.modulate(frame, otfs.map_bits(frame, random_bits(frame.bits)))
    channel = otfs.channel_config(paths=[otfs.path(1, 1, 0.5)])
    for make in (otfs.detector_cc, otfs.decoder_cb):
        sink = run_chain(sent, otfs.channel_emulator_cc(frame, channel), make(frame))
        yield f"{make.__name__} tag", tags_at(sink)
    yield "channel_emulator_cc tag", tags_at(
        run_chain(sent, otfs.channel_emulator_cc(frame, channel)))
    yield "demodulator_cc tag", tags_at(run_chain(sent * np.nan, otfs.demodulator_cc(frame)))


def timed_burst(modem, **options):
    sender, sink = otfs.transmitter(modem, **options), blocks.vector_sink_c()
    time = pmt.make_tuple(pmt.from_uint64(1), pmt.from_double(0.5))
    metadata = pmt.dict_add(pmt.make_dict(), pmt.intern("tx_time"), time)
    pdu = pmt.cons(metadata, pmt.make_u8vector(20, 7))
    source = blocks.message_strobe(pdu, 20)
    graph = gr.top_block()
    graph.msg_connect(source, "strobe", sender, "pdus")
    graph.connect(sender, blocks.head(gr.sizeof_gr_complex, modem.burst_samples), sink)
    graph.start()
    wait_until(lambda: len(sink.data()) == modem.burst_samples)
    graph.stop()
    graph.wait()
    return sender, sink


def reception(name, samples, *chain):
    pdus, status, handled = blocks.message_debug(), blocks.message_debug(), []
    last = chain[-1]
    last.set_packet_handler(lambda packet, metadata: handled.append(metadata))
    graph = gr.top_block()
    graph.connect(source_of(samples), *chain)
    graph.msg_connect(last, "pdus", pdus, "store")
    graph.msg_connect(last, "status", status, "store")
    graph.run()
    yield f"{name} handler", handled[0]
    yield f"{name} pdus", pmt.to_python(pmt.car(pdus.get_message(0)))
    yield f"{name} status", pmt.to_python(status.get_message(0))
    yield f"{name} statistics", last.statistics()


def modem_keys():
    modem = otfs.modem_config("low_latency")
    yield "transmitter tag", tags_at(timed_burst(modem, length_tag_key="")[1])
    sender, sink = timed_burst(modem)
    yield "transmitter tag", tags_at(sink)
    yield "transmitter statistics", sender.statistics()
    samples = np.pad(np.array(sink.data(), np.complex64), 2000)
    yield from reception("receiver", samples, otfs.receiver(modem))
    yield from reception("packet_decoder", samples, otfs.synchronizer_cc(modem),
                         otfs.channel_estimator_cc(modem), otfs.packet_decoder(modem))
    synchronizer = otfs.synchronizer_cc(modem)
    yield "synchronizer_cc tag", tags_at(run_chain(samples, synchronizer))
    yield "synchronizer_cc statistics", synchronizer.statistics()
    yield "channel_estimator_cc tag", tags_at(
        run_chain(samples, otfs.synchronizer_cc(modem), otfs.channel_estimator_cc(modem)))


def block_keys():
    keys = {}
    for place, dictionary in (*frame_block_tags(), *modem_keys()):
        keys.update(keys_in(place, dictionary))
    return keys


def report_keys():
    """The keys of `otfs sim` are held by the stored result files instead."""
    commands = {"tx": "--input sent --output air.cf32", "rx": "--input air.cf32 --output copy",
                "bench": "--samples 1"}
    keys = {}
    with tempfile.TemporaryDirectory() as folder:
        pathlib.Path(folder, "sent").write_text("a file")
        for name, words in commands.items():
            done = run_otfs(name, *words.split(), "--profile", "low_latency", "--json", cwd=folder)
            keys.update(keys_in(f"otfs {name}", json.loads(done.stdout)))
    return keys
