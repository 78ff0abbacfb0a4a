# SPDX-License-Identifier: GPL-3.0-or-later
"""otfs tx and rx through GNU Radio's UHD and Soapy blocks, on the virtual radio as each kind."""

import itertools
import json
import os
import time

import numpy as np
import pytest
from cli_support import run_otfs
from gnuradio import otfs
from modem_support import STANDARD, noise
from radio_support import CARRIER, DRIVERS, in_folders, resampled, shifted, virtual_radio

DATA = np.random.default_rng(0).bytes(6000)
RATE, BURST = STANDARD.sample_rate, STANDARD.burst_samples
STEP = STANDARD.payload_bytes() - 22

HACKRF = ("stages=1,timeless=1,queue=1966080,transfer=131072,bandwidths=2.5e6:3.5e6:7e6:9e6:28e6,"
          "rates=" + ":".join(f"{rate}e6" for rate in range(1, 21)))
LIMESDR = "stages=deaf,queue=4194304"
RTL_SDR = "product=RTLSDR,stages=1,timeless=1,mute=1,max_rate=3.2e6"
# The driver, its habits, an LO offset, and the rate and the signal's place that should follow.
KINDS = {
    "b200": ("uhd", "master_clock=61.44e6", 3e6, RATE, 0),
    "n210": ("uhd", "master_clock=100e6", 3e6, 100e6 / 24, 0),
    "x310": ("uhd", "master_clock=200e6", -3e6, 200e6 / 52, 0),
    "one_stage_under_uhd": ("uhd", "stages=1", 2e6, 8e6, -2e6),
    "hackrf": ("soapy", HACKRF, 0, 4e6, 0),
    "hackrf_with_an_offset": ("soapy", HACKRF, 1.5e6, 7e6, -1.5e6),
    "pluto_and_bladerf": ("soapy", "stages=1", -2e6, 8e6, 2e6),
    "limesdr": ("soapy", LIMESDR, 2e6, 8e6, -2e6),
    "two_stages_under_soapy": ("soapy", "", 2e6, RATE, 0),
    "rtl_sdr": ("soapy", RTL_SDR, 0, 2.4e6, 0),
}


@pytest.fixture(autouse=True)
def input_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").write_bytes(DATA)


@pytest.fixture(scope="module")
def bursts(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bursts")
    (folder / "in").write_bytes(DATA)
    run_otfs("tx", "--input", folder / "in", "--output", folder / "out.cf32")
    return np.fromfile(folder / "out.cf32", "c8")


def file_in(samples):
    return b"".join(packet.data[22:] for packet in otfs.receive(STANDARD, samples, iq_offset=0))


def test_a_file_is_sent_on_its_carrier(tmp_path):
    def check(folder, driver, habits, lo_offset, rate, place):
        radio = virtual_radio(folder, driver, habits)
        said = run_otfs("tx", "--input", "in", *radio.options, "--lo-offset", lo_offset).stderr
        assert radio.last("rate") == pytest.approx(rate) and radio.last("RF") == CARRIER + lo_offset
        assert "sample rate" not in said  # as UHD says of each one that was only tried
        assert ("in software" in said) == bool(place) and ("resampled" in said) == (rate != RATE)
        assert file_in(resampled(shifted(radio.sent(), rate, -place), rate, RATE)) == DATA

    in_folders(check, tmp_path, [KINDS[kind] for kind in KINDS if kind != "rtl_sdr"])


def test_a_file_is_received_from_its_carrier(bursts, tmp_path):
    def check(folder, driver, habits, lo_offset, rate, place):
        radio = virtual_radio(folder, driver, habits)
        shifted(resampled(bursts, RATE, rate), rate, place).tofile(radio.air)
        done = run_otfs("rx", *radio.options, "--lo-offset", lo_offset, "--timeout", 30,
                        text=False)
        assert done.stdout == DATA and b"overflow" not in done.stderr
        assert radio.last("rate") == pytest.approx(rate) and radio.last("RF") == CARRIER + lo_offset

    in_folders(check, tmp_path, KINDS.values())


def test_a_bench_radio_gets_every_setting(bursts, tmp_path):
    def check(folder, driver):
        radio = virtual_radio(folder, driver, "channels=2,lock_ms=300,bandwidths=5e6:7e6:9e6:28e6")
        settings = (*radio.options, "--gain", 17, "--antenna", "b", "--lo-offset", "2M",
                    "--channel", 1, "--clock-source", "external", "--time-source", "external",
                    "--subdevice", "A:0")
        started = time.time()
        # Fills new memory with ones, which shows any use of it before it is set.
        run_otfs("tx", "--input", "in", *settings, env={**os.environ, "MALLOC_PERTURB_": "128"})
        air = radio.sent()
        np.testing.assert_array_equal(air[air != 0], bursts[bursts != 0])
        if driver == "uhd":
            assert radio.last("burst_end") == len(air)
        else:
            assert not air[-(1 << 18):].any()
        bursts.tofile(radio.air)
        assert run_otfs("rx", *settings, "--timeout", 30, text=False).stdout == DATA

        for name, value in {"gain": "17", "antenna": "B", "bandwidth": "9000000", "channel": "1",
                            "clock_source": "external", "time_source": "external", "locked": "1",
                            "closed": "1"}.items():
            assert radio.logged(name) == [value, value], name
        assert radio.logged("automatic_gain") == ["0"]
        assert started < radio.last("time_at_PPS") / 1e9 < time.time() + 2
        if driver == "soapy":  # UHD does not pass a subdevice on to SoapySDR
            assert radio.logged("subdevice") == ["A:0"] * 2
            assert radio.logged("other_gain") == ["0"] * 2

    in_folders(check, tmp_path, zip(DRIVERS))


def test_a_deep_queue_is_drained_before_the_radio_closes(tmp_path):
    def check(folder, driver, habits):
        radio = virtual_radio(folder, driver, habits)
        # The queue takes all of this at once, and needs over half a second to send it.
        done = run_otfs("tx", "--input", "in", "--repeat", 6, "--sample-rate", 1e6, *radio.options,
                        "--json")
        receiver = otfs.burst_receiver(STANDARD)
        packets = receiver.push(radio.sent()) + receiver.flush()
        assert len(packets) == json.loads(done.stdout)["packets"]

    in_folders(check, tmp_path, [("soapy", "queue=1966080,transfer=131072"),
                                 ("uhd", "queue=4194304,transfer=2933")])


def test_a_given_rate_and_offset_are_read_back(bursts, tmp_path):
    radio = virtual_radio(tmp_path, "uhd", "master_clock=100e6")
    done = run_otfs("tx", "--input", "in", *radio.options, "--iq-rate", "6.2M", "--iq-offset", "1M",
                    "--json")
    assert json.loads(done.stdout)["iq_rate"] == 6.25e6 and radio.last("RF") == CARRIER - 1e6
    assert file_in(resampled(shifted(radio.sent(), 6.25e6, -1e6), 6.25e6, RATE)) == DATA


def test_an_overflow_costs_the_frame_that_it_falls_in(bursts, tmp_path):
    def check(folder, driver, habits):
        radio = virtual_radio(folder, driver, f"lose_at={BURST + 9000},lose=5000,{habits}")
        bursts.tofile(radio.air)
        done = run_otfs("rx", *radio.options, "--output", folder / "out", "--json",
                        "--timeout", 1.5, status=1)
        report = json.loads(done.stdout)
        assert report["missing"] == [[STEP, 2 * STEP - 1]]
        assert report["gaps"] == report["cut_bursts"] == 1 and "1 overflow: " in done.stderr

    in_folders(check, tmp_path, itertools.product(DRIVERS, ["", "timeless=1"]))


def test_the_picture_shows_what_the_radio_heard_long_before_it_closed(bursts, tmp_path):
    def check(folder, driver, samples, status, texts):
        radio = virtual_radio(folder, driver, "stages=1")
        shifted(resampled(samples, RATE, 8e6), 8e6, -2e6).tofile(radio.air)
        run_otfs("rx", *radio.options, "--lo-offset", "2M", "--output", folder / "out",
                 "--timeout", 2, "--plot", folder / "a.svg", status=status)
        picture = (folder / "a.svg").read_text()
        assert all(text in picture for text in texts) and radio.logged("closed")

    weak = bursts + noise(len(bursts), 0.26)
    in_folders(check, tmp_path, [("uhd", bursts, 0, ["915 MHz", "4 decoded", "Constellation at"]),
                                 ("soapy", weak, 1, ["received nothing", "4 lost"])])


@pytest.mark.parametrize("driver, habits, words, message", [
    ("uhd", "", "--frequency 9e9", "--frequency is 9e+09; the nearest that this radio tunes is 6"),
    ("soapy", "", "--frequency 9e9 --lo-offset 2M", "the nearest that this radio tunes with"),
    ("uhd", "", "--gain 99", "--gain is 99; this radio takes 0 to 60 dB"),
    ("soapy", "", "--antenna C", "--antenna is 'C'; this radio has: A, B"),
    ("uhd", "", "--clock-source gps", "--clock-source is 'gps'; this radio has: internal, ext"),
    ("uhd", "channels=2", "--channel 2", "--channel is 2; this radio has 2, counted from 0"),
    ("soapy", "", "--channel 1e9", "--channel is 1000000000; this radio has 1, counted from 0"),
    ("soapy", RTL_SDR, "", "that radio cannot transmit"),
    ("soapy", HACKRF, "--iq-rate 2.5M", "--iq-rate is 2500000; this radio runs 3000000 instead"),
    ("soapy", HACKRF, "--iq-rate 2M", "--iq-rate is 2000000; the signal needs at least 2400000"),
    ("soapy", HACKRF, "--lo-offset 9M", "--lo-offset is 9000000; at this radio's 20000000 samples"),
    ("uhd", "max_rate=3.2e6", "--profile wideband", "this one reaches 3200000"),
    ("uhd", "master_clock=7.68e6", "--lo-offset 3M", "can lie at most 2.64e+06 Hz off centre"),
    ("soapy", "bandwidths=5e6", "--lo-offset 2M", "lie at most 1.3e+06 Hz from the oscillator"),
])
def test_nothing_is_sent_with_a_wrong_setting(driver, habits, words, message, tmp_path):
    radio = virtual_radio(tmp_path, driver, habits)
    done = run_otfs("tx", "--input", "in", *radio.options, *words.split(), status=2)
    assert message in done.stderr and not radio.air.exists()


@pytest.mark.parametrize("words, message", [
    *(([f"--{driver}", name, "--freq", "1e9"], f"--{driver} is .*; it must name the radio")
      for driver in DRIVERS for name in ("", " ", "type=", "master_clock_rate=1e6")),
    (["--soapy", "driver=otfs_virtual"], "--frequency is missing"),
    (["--soapy", "driver=otfs_virtual", "--freq", "1e9", "--channel=-1"], "--channel is -1"),
    (["--soapy", "driver=otfs_virtual", "--freq", "1e9", "--gain", "nan"], "--gain is nan"),
    (["--input", "in", "--clock-source", "external"], "--clock-source is given; it needs --uhd"),
])
def test_options_are_checked_before_a_radio_is_opened(words, message):
    # The check alone: were it to fail, the whole command could search for devices.
    from gnuradio.otfs.cli import make_parser, radio_options
    with pytest.raises(ValueError, match=message):
        radio_options.settings_of(make_parser().parse_args(["rx", *words]))
