# SPDX-License-Identifier: GPL-3.0-or-later
"""The Link Layer block, the modes that it asks of a Transmitter, and the pipes that it runs on."""

import os
import subprocess

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, otfs
from link_support import pipes
from radio_support import wait_until
from support import OTFS, run_otfs


def pdu(data, **metadata):
    return pmt.cons(pmt.to_pmt(metadata), pmt.init_u8vector(len(data), list(data)))


def test_pdus_cross_a_lossy_modem_in_order_despite_bad_messages_and_a_restart():
    modem, graph = otfs.modem_config(), gr.top_block()
    ends = otfs.link_layer(modem, retries=100), otfs.link_layer(modem, retries=100)
    for seed, (near, far) in enumerate((ends, ends[::-1])):
        sender, listener = otfs.transmitter(modem), otfs.receiver(modem)
        faults = otfs.fault_config(dropouts=(0.01, 0.15))
        graph.connect(sender, otfs.radio_channel_cc(modem, seed=seed, faults=faults), listener)
        graph.msg_connect(near, "to_modem", sender, "pdus")
        graph.msg_connect(listener, "pdus", far, "from_modem")
    graph.msg_connect(ends[1], "received", ends[1], "send")
    status, echoes = blocks.message_debug(), []
    graph.msg_connect(ends[0], "status", status, "store")
    ends[0].set_packet_handler(lambda data, _: echoes.append(data))
    sent = [np.random.default_rng(size).bytes(size) for size in (1, 65535, *range(500, 3000, 90))]
    for port in ("send", "from_modem"):
        for bad in (pmt.PMT_T, pdu(b""), pdu(bytes(65536))):
            ends[0].to_basic_block()._post(pmt.intern(port), bad)
    for packet in sent:
        ends[0].send(packet)
    for count in (1, len(sent)):
        graph.start()
        wait_until(lambda: len(echoes) >= count and status.num_messages())
        graph.stop()
        graph.wait()
    assert echoes == sent and ends[0].statistics()["retries"] > 0
    assert "tx_goodput_bps" in pmt.to_python(status.get_message(0))
    with pytest.raises(ValueError, match="size in bytes is 65536; it must be from 1 to 65535"):
        ends[0].send(bytes(65536))


def test_a_pdu_may_name_the_mode_of_its_burst():
    sender, sink, graph = otfs.transmitter(qam=16), blocks.vector_sink_c(), gr.top_block()
    graph.connect(sender, sink)
    for metadata in (dict(qam=256), dict(tx_qam=64, tx_code_rate="5/6"), dict(tx_code_rate="1/3"),
                     dict(tx_qam=8), dict(tx_code_rate=0.5)):
        sender.to_basic_block()._post(pmt.intern("pdus"), pdu(b"x", **metadata))
    sender.finish()
    graph.run()
    heard = otfs.receive(otfs.modem_config(), np.array(sink.data(), "c8"))
    assert [(each.metadata["qam"], each.metadata["code_rate"]) for each in heard] == [
        (16, "1/2"), (64, "5/6"), (16, "1/3")]
    assert sender.statistics()["dropped_packets"] == 2


def test_the_channel_treats_named_pipes_as_it_treats_files(tmp_path):
    samples = otfs.transmit(otfs.modem_config(), [b"x"]).tobytes()
    (tmp_path / "in.cf32").write_bytes(samples)
    options = ("--snr", "20", "--dropouts", "1ms,30%")
    run_otfs("channel", "--input", tmp_path / "in.cf32", "--output", tmp_path / "out.cf32",
             *options)
    ab, ba = pipes(tmp_path)
    for is_read in (True, False):
        channel = subprocess.Popen([OTFS, "channel", "--input", ab, "--output", ba, *options],
                                   stderr=subprocess.PIPE, text=True)
        # Pieces that end inside a sample.
        writer = subprocess.Popen(["dd", f"if={tmp_path / 'in.cf32'}", f"of={ab}", "bs=1001"])
        if is_read:
            assert np.allclose(np.frombuffer(ba.read_bytes(), "c8"),
                               np.fromfile(tmp_path / "out.cf32", "c8"), atol=1e-5)
        else:
            os.close(os.open(ba, os.O_RDONLY))
        assert ("Broken pipe" in channel.communicate(timeout=60)[1]) != is_read
        assert channel.returncode == (0 if is_read else 1)
        writer.wait()
