# SPDX-License-Identifier: GPL-3.0-or-later
import contextlib
import socket
import unittest.mock

import numpy as np
import pmt
import pytest
from companion_support import EXAMPLES, compile_all_with_grcc, show_until
from gnuradio import blocks, otfs
from modem_support import full_packets, noise
from own_air import PAPER, through
from PyQt5 import QtCore, QtWidgets
from radio_support import resampled, virtual_radio
from support import run_otfs


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    return compile_all_with_grcc(sorted(EXAMPLES.glob("*.grc")), tmp_path_factory.mktemp("grcc"))


@contextlib.contextmanager
def running(window):
    window.start()
    window.show()
    try:
        yield window
    finally:
        window.stop()
        window.wait()


def after_init(window):
    """As the generated main() does it."""
    type(window).__init__.__globals__["snippets_main_after_init"](window)
    return window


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


def test_the_papers_link_follows_its_sliders(examples):
    window = examples["paper_link"]()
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


def test_speed_breaks_ofdm_and_not_otfs(examples):
    window = examples["otfs_vs_ofdm"]()
    otfs_ber, ofdm_ber = recorded(window, window.ber_otfs), recorded(window, window.ber_ofdm)
    window.pace.set_sample_rate(1e9)
    with running(window):
        slow = fresh_mean(ofdm_ber)
        window.set_speed_kmh(1000)
        assert fresh_mean(ofdm_ber) > max(5 * slow, 0.03) and fresh_mean(otfs_ber) < 1e-4


def test_the_modem_shows_its_channel_and_figures(examples):
    with running(examples["packet_link"]()) as window:
        show_until(lambda: shown_packets(window) >= 10 and window.view._image.image.shape[0] == 24)
        fields = window.statistics._fields
        assert float(fields["Carrier offset"].text()[:-3]) == pytest.approx(20e3, abs=1100)
        window.set_qam(4)
        show_until(lambda: fields["Mode"].text() == "4-QAM, rate 1/2")
        axes = window.view._image.mapRectToParent(window.view._image.boundingRect())
        assert (axes.width(), axes.height()) == pytest.approx((1.92e6 / 256, 24 / 1.92))


def test_the_first_flowgraph_copies_a_file_and_ends(examples, tmp_path):
    data = np.random.default_rng(0).bytes(50001)
    (tmp_path / "in").write_bytes(data)
    window = examples["file_transfer"](str(tmp_path / "in"), str(tmp_path / "out"))
    window.run()
    assert (tmp_path / "out").read_bytes() == data
    fields = window.statistics._fields
    show_until(lambda: "Bytes" in fields and fields["Bytes"].text() == "50,001")
    assert fields["Bytes lost"].text() == "0"


def test_datagrams_of_any_size_cross_the_udp_example(examples):
    def bound():
        end = socket.socket(type=socket.SOCK_DGRAM)
        end.bind(("127.0.0.1", 0))
        end.settimeout(30)
        return end

    with bound() as own:
        with bound() as free:
            address = free.getsockname()
        with running(examples["udp_stream"](address[1], own.getsockname()[1])):
            for size in (1, 1316, 65507, 2):
                datagram = np.random.default_rng(size).bytes(size)
                own.sendto(datagram, address)
                assert own.recv(65536) == datagram


def test_a_window_grows_to_show_all_its_plots(examples, monkeypatch):
    screen = unittest.mock.Mock(availableGeometry=lambda: QtCore.QRect(0, 0, 1920, 1080))
    monkeypatch.setattr(QtWidgets.QWidget, "screen", lambda _: screen)
    assert all("fit_window(self)" in file.read_text() for file in EXAMPLES.glob("*.grc"))
    window = after_init(examples["packet_link"]())
    bars = window.top_scroll.horizontalScrollBar(), window.top_scroll.verticalScrollBar()
    window.show()
    assert not any(bar.isVisible() for bar in bars)
    width = window.width()
    window.statistics._fields["Interference"].setText("a long report " * 6)
    show_until(lambda: window.width() > width and not any(bar.isVisible() for bar in bars))
    window.hide()


def test_every_slider_of_the_troubled_link_reaches_the_channel(examples):
    window = examples["troubled_link"]()
    level = blocks.probe_signal_c()
    window.connect(window.channel, level)
    with running(window):
        show_until(lambda: shown_packets(window) >= 3)
        window.set_tone_dbc(30)  # 16 dB above full scale, where the link alone never is
        show_until(lambda: abs(level.level()) > 5)
    sliders = [name[1:-6] for name in vars(window) if name.endswith("_range")]
    window.channel = channel = unittest.mock.create_autospec(window.channel)
    for name in sliders:
        getattr(window, f"set_{name}")(7)
        assert "7" in str(channel.mock_calls.pop()), name
    assert len(sliders) == 14


def test_the_map_marks_the_target_of_the_sliders(examples):
    def marks_at(speed_mps, range_m):
        marked = np.transpose(window.view._marks.getData()).reshape(-1, 2)
        return np.isclose(marked, (speed_mps, range_m), rtol=0.02).all(axis=1).any()

    def peak():
        image = window.view._image
        row, column = np.unravel_index(image.image.argmax(), image.image.shape)
        place = image.mapToParent(QtCore.QPointF(column + 0.5, row + 0.5))
        return place.x(), place.y()

    with running(examples["sensing"]()) as window:
        show_until(lambda: marks_at(25, 300) and marks_at(-40, 520))
        window.set_range_m(120)
        window.set_speed_mps(-70)
        show_until(lambda: marks_at(-70, 120) and not marks_at(25, 300))
        # The map during which the sliders moved shows the target in both places.
        show_until(lambda: peak() == pytest.approx((-40, 520), rel=0.02))


def test_the_two_way_link_returns_packets_and_follows_the_snr(examples):
    with running(examples["two_way_link"]()) as window:
        seen = window.end_a.statistics
        show_until(lambda: seen()["received_packets"] >= 10 and seen()["qam"] >= 64)
        window.set_snr_db(5)
        show_until(lambda: seen()["qam"] == 4)
        fields = window.statistics_a._fields
        show_until(lambda: "Retries" in fields and int(fields["Retries"].text()) > 0)
        show_until(lambda: fields["Sending in"].text().startswith("4-QAM"))


LEAD = 9216  # 600 µs of the paper's link


def opened(window_class, radio):
    return after_init(window_class(device=radio.arguments))


def test_the_usrp_examples_talk_at_rates_that_their_radios_round(examples, tmp_path):
    rates = 100e6 / 26, 64e6 / 17
    one = virtual_radio(tmp_path / "one", "uhd", "master_clock=100e6")
    other = virtual_radio(tmp_path / "other", "uhd", "master_clock=64e6")
    sender = opened(examples["usrp_transmit"], one)
    with running(sender):
        show_until(lambda: len(one.logged("burst_end")) >= 8)
    resampled(one.sent(), *rates).tofile(other.air)
    listener = opened(examples["usrp_receive"], other)
    with running(listener):
        show_until(lambda: shown_packets(listener) >= 8)
    assert (one.last("rate"), other.last("rate")) == pytest.approx(rates)
    seen = listener.receiver.statistics()
    assert seen["missed_packets"] == 0 and abs(seen["clock_offset_ppm"]) < 10


def has_sent(radio, bursts):
    size = radio.air.stat().st_size if radio.air.exists() else 0
    return size >= 8 * bursts * (otfs.air_config().burst_samples + LEAD)


def on_a_train(radio, other, bursts):
    """Puts what `radio` sent on the air of `other`."""
    paths = [otfs.path(0.9, 4, 14), otfs.path(0.44j, 12.5, -9)]
    air = otfs.air_config()
    sent = radio.sent()[:bursts * (air.burst_samples + LEAD)]
    last = otfs.receive_frames(air, sent)[bursts - 1].metadata["start_sample"]
    sent = through(PAPER, sent[:last + air.burst_samples], paths)
    (sent + noise(len(sent), 0.01)).astype("c8").tofile(other.air)


def shown(view):
    return {label: field.text() for label, field in view._fields.items()}


def test_the_papers_link_crosses_two_usrps(examples, tmp_path):
    one, other = (virtual_radio(tmp_path / name, "uhd") for name in ("one", "other"))
    with running(opened(examples["usrp_paper_transmit"], one)):
        show_until(lambda: has_sent(one, 7))
    on_a_train(one, other, 6)
    window = opened(examples["usrp_paper_receive"], other)
    assert shown(window.errors)["BER in all"] == "no frames"
    with running(window):
        show_until(lambda: shown(window.errors)["Frames"] == "6")
        show_until(lambda: shown(window.errors)["BER now"] == "no frames")
    assert float(shown(window.errors)["BER in all"].lstrip("<")) < 1e-3
    assert shown(window.statistics)["Frames missed"] == "0"
    assert window.view._image.image.shape == (33, 256)
    window.errors.widget.findChild(QtWidgets.QPushButton).click()
    show_until(lambda: shown(window.errors)["BER in all"] == "no frames")


def test_otfs_and_ofdm_take_turns_on_the_same_air(examples, tmp_path):
    radios = [virtual_radio(tmp_path / str(index), "uhd") for index in range(4)]

    def window_on(sender, listener):
        return after_init(examples["usrp_otfs_vs_ofdm"](tx_device=sender.arguments,
                                                        rx_device=listener.arguments))

    radios[1].air.touch()
    with running(window_on(*radios[:2])):
        show_until(lambda: has_sent(radios[0], 7))
    on_a_train(radios[0], radios[3], 6)
    with running(window_on(*radios[2:])) as window:
        show_until(lambda: shown(window.otfs_errors)["Frames"] == "3"
                   and shown(window.ofdm_errors)["Frames"] == "3")
    assert window.otfs_counter.statistics()["ber"] < 1e-4
    assert 0.01 < window.ofdm_counter.statistics()["ber"] < 0.2


def test_the_ber_script_measures_between_two_usrps(tmp_path):
    one, other = (virtual_radio(tmp_path / name, "uhd") for name in ("one", "other"))
    script = ("python", EXAMPLES.parent / "air_ber.py", "--picture", tmp_path / "ber.png")
    run_otfs(*script, "--tx", one.arguments, "--seconds", 0.3)
    on_a_train(one, other, 8)
    lines = run_otfs(*script, "--rx", other.arguments, "--seconds", 0.1).stdout.splitlines()
    assert "8 frames, 0 missed, 0 with a fault" in lines and (tmp_path / "ber.png").exists()
    ber = {tuple(line.split(" dB")[0].rsplit(None, 1)): float(line.split("BER ")[1].split()[0])
           for line in lines if "BER " in line}
    assert len(ber) == 12
    assert ber["OTFS, default detector", "20"] < ber["OTFS, rake", "20"] < ber["OFDM", "20"]


def test_the_b210_example_shows_each_antenna(examples, tmp_path):
    radio = virtual_radio(tmp_path, "uhd", f"channels=2,other_file={tmp_path / 'other'}")
    modem = otfs.modem_config()
    sent = np.pad(otfs.transmit(modem, full_packets(modem, 8)), (200_000, 0))
    for seed, (file, gain) in enumerate(((tmp_path / "other", 1), (radio.air, 0.1j))):
        (gain * sent + noise(len(sent), 0.01, seed)).astype("c8").tofile(file)
    with running(opened(examples["usrp_two_antennas"], radio)) as window:
        show_until(lambda: shown_packets(window) >= 4)
    shown = window.statistics._fields["SNR of each antenna"].text()
    assert [float(word) for word in shown[:-3].split(",")] == pytest.approx([26, 6], abs=1.5)


def test_a_plain_burst_leaves_without_the_time_of_an_earlier_one(examples, tmp_path):
    radio = virtual_radio(tmp_path, "uhd")
    window = opened(examples["usrp_transmit"], radio)
    window.msg_disconnect((window.timer, "strobe"), (window.packets, "generate"))
    timed = pmt.dict_add(pmt.make_dict(), pmt.intern("tx_time"),
                         pmt.cons(pmt.from_uint64(5), pmt.from_double(0.25)))
    retuned = pmt.dict_add(pmt.make_dict(), pmt.intern("tx_freq"), pmt.from_double(868e6))
    with running(window):
        show_until(lambda: radio.logged("burst_end"))  # the generator's own, at its start
        for count, metadata in enumerate((timed, pmt.make_dict(), retuned), 2):
            window.packets.message_port_pub(pmt.intern("pdus"),
                                            pmt.cons(metadata, pmt.init_u8vector(1, [1])))
            show_until(lambda: len(radio.logged("burst_end")) == count)
    assert radio.logged("burst_time") == ["-1", "5249400000", "-1", "-1"]
    assert radio.last("RF") + radio.last("BB") == 868e6
