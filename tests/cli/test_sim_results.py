# SPDX-License-Identifier: GPL-3.0-or-later
"""Several curves, Eb/N0, resuming, and drawing saved results."""

import csv
import json
import math
import shutil
import signal
import subprocess

import pytest
from gnuradio.otfs import cli
from gnuradio.otfs.cli import sim as sim_command
from gnuradio.otfs.sim import _results
from support import OTFS, SOURCE_DIR

SMALL = "sim --preset jakes --delay-bins 32 --doppler-bins 16 --frames 10 "
RELEASED = SOURCE_DIR / "tests" / "data" / "releases" / "1.0.0"


@pytest.fixture
def otfs(capfd, monkeypatch, tmp_path):
    """Runs the program in this process, which is quicker. Returns its output and its errors."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(signal, "signal", lambda *_: None)

    def run(words, *more, status=0):
        assert cli.main([*words.split(), *map(str, more)]) == status
        return capfd.readouterr()

    return run


def test_several_curves_are_those_of_single_runs(otfs, tmp_path):
    several = SMALL + "--snr 8,12 --qam 4,16 --detector rake --detector ofdm turbo_rake"
    report = json.loads(otfs(several, "--json", "--plot", "p.svg").out)
    names = [(qam, name) for qam in (4, 16) for name in ("rake", "ofdm", "turbo_rake")]
    assert (report["format_version"], report["complete"]) == (2, True)
    assert report["curves"] == [
        json.loads(otfs(SMALL + f"--snr 8,12 --qam {qam} --detector {name} --json").out)
        for qam, name in names]
    assert "turbo_rake, 16-QAM, rate 1/2" in (tmp_path / "p.svg").read_text()
    expected = [(c["detector"], str(c["qam"]), str(c["points"][i]["bit_errors"]))
                for i in (0, 1) for c in report["curves"]]
    rows = csv.DictReader(otfs(several, "--csv").out.splitlines())
    assert [(row["detector"], row["qam"], row["bit_errors"]) for row in rows] == expected
    table = [line.split() for line in otfs(several).out.splitlines()[1:]]
    assert [(row[0], row[1], row[12]) for row in table] == expected


def test_ebn0_gives_the_textbook_error_rate(otfs):
    words = "sim --preset jakes --channel awgn --detector lmmse --ebn0 4 --frames 40"
    (point,) = json.loads(otfs(words, "--json").out)["points"]
    assert (point["ebn0_db"], point["snr_db"]) == (4, pytest.approx(7.0103))
    assert point["ber"] == pytest.approx(math.erfc(math.sqrt(10**0.4)) / 2, rel=0.05)
    assert otfs(words).out.startswith("Eb/N0 dB")


def interrupt_after(frames, patch):
    note = sim_command.session._note_frame
    left = iter(range(frames - 1, -1, -1))

    def note_and_interrupt(*arguments):
        note(*arguments)
        if next(left) == 0:
            raise KeyboardInterrupt

    patch.setattr(sim_command.session, "_note_frame", note_and_interrupt)


@pytest.mark.parametrize("frames", [3, 10, 34])
def test_a_resumed_sweep_is_an_unbroken_one(otfs, frames, tmp_path):
    words = SMALL + "--ebn0 4,8 --detector rake,lmmse"
    with pytest.MonkeyPatch.context() as patch:
        interrupt_after(frames, patch)
        broken = otfs(words, "--output", "r.json", status=1)
    assert broken.out.endswith("partial\n") and "--resume r.json" in broken.err
    assert not json.loads((tmp_path / "r.json").read_text())["complete"]
    assert "did not finish" in otfs("plot r.json --output p.svg").err
    assert "partial" in (tmp_path / "p.svg").read_text()
    assert otfs(words, "--resume", "r.json").out == otfs(words).out
    assert (tmp_path / "r.json").read_text() == otfs(words, "--json").out


def test_ctrl_c_prints_the_point_under_way(tmp_path):
    words = [OTFS, *SMALL.split(), "--snr", "0,60", "--frames", "1e9", "--frame-errors", "500",
             "--channel", "awgn", "--csv", "--output", "r.json"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True, cwd=tmp_path) as process:
        lines = [process.stdout.readline() for _ in range(2)]
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(0.5)
        process.send_signal(signal.SIGINT)
        done, partial = csv.DictReader(lines + process.stdout.readlines())
    assert (process.returncode, done["partial"], partial["partial"]) == (1, "0", "1")
    saved = json.loads((tmp_path / "r.json").read_text())
    assert len(saved["points"]) == 1 and saved["partial_point"]["frames"] == int(partial["frames"])


@pytest.mark.parametrize("words, message", [
    ("--snr 8,12 --seed 2 --resume r.json", "seed was 1 and is now 2"),
    ("--snr 8,12 --frames 5 --resume r.json", "max_frames was 10 and is now 5"),
    ("--snr 8,12 --doppler-hz 5 --resume r.json", "doppler_hz was"),
    ("--snr 8,12 --transform walsh --resume r.json", "transform was 'fourier'"),
    ("--snr 8 --resume r.json", "SNRs start with 8, 12 dB"),
    ("--snr 8,12 --qam 4,16 --resume r.json", "number of curves is 1"),
    ("--snr 8,12 --resume other.json", "must name a JSON result"),
    ("--snr 8,12 --output r.json", "which exists"),
])
def test_a_saved_result_is_not_mixed_or_overwritten(otfs, words, message, tmp_path):
    saved = otfs(SMALL + "--snr 8,12 --json --output r.json").out
    assert message in otfs(SMALL + words, status=2).err
    assert (tmp_path / "r.json").read_text() == saved


def test_a_released_result_resumes(otfs, tmp_path):
    shutil.copy(RELEASED / "modem.json", tmp_path)
    (old,) = json.loads((RELEASED / "modem.json").read_text())["points"]
    words = "sim --profile low_latency --qam 16 --snr 11 --frames 100 --json --resume modem.json"
    (point,) = json.loads(otfs(words).out)["points"]
    assert old.items() <= point.items()


def test_released_results_are_drawn_together(otfs, tmp_path):
    shutil.copy(RELEASED / "coded.csv", tmp_path / "_$\\x$.csv")
    files = [RELEASED / name for name in ("uncoded.json", "modem.json", "reproduction/points.json")]
    otfs("plot --output p.svg", *files, "_$\\x$.csv")
    drawn = (tmp_path / "p.svg").read_text()
    for label in ("rake, 16-QAM, 64 × 64", "whole modem, 16-QAM", "ofdm, 4-QAM", ".csv"):
        assert label in drawn
    assert "holds neither" in otfs("plot --ebn0 --output p.svg", RELEASED / "coded.csv",
                                   status=2).err


@pytest.mark.parametrize("encoding, delimiter, decimal_mark", [
    ("utf-8-sig", ",", "."), ("cp1252", ";", ","), ("utf-16", "\t", ",")])
def test_a_table_is_the_same_after_a_spreadsheet_saved_it(tmp_path, encoding, delimiter,
                                                          decimal_mark):
    with open(RELEASED / "coded.csv") as file:
        rows = list(csv.reader(file))
    with open(tmp_path / "saved.csv", "w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows(
            [["Mesuré lundi"], []]
            + [[cell.replace(".", decimal_mark) for cell in row] + ["note"] for row in rows] + [[]])
    (saved,) = _results.read(str(tmp_path / "saved.csv"))
    assert [point["ber"] for point in saved.points] == [
        float(row[rows[0].index("ber")]) for row in rows[1:]]
    assert saved == _results.read(str(RELEASED / "coded.csv"))[0]


def test_a_huge_file_is_refused_in_one_line(otfs, tmp_path):
    with open(tmp_path / "r.json", "wb") as file:
        file.write(b"{")
        file.truncate(1 << 36)
    (line,) = otfs("plot r.json --output p.png", status=2).err.splitlines()
    assert "over 16777216 bytes" in line


@pytest.mark.parametrize("content, message", [
    ("PK\x03\x04", "it is a workbook"),
    ("snr_db,ber,code_rate,format_version\n1,0.1,02-Jan,1\n", "made a date of it"),
    ("", "it is empty"),
    ("BER", "neither JSON nor a table"),
    ('{"format_version": 3}', "format_version 3"),
    ('{"format_version": 1, "complete": true, "points": [{}]}', "lacks 'snr_db'"),
    ('{"format_version": 2, "curves": [7]}', "is not a result"),
    ("snr_db,ber,format_version\n1\n", "is not a result"),
])
def test_a_damaged_result_is_refused(otfs, content, message, tmp_path):
    (tmp_path / "r").write_text(content)
    assert message in otfs("plot r --output p.png", status=2).err
