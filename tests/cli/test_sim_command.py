# SPDX-License-Identifier: GPL-3.0-or-later
import csv
import json
import re
import signal
import subprocess

import pytest
from support import OTFS, run_otfs

QUICK = ("sim", "--preset", "jakes", "--snr", "6:3:12")


def points_of(*words):
    return json.loads(run_otfs(*words, "--json").stdout)["points"]


def test_json_is_the_same_for_any_jobs():
    outputs = {run_otfs(*QUICK, "--bit-errors", 20000, "--json", "--jobs", jobs).stdout
               for jobs in (1, 2, 5)}
    (report,) = map(json.loads, outputs)
    assert report["format_version"] == 1 and report["complete"] and report["delay_bins"] == 64
    assert [point["snr_db"] for point in report["points"]] == [6, 9, 12]
    for point in report["points"]:
        assert 20000 <= point["bit_errors"] < 20000 + 7680
        assert point["bits"] == 7680 * point["frames"]
        assert point["ber_low"] < point["ber"] == point["bit_errors"] / point["bits"]
        assert point["fer"] == point["frame_errors"] / point["frames"] <= point["fer_high"]


def test_every_detector_sees_the_same_frames_and_the_seed_changes_them():
    # On one path every detector makes the same decisions, if it gets the same noise.
    def errors(*words):
        points = points_of(*QUICK, "--path", "-0.9j,2,0", "--frames", 20, *words)
        return [point["bit_errors"] for point in points]

    rake = ("--detector", "rake")
    assert errors(*rake) == errors(*rake, "--combining", "sc", "--init", "zero")
    assert errors(*rake) != errors(*rake, "--seed", 2)


def test_table_csv_and_plot_agree_with_json(tmp_path):
    words = ("sim", "--delay-bins", 50, "--doppler-bins", 9, "--null-rows", 12, "--channel", "EPA",
             "--fractional-delay", "--speed-kmh", 300, "--snr", "-4,0:5:5", "--frame-errors", 7)
    points = points_of(*words)
    assert [(p["snr_db"], p["frame_errors"]) for p in points] == [(-4, 7), (0, 7), (5, 7)]
    rows = list(csv.DictReader(run_otfs(*words, "--csv").stdout.splitlines()))
    assert [float(row["ber"]) for row in rows] == [point["ber"] for point in points]
    table = run_otfs(*words, "--plot", tmp_path / "a b.PNG").stdout.splitlines()
    assert [line.split()[1] for line in table[1:]] == [f"{p['ber']:.2e}" for p in points]
    assert (tmp_path / "a b.PNG").read_bytes().startswith(b"\x89PNG")


def test_ctrl_c_keeps_the_finished_points(tmp_path):
    command = [OTFS, "sim", "--snr", "0,60", "--frame-errors", "3", "--csv", "--plot", "p.svg"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
                          cwd=tmp_path) as process:
        lines = [process.stdout.readline() for _ in range(2)]
        process.send_signal(signal.SIGINT)
        _, errors = process.communicate(timeout=60)
    assert lines[1].startswith("0.0,") and (tmp_path / "p.svg").exists()
    assert process.returncode == 1
    assert re.fullmatch("otfs sim: interrupted; kept 1 of 2 points(, and a partial one)?\n", errors)


@pytest.mark.parametrize("words, message", [
    ("--snr 5:0:9", "never gets from 5 to 9"),
    ("--snr ten", "START:STEP:STOP"),
    ("--snr 0:1e-9:9", "more than 1000 points"),
    ("--snr 5,-400", "snr_db is -400"),
    ("--frames 0", "frames is 0"),
    ("--jobs 0", "jobs is 0"),
    ("--seed -1", "from 0 to"),
    ("--detector zf", "'zf'"),
    ("--null-rows 8", "raise null_rows to 19"),
    ("--channel etu", "raise null_rows to 38"),
    ("--delay-bins 99999999", "delay_bins is 99999999"),
    ("--path 1,2", "GAIN,DELAY,DOPPLER"),
    ("--path 0,2,0", "all zero"),
    ("--plot curves.txt", ".png"),
    ("--plot missing/curves.png", "writable directory"),
])
def test_bad_usage_exits_with_2(words, message):
    done = run_otfs("sim", *words.split(), status=2)
    assert message in done.stderr and not done.stdout
