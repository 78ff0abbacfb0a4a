# SPDX-License-Identifier: GPL-3.0-or-later
"""The habits of real radios that a first try would meet, and otfs selftest."""

import json
import shlex
import socket

import numpy as np
import pmt
import pytest
from cli_support import run_otfs
from gnuradio import blocks, gr, otfs, soapy, uhd
from gnuradio.otfs import radio as radios
from gnuradio.otfs._link_blocks import link_options
from gnuradio.otfs.cli import doctor_usrp, make_parser
from gnuradio.otfs.radio._link import radio_link
from gnuradio.otfs.radio._models import with_defaults
from gnuradio.otfs.radio._sink_helpers import silence_between_trains
from modem_support import SMALL, STANDARD, full_packets, noise
from radio_support import CARRIER, DRIVERS, in_folders, pipes, virtual_radio, wait_until

DATA = np.random.default_rng(0).bytes(12000)
LEAD = 2304  # 600 µs
B210 = "product=B210,channels=2,master_clock=61.44e6,pair_clock=15.36e6"


@pytest.fixture(autouse=True)
def input_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").write_bytes(DATA)


def test_a_file_outlasts_an_amplifier_that_comes_on_late(tmp_path):
    def check(folder, driver):
        radio = virtual_radio(folder, driver, "warm_up=550e-6")
        run_otfs("tx", "--input", "in", *radio.options)
        assert run_otfs("rx", "--input", radio.air, text=False).stdout == DATA

    in_folders(check, tmp_path, zip(DRIVERS))


def usrp_sink(radio, length_tag=""):
    sink = uhd.usrp_sink(radio.arguments, uhd.stream_args("fc32"), length_tag)
    sink.set_samp_rate(SMALL.sample_rate)
    return sink


def run(*chain):
    graph = gr.top_block()
    graph.connect(*chain)
    graph.run()


@pytest.mark.parametrize("length_tag", ["", "packet_len"])
@pytest.mark.parametrize("is_split", [False, True])
def test_packet_blocks_lead_a_train_once(tmp_path, length_tag, is_split):
    radio = virtual_radio(tmp_path, "uhd", "warm_up=550e-6")
    packets = full_packets(SMALL, 6)
    sender = otfs.packet_encoder(SMALL) if is_split else otfs.transmitter(
        SMALL, length_tag_key=length_tag)
    for packet in packets:
        sender.send(packet)
    sender.finish()
    run(sender, *[otfs.burst_shaper_cc(SMALL, length_tag_key=length_tag)] * is_split,
        usrp_sink(radio, length_tag))
    assert [each.data for each in otfs.receive(SMALL, radio.sent())] == packets
    assert not radio.sent()[:LEAD].any()
    if not is_split:
        assert len(radio.logged("burst_end")) == (6 if length_tag else 1)


def test_a_byte_stream_is_one_train(tmp_path):
    radio = virtual_radio(tmp_path, "uhd", "warm_up=550e-6")
    sender = otfs.stream_transmitter(SMALL)
    run(blocks.vector_source_b(list(DATA[:2000])), sender, usrp_sink(radio))
    assert len(otfs.receive(SMALL, radio.sent())) >= sender.statistics()["frames"] > 4
    assert len(radio.logged("burst_end")) <= 3


def test_a_frames_time_is_that_of_its_signal(tmp_path):
    radio = virtual_radio(tmp_path, "uhd", "warm_up=550e-6")
    air = otfs.air_config(otfs.frame_config(32, 16, 8), SMALL.sample_rate)
    frames = otfs.pattern_frames(air.frame)[:4]
    timed = gr.python_to_tag([2 * air.frame.samples, pmt.intern("tx_time"), pmt.make_tuple(
        pmt.from_uint64(7), pmt.from_double(0.0001)), pmt.PMT_F])
    run(blocks.vector_source_c(frames.ravel().tolist(), tags=[timed]),
        otfs.frame_transmitter_cc(air, length_tag_key=""), usrp_sink(radio))
    assert radio.logged("burst_time") == ["-1", "6999500000"]
    assert [each.number for each in otfs.receive_frames(air, radio.sent())] == [0, 1, 2, 3]


def test_two_antennas_keep_their_clock_or_say_why_not(tmp_path):
    def check(folder, driver, habits, words, status, text):
        radio = virtual_radio(folder, driver, habits)
        radio.air.touch()
        done = run_otfs("rx", *radio.options, "--antennas", 2, "--profile", "wideband",
                        "--timeout", 0.2, "--output", folder / "out", *words.split(), status=status)
        assert text in done.stderr
        assert "B210" not in habits or radio.last("master_clock") == 30.72e6

    nameless = B210.replace("B210", "other")
    in_folders(check, tmp_path, [
        *((driver, B210, "--lo-offset 7M", 1, "LO offset 7 MHz\n") for driver in DRIVERS),
        ("uhd", B210, "--lo-offset 11M", 2, "can lie at most 1.056e+07 Hz off centre"),
        ("soapy", nameless, "--lo-offset 11M", 2, "can lie at most 2.88e+06 Hz off centre"),
        ("soapy", nameless, "", 1, "silence")])


INTERFACE = socket.socketpair(type=socket.SOCK_DGRAM)  # stands for a network interface


def link_on(radio, modem=STANDARD, **more):
    transmit = radios.settings(radio.driver, radio.arguments, CARRIER + 50e6)
    return radio_link(modem, link_options(), transmit, radio.settings(**more),
                      INTERFACE[0].fileno())


def test_a_link_with_two_antennas_opens_two_transmitters(tmp_path):
    def check(folder, driver):
        radio = pipes(folder, driver, B210 + ",paired=1")
        link = link_on(radio, antennas=2)
        try:
            wait_until(lambda: link.check() or link.statistics()["receiver"]["bursts"])
        finally:
            link.close()
        assert set(radio.logged("tx_gain")) == {"0"}

    in_folders(check, tmp_path, zip(DRIVERS))


def test_a_pluto_runs_a_link_at_a_rate_that_its_usb_carries(tmp_path):
    radio = pipes(tmp_path, "soapy", "product=PlutoSDR,stages=1")
    link_on(radio).close()
    assert radio.last("rate") == 3e6
    with pytest.raises(ValueError, match="USB link carries 3250000"):
        link_on(radio, otfs.modem_config("wideband"))


@pytest.mark.parametrize("mtu, silence", [(4096, 8192), (65536, 65536)])
def test_a_pause_fills_the_drivers_whole_transfer(tmp_path, mtu, silence):
    radio = virtual_radio(tmp_path, "soapy", f"mtu={mtu}")
    sink = soapy.sink("driver=otfs_virtual", "fc32", 1, radio.arguments, "", [""], [""])
    end = gr.python_to_tag([99, pmt.intern("tx_eob"), pmt.PMT_T, pmt.PMT_F])
    run(blocks.vector_source_c([1] * 100, tags=[end]), silence_between_trains(1e6, sink), sink)
    assert len(radio.sent()) == 100 + silence


def test_a_b200_gets_longer_queues_unless_the_user_sets_them():
    assert with_defaults("type=b200,num_send_frames=8") == (
        "type=b200,num_send_frames=8,num_recv_frames=64")
    assert with_defaults("addr=10.0.0.2") == "addr=10.0.0.2"


def test_the_doctor_finds_a_b200s_firmware_and_udev_rule(tmp_path, monkeypatch):
    monkeypatch.setenv("UHD_IMAGES_DIR", str(tmp_path))
    monkeypatch.setattr(doctor_usrp, "FIRMWARE", "only_here.hex")
    monkeypatch.setattr(doctor_usrp, "RULE_FOLDERS", [tmp_path])
    images, rules = doctor_usrp.findings()
    assert "uhd_images_downloader" in images[2] and "uhd-usrp.rules" in rules[2]
    (tmp_path / "only_here.hex").touch()
    (tmp_path / "60-uhd.rules").write_text('ATTRS{idVendor}=="2500", MODE:="0666"')
    assert [verdict for verdict, _, _ in doctor_usrp.findings()] == [doctor_usrp.OK] * 2


@pytest.mark.parametrize("lost, slips", [(0, 0), (-5000, 0), (200, 1), (9000, 1), (131072, 1)])
def test_lost_samples_show_in_the_bursts_timing(lost, slips):
    sent = otfs.transmit(STANDARD, full_packets(STANDARD, 10))
    at = 3 * STANDARD.burst_samples + (20000 if lost > 0 else 0)
    heard = np.concatenate([sent[:at], np.zeros(max(-lost, 0)), sent[at + max(lost, 0):]])
    receiver = otfs.burst_receiver(STANDARD)
    receiver.push(heard + noise(len(heard), 0.01))
    receiver.flush()
    assert receiver.statistics()["slips"] == slips


def test_a_radio_that_hides_its_overflows_is_found_out(tmp_path):
    radio = virtual_radio(tmp_path, "soapy", "timeless=1,unreported=1,lose_at=50000,lose=700")
    run_otfs("tx", "--input", "in", "--output", radio.air, "--repeat", 2)
    done = run_otfs("rx", *radio.options, "--output", "out", "--timeout", 30)
    assert "1 slip: " in done.stderr and "overflow" not in done.stderr


def test_the_selftest_measures_a_cabled_radio(tmp_path):
    def check(folder, driver):
        radio = pipes(folder, driver, "loss_db=80,leak_dbfs=-44,image_dbc=-33,warm_up=4e-4")
        done = run_otfs("selftest", *radio.options, "--max-tx-gain", 20, "--json")
        report = json.loads(done.stdout)
        assert done.stderr.index("transmits at 915 MHz") < done.stderr.index("Gains")
        gains = [float(gain) for gain in radio.logged("tx_gain")]
        assert gains[0] == 0 and max(gains) == report["tx_gain"] == 20
        # The signal is 16 dB above the noise in all the band, which is twice the symbol rate.
        assert report["snr_db"] == pytest.approx(18.5, abs=1) and report["qam"] in (16, 64, 256)
        level_dbfs = 20 * np.log10(otfs.transmit(STANDARD, full_packets(STANDARD, 2)).std())
        # The bursts hold random data, which scatters this by about 0.4 dB.
        assert report["tx_leak_dbc"] == pytest.approx(-44 - level_dbfs, abs=2.5)
        assert report["tx_image_dbc"] == pytest.approx(-33, abs=2.5)
        assert max(report["rx_leak_dbc"], report["rx_image_dbc"]) < -40
        assert report["lone_share"] > 0.8 and 0 < report["delay_s"] < 0.3
        assert set(report["profiles"]) >= {"standard", "wideband"}
        for command in report["commands"]:
            assert getattr(make_parser().parse_args(shlex.split(command)[1:]),
                           driver) == radio.arguments

    for driver in reversed(DRIVERS):  # in turn, since each takes both cores
        check(tmp_path / driver, driver)


def test_the_selftest_names_what_is_wrong_on_the_bench(tmp_path):
    def check(folder, driver, habits, finding, words):
        radio = pipes(folder, driver, habits)
        done = run_otfs("selftest", *radio.options, "--max-tx-gain", 6, "--json", status=1)
        assert json.loads(done.stdout)["finding"] == finding and words in done.stderr
        assert finding != "overloaded" or set(radio.logged("tx_gain")) == {"0"}

    in_folders(check, tmp_path, [
        ("soapy", "loss_db=200", "no_cable", "check the cable"),
        ("soapy", "loss_db=50,port=B", "wrong_port", "--rx-antenna B"),
        ("soapy", "loss_db=-20", "overloaded", "add attenuation"),
        ("uhd", "loss_db=50,warm_up=3e-3", "loses_lone_bursts", "follow a pause")])
