# SPDX-License-Identifier: GPL-3.0-or-later
"""Each way that a radio fails, with each driver and in each direction."""

import itertools
import json
import pathlib
import signal
import subprocess

import numpy as np
import pytest
from cli_support import run_otfs
from modem_support import STANDARD
from radio_support import DRIVERS, in_folders, virtual_radio, wait_until
from support import OTFS

DATA = np.random.default_rng(0).bytes(6000)
STEP = STANDARD.payload_bytes() - 22
IN_THE_LAST_BURST = int(3.5 * STANDARD.burst_samples)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    (folder / "in").write_bytes(DATA)
    run_otfs("tx", "--input", folder / "in", "--output", folder / "air.cf32")
    return folder


def each_way(check, files, tmp_path, cases):
    """Calls check(command, radio, arguments, *rest) for each case of (habits, *rest)."""
    def run(folder, case, command, driver):
        radio = virtual_radio(folder, driver, case[0])
        radio.air.write_bytes((files / "air.cf32").read_bytes())
        file = ("--input", files / "in") if command == "tx" else ("--output", folder / "out")
        check(command, radio, (command, *file, "--json", *radio.options), *case[1:])

    in_folders(run, tmp_path, itertools.product(cases, ("tx", "rx"), DRIVERS))


def last_line(done):
    return done.stderr.splitlines()[-1]


def test_a_radio_that_cannot_start(files, tmp_path):
    def check(command, radio, arguments, options, words):
        said = last_line(run_otfs(*arguments, *options.split(), status=1))
        assert said.startswith(f"otfs {command}: cannot open the radio") and words in said

    each_way(check, files, tmp_path, [  # the slowest first
        ("fault=hang,fault_in=setup", "", "its driver does not answer"),
        ("lock_ms=1e9", "", "its oscillator does not lock"),
        ("unplugged=1", "--clock-source external", "does not lock to its clock source 'external'"),
        ("unplugged=1", "--time-source external", "no pulse per second"),
        ("fault=throw,fault_in=open", "", "the cable is out"),
        ("fault=throw,fault_in=setup", "", "the cable is out"),
        ("fault=crash,fault_in=tune", "", "its driver crashed: Segmentation fault"),
    ])


def test_a_radio_that_fails_in_the_last_burst(files, tmp_path):
    def check(command, radio, arguments, fault, words):
        done = run_otfs(*arguments, status=1)
        assert any(each in last_line(done) for each in words), done.stderr
        assert "Sent" not in done.stderr and "antenna" not in done.stderr
        assert len(done.stderr.splitlines()) < 12
        if command == "rx":
            assert json.loads(done.stdout)["finding"] == "radio_failed"
        if command == "rx" and fault != "crash":  # which takes the frames in the decoder with it
            assert (radio.air.parent / "out").read_bytes()[: 3 * STEP] == DATA[: 3 * STEP]

    faults = {"hang": ["no samples"],
              "timeout": ["no samples"],
              "error": ["STREAM_ERROR", "ERROR_CODE_BROKEN_CHAIN", "send() = -2"],
              "throw": ["the cable is out"],
              "crash": ["its driver crashed: Segmentation fault"]}
    each_way(check, files, tmp_path, [(f"fault={fault},fault_at={IN_THE_LAST_BURST}", fault, words)
                                      for fault, words in faults.items()])


def test_a_radio_that_fails_as_it_closes(files, tmp_path):
    def check(command, radio, arguments):
        done = run_otfs(*arguments, status=1)
        assert last_line(done).endswith("failed: the cable is out") and "0x" not in done.stderr
        assert command == "tx" or (radio.air.parent / "out").read_bytes() == DATA

    each_way(check, files, tmp_path, [["fault=throw,fault_in=close"]])


def test_a_timeout_does_not_hide_a_failure(tmp_path):
    def check(folder, driver):
        radio = virtual_radio(folder, driver, "fault=error")
        said = last_line(run_otfs("rx", *radio.options, "--timeout", 1, status=1))
        assert "it gives no samples" in said and "error" in said

    in_folders(check, tmp_path, zip(DRIVERS))
    silent = virtual_radio(tmp_path, "soapy", "fault=timeout")
    done = run_otfs("rx", *silent.options, "--timeout", 0.1, "--output", tmp_path / "out", "--json",
                    status=1)
    assert json.loads(done.stdout)["finding"] == "radio_failed" and "no samples" in done.stderr


def test_ctrl_c_ends_a_driver_that_hangs(files, tmp_path):
    def check(command, radio, arguments):
        with subprocess.Popen([OTFS, *map(str, arguments)], stdout=subprocess.DEVNULL,
                              stderr=subprocess.PIPE, text=True) as program:
            wait_until(lambda: radio.logged("fault"))
            child, = pathlib.Path(f"/proc/{program.pid}/task/{program.pid}/children"
                                  ).read_text().split()
            program.send_signal(signal.SIGINT)
            said = program.communicate(timeout=60)[1]
        assert program.returncode == 1 and "interrupted" in said and "Traceback" not in said
        assert not pathlib.Path("/proc", child).exists()

    each_way(check, files, tmp_path, [["fault=hang,fault_in=open"], ["fault=hang"]])


def test_the_radio_is_closed_when_the_command_is_killed(tmp_path):
    radio = virtual_radio(tmp_path, "soapy")
    with subprocess.Popen([OTFS, "tx", *map(str, radio.options)], stdin=subprocess.PIPE) as program:
        wait_until(lambda: radio.logged("locked"))
        program.kill()
    wait_until(lambda: radio.logged("closed"))


def test_a_fault_that_passes_is_told_in_words(files, tmp_path):
    def check(folder, driver, fault, key, words):
        radio = virtual_radio(folder, driver,
                              f"fault={fault},fault_at=9000,by_status={int(driver == 'uhd')}")
        done = run_otfs("tx", "--input", files / "in", *radio.options, "--json")
        assert words in done.stderr and "sU" not in done.stderr
        assert json.loads(done.stdout)[key] == 1

    faults = [("underflow", "underflows", "1 underflow: "),
              ("late", "late_bursts", "1 late burst: "),
              ("glitch", "stream_errors", "1 stream error: ")]
    in_folders(check, tmp_path, [(driver, *fault) for driver in DRIVERS for fault in faults])
