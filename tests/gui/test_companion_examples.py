# SPDX-License-Identifier: GPL-3.0-or-later
import contextlib

import numpy as np
import pytest
from companion_support import EXAMPLES, compile_with_grcc, show_until
from gnuradio import blocks
from support import VIRTUAL_RADIO


@contextlib.contextmanager
def running(window):
    window.start()
    window.show()
    try:
        yield window
    finally:
        window.stop()
        window.wait()


def recorded(window, block):
    sink = blocks.vector_sink_f()
    window.connect(block, sink)
    return sink


def fresh_mean(sink):
    """Over ten frames, after those that were under way. Each frame gives 64 readings."""
    seen = len(sink.data())
    show_until(lambda: len(sink.data()) >= seen + 64 * 40)
    return np.mean(sink.data()[seen + 64 * 30:])


def shown_packets(window):
    text = window.statistics._fields["Packets"].text()
    return int(text) if text.isdigit() else 0


def test_the_papers_link_follows_its_sliders(tmp_path):
    window = compile_with_grcc(EXAMPLES / "paper_link.grc", tmp_path)()
    ber = recorded(window, window.ber)
    window.pace.set_sample_rate(1e9)
    with running(window):
        assert fresh_mean(ber) < 0.01
        window.set_iterations(0)
        window.set_speed_kmh(1000)
        assert fresh_mean(ber) > 0.03
        show_until(lambda: window.view._image.image.shape == (33, 256))
        window.set_snr_db(0)
        assert fresh_mean(ber) > 0.2


def test_speed_breaks_ofdm_and_not_otfs(tmp_path):
    window = compile_with_grcc(EXAMPLES / "otfs_vs_ofdm.grc", tmp_path)()
    otfs_ber, ofdm_ber = recorded(window, window.ber_otfs), recorded(window, window.ber_ofdm)
    window.pace.set_sample_rate(1e9)
    with running(window):
        slow = fresh_mean(ofdm_ber)
        window.set_speed_kmh(1000)
        assert fresh_mean(ofdm_ber) > max(5 * slow, 0.03) and fresh_mean(otfs_ber) < 1e-4


def test_the_modem_shows_its_channel_and_figures(tmp_path):
    with running(compile_with_grcc(EXAMPLES / "packet_link.grc", tmp_path)()) as window:
        show_until(lambda: shown_packets(window) >= 10 and window.view._image.image.shape[0] == 24)
        fields = window.statistics._fields
        assert float(fields["Carrier offset"].text()[:-3]) == pytest.approx(20e3, abs=1100)
        window.set_qam(4)
        show_until(lambda: fields["Mode"].text() == "4-QAM, rate 1/2")
        axes = window.view._image.mapRectToParent(window.view._image.boundingRect())
        assert (axes.width(), axes.height()) == pytest.approx((1.92e6 / 256, 24 / 1.92))


def test_the_usrp_examples_talk_over_the_virtual_radio(tmp_path, monkeypatch):
    monkeypatch.setenv("SOAPY_SDR_PLUGIN_PATH", str(VIRTUAL_RADIO))
    device = f"type=soapy,driver=otfs_virtual,file={tmp_path}/air.cf32,log={tmp_path}/"
    sender = compile_with_grcc(EXAMPLES / "usrp_transmit.grc", tmp_path)(device=device + "tx")
    with running(sender):
        show_until(lambda: (tmp_path / "tx").read_text().count("burst_end") >= 8)
    listener = compile_with_grcc(EXAMPLES / "usrp_receive.grc", tmp_path)(device=device + "rx")
    with running(listener):
        show_until(lambda: shown_packets(listener) >= 8)
    assert listener.receiver.statistics()["missed_packets"] == 0
