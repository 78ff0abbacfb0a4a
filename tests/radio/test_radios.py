# SPDX-License-Identifier: GPL-3.0-or-later
"""otfs tx and rx through GNU Radio's UHD and Soapy blocks, on the virtual radio."""

import json
import os

import numpy as np
import pytest
from modem_support import STANDARD
from support import VIRTUAL_RADIO, run_otfs

DATA = np.random.default_rng(0).bytes(20000)
BURST = STANDARD.burst_samples
STEP = STANDARD.payload_bytes() - 22


@pytest.fixture(params=[("--uhd", "type=soapy,"), ("--soapy", "")], ids=["uhd", "soapy"])
def radio(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SOAPY_SDR_PLUGIN_PATH", str(VIRTUAL_RADIO))
    (tmp_path / "in").write_bytes(DATA)
    option, prefix = request.param
    return lambda more="": (option, f"{prefix}driver=otfs_virtual,file=air.cf32,log=log{more}")


def test_a_file_goes_over_the_air(radio, tmp_path):
    settings = ("--frequency", 2.45e9, "--gain", 17, "--antenna", "B", "--lo-offset", 2e6)
    # Fills new memory with ones, which shows any use of it before it is set.
    run_otfs("tx", "--input", "in", *radio(), *settings,
             env={**os.environ, "MALLOC_PERTURB_": "128"})
    log = [line.split() for line in (tmp_path / "log").read_text().splitlines()]
    last = dict(log)
    assert (last["rate"], last["gain"], last["antenna"]) == ("3840000", "17", "B")
    assert (float(last["RF"]), abs(float(last["BB"]))) == (2.452e9, 2e6)
    run_otfs("tx", "--input", "in", "--output", "file.cf32")
    air, file = np.fromfile("air.cf32", "c8"), np.fromfile("file.cf32", "c8")
    np.testing.assert_array_equal(air[air != 0], file[file != 0])
    if radio()[0] == "--uhd":
        ends = [int(value) for name, value in log if name == "burst_end"]
        assert ends == [BURST * (i + 1) for i in range(13)]
    else:
        assert not air[-(1 << 18):].any()

    done = run_otfs("rx", *radio(), *settings, "--timeout", 60, text=False)
    assert done.stdout == DATA


def test_an_overflow_costs_the_frame_that_it_falls_in(radio):
    run_otfs("tx", "--input", "in", "--output", "air.cf32")
    overflow = f",lose_at={4 * BURST + 9000},lose=12345"
    done = run_otfs("rx", *radio(overflow), "--frequency", 915e6, "--output", "out", "--json",
                    "--timeout", 2, status=1)
    report = json.loads(done.stdout)
    assert report["missing"] == [[4 * STEP, 5 * STEP - 1]] and report["cut_bursts"] == 1
    assert report["gaps"] == (radio()[0] == "--uhd")


@pytest.mark.parametrize("words, message", [
    ("", "--frequency is missing"),
    ("--frequency 9e9", "the nearest that this radio tunes"),
    ("--frequency 1e9 --gain 99", "takes 0 to 60 dB"),
    ("--frequency 1e9 --antenna C", "this radio has: A, B"),
    ("--frequency 1e9 --sample-rate 1234567", "the nearest that this radio runs is 1230000"),
])
def test_nothing_is_sent_with_a_wrong_setting(radio, tmp_path, words, message):
    assert message in run_otfs("tx", "--input", "in", *radio(), *words.split(), status=2).stderr
    assert not (tmp_path / "air.cf32").exists() or not (tmp_path / "air.cf32").read_bytes()


@pytest.mark.parametrize("option", ["uhd", "soapy"])
@pytest.mark.parametrize("words", ["", " ", "type=", "master_clock_rate=1e6"])
def test_a_radio_must_be_named(option, words):
    # The check alone: were it to fail, the whole command would search for devices.
    from gnuradio.otfs.cli import make_parser, radios
    with pytest.raises(ValueError, match="must name the radio"):
        radios.is_chosen(make_parser().parse_args(["rx", f"--{option}", words, "--freq", "1e9"]))
