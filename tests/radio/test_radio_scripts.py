# SPDX-License-Identifier: GPL-3.0-or-later
"""otfs.radio as a script uses it."""

import numpy as np
import pytest
from gnuradio import otfs
from gnuradio.otfs import radio
from gnuradio.otfs.radio import _excerpt
from gnuradio.otfs.radio._driver_log import driver_log
from gnuradio.otfs.radio._tuning import divider_for
from modem_support import STANDARD
from radio_support import DRIVERS, virtual_radio

PACKETS = [b"one", bytes(range(256)) * 9, b"three"]


def take(receiver, count):
    packets = []
    while len(packets) < count:
        more = receiver.poll(60)
        assert more
        packets += more
    return packets


@pytest.mark.parametrize("driver", DRIVERS)
def test_packets_cross_and_carry_the_radios_time(driver, tmp_path):
    modem = otfs.modem_config("low_latency")
    settings = virtual_radio(tmp_path, driver, "master_clock=100e6").settings()
    with radio.transmitter(modem, settings, qam=16) as sender:
        for packet in PACKETS:
            sender.send(packet)
        with pytest.raises(ValueError, match="packet has 0 bytes"):
            sender.send(b"")
    assert sender.statistics()["packets"] == 3 and sender.troubles() == []
    with pytest.raises(radio.error, match="closed"):
        sender.send(b"late")

    with radio.receiver(modem, settings) as receiver:
        packets = take(receiver, 3)
    assert [packet.data for packet in packets] == PACKETS
    # The virtual radio's clock starts with its first sample.
    last = packets[-1].metadata
    assert last["start_sample"] > 0 and sum(last["rx_time"]) == pytest.approx(
        last["start_sample"] / receiver.statistics()["iq_rate"], abs=1e-6)
    assert receiver.poll(0) == []
    with pytest.raises(radio.error, match="closed"):
        receiver.poll()


def test_a_script_gets_its_packets_before_the_failure_and_can_open_again(tmp_path):
    samples = otfs.transmit(STANDARD, PACKETS)
    broken = virtual_radio(tmp_path, "soapy", f"fault=throw,fault_at={len(samples)}")
    samples.tofile(broken.air)
    packets = []
    with pytest.raises(radio.error, match="the cable is out"):
        with radio.receiver(STANDARD, broken.settings()) as receiver:
            while True:
                packets += receiver.poll()
    assert [packet.data for packet in packets] == PACKETS
    with radio.receiver(STANDARD, virtual_radio(tmp_path, "soapy").settings()) as receiver:
        assert [packet.data for packet in take(receiver, 3)] == PACKETS


def test_a_bad_argument_is_refused_before_the_radio_is_opened(tmp_path):
    device = virtual_radio(tmp_path, "soapy")
    with pytest.raises(ValueError, match="qam is 8"):
        radio.transmitter(STANDARD, device.settings(), qam=8)
    with pytest.raises(ValueError, match="iq_rate is 0"):
        device.settings(iq_rate=0)
    with pytest.raises(ValueError, match="driver is 'osmosdr'"):
        radio.settings("osmosdr", "driver=otfs_virtual", 1e9)
    assert device.logged("closed") == []


@pytest.mark.parametrize("clock, rate, divider", [
    (100e6, 3.84e6, 24), (200e6, 3.84e6, 52), (184.32e6, 3.84e6, 48), (100e6, 4e6, 24),
    (100e6, 15.36e6, 6), (200e6, 15.36e6, 12), (100e6, 30e6, 2), (100e6, 60e6, 1), (1e6, 2e6, 1),
])
def test_the_master_clock_is_divided_by_four_or_at_least_two(clock, rate, divider):
    assert divider_for(clock, rate) == divider


def test_a_drivers_marks_are_counted_and_its_lines_passed_on(capsys):
    log = driver_log()
    for text in ("sUsU", "UL", "\x1b[1m[INFO] Loa", "ding\n", "Using USB 3\n" * 3,
                 "sUsink :warning: Soapy sink error: TIMEOUT\n", "[ERROR] no device\n"):
        log.read(text)
    assert capsys.readouterr().err == "[INFO] Loading\nUsing USB 3\n[ERROR] no device\n"
    assert +log.counts == {"underflows": 4, "late_bursts": 1}
    assert (log.complaint, log.exception) == ("no device", "")


@pytest.mark.parametrize("packet_in, kept", [(None, 1), (0, 0), (3, 3)])
def test_the_excerpt_has_a_packet_or_else_the_strongest_signal(packet_in, kept, monkeypatch):
    monkeypatch.setattr(_excerpt, "STRETCH_SAMPLES", 1 << 14)
    stretches = [np.full(1 << 14, level, "c8") for level in (0.1, 0.5, 0.2, 0.3)]
    stretches[1][5000:] = np.nan
    stretches[3] = stretches[3][:9000]
    sink = _excerpt.excerpt_sink()
    for index, stretch in enumerate(stretches):
        for part in np.array_split(stretch, 7):
            assert sink.work([part], []) == len(part)
        if index == packet_in:
            sink.last_packet_at = (index << 14) + 1
    np.testing.assert_array_equal(sink.samples(), stretches[kept])
