# SPDX-License-Identifier: GPL-3.0-or-later
import json
import signal
import subprocess
import time

import pytest
from gnuradio.otfs import sim
from gnuradio.otfs.sim import _paper
from support import OTFS, run_otfs


def test_an_interrupted_run_resumes_and_draws_everything(tmp_path):
    words = ["reproduce", "--scale", "0.01", "--output", str(tmp_path)]
    file = tmp_path / "points.json"
    with subprocess.Popen([OTFS, *words], stderr=subprocess.PIPE, text=True) as process:
        while not file.exists():
            assert process.poll() is None
            time.sleep(0.02)
        process.send_signal(signal.SIGINT)
        assert "resumes" in process.stderr.read()
    assert process.returncode == 1

    # A marked point shows that the second run does not measure it again.
    stored = json.loads(file.read_text())
    stored["points"][0]["counts"]["iterations"] = 12345
    file.write_text(json.dumps(stored))
    output = run_otfs(*words).stdout
    assert json.loads(file.read_text())["points"][: len(stored["points"])] == stored["points"]
    assert all(claim.text in output for claim in _paper.CLAIMS)
    assert {plot.stem for plot in tmp_path.glob("*.png")} == set(_paper.figures())


@pytest.mark.parametrize("content", ["", "[]", '{"format_version": 2, "points": []}'])
def test_a_foreign_file_is_left_alone(tmp_path, content):
    (tmp_path / "points.json").write_text(content)
    assert "move it away" in run_otfs("reproduce", "--output", tmp_path, status=2).stderr
    assert (tmp_path / "points.json").read_text() == content


def test_claims_are_judged_by_the_gap_between_curves():
    def curve(shift):
        return [sim.point(snr + shift, bits=10**6, bit_errors=10 ** (5 - snr)) for snr in range(4)]

    claim = _paper.claim("", "", "", "", 10**-2.5, 0.75)
    assert _paper.verdict(claim, "ber", curve(0), curve(1)) == "holds: 1.5 dB against 2.5 dB"
    assert _paper.verdict(claim, "ber", curve(0), curve(0.5)).startswith("does not hold")
    assert _paper.verdict(claim, "ber", curve(0)[:2], curve(0)).startswith("does not hold")
