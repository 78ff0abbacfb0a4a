# SPDX-License-Identifier: GPL-3.0-or-later
"""Holds this build to each release in tests/data/releases. scripts/record-release adds one."""

import csv
import json
import os
import shutil
import subprocess

import pmt
import pytest
import yaml
from companion_support import compile_with_grcc, show_until
from compatibility import names_file
from compatibility.changes import SECTIONS, breaks
from compatibility.observed import keys_in
from compatibility.record import RELEASES
from compatibility.signatures import signatures_of
from gnuradio import otfs
from support import BUILD_DIR, SOURCE_DIR, run_otfs

# What a seed does not fix across releases and processors. The rest of a result is its settings.
MEASURED = ("ber", "fer", "wer", "bit_errors", "frame_errors", "word_errors", "mean_iterations")


@pytest.fixture(params=sorted(RELEASES.iterdir()), ids=lambda folder: folder.name)
def release(request):
    return request.param


def command_for(release, name):
    return yaml.safe_load((release / "commands.yml").read_text())[name].split()


def holds(new, old):
    """Whether `new` has every value of `old`. It may have more keys."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    return new == old


@pytest.mark.parametrize("section", SECTIONS)
def test_every_public_name_is_kept(release, section):
    released = names_file.read(release / "names.txt")[section]
    problems = breaks(section, released, SECTIONS[section][0]())
    assert released and not problems, "\n".join(problems)


@pytest.mark.parametrize("section, old, new, is_break", [
    ("python", "(a, b=14)", "(a, b=14.0, c=None)", False),
    ("python", "(a, *, b=())", "(a=1, c=2, b=[])", False),
    ("python", "(m=modem_config())", "(m=modem_config('standard'))", False),
    ("python", "(m=modem_config())", "(m=modem_config('wideband'))", True),
    ("python", "(a, b=1)", "(a, c=1)", True),
    ("python", "(a=1, b=1)", "(b=1, a=1)", True),
    ("python", "(a, b=1)", "(a, b=2)", True),
    ("python", "(a, b=1)", "(a, b)", True),
    ("python", "(a, b=1)", "(a, *, b=1)", True),
    ("python", "(a)", "(a, /)", True),
    ("python", "(a)", "(a, b)", True),
    ("python", "readable", "writable", False),
    ("python", "writable", "readable", True),
    ("python", "readable", "()", True),
    ("flags", "cs8", "VALUE", False),
    ("flags", "VALUE", "cs8", True),
    ("companion", "default 1", "default 2", True),
    ("block_keys", "number", "text", True),
])
def test_the_rules_tell_a_break_from_an_addition(section, old, new, is_break):
    assert bool(breaks(section, {"name": [old]}, {"name": [new], "added": []})) == is_break
    assert breaks(section, {"name": [old]}, {}) == ["name is gone"]


def test_python_and_pybind11_signatures_read_alike():
    def send(self, packet: bytes, timeout_s: float = None) -> bool:
        """The same as the block's."""

    expected = ["(packet, timeout_s=None)"]
    assert signatures_of(send) == signatures_of(otfs.packet_encoder.send) == expected


def test_a_cpp_program_still_builds_and_runs(release, tmp_path):
    flags = subprocess.check_output(["pkg-config", "--cflags", "--libs", "gnuradio-runtime",
                                     "spdlog"], text=True).split()
    library = BUILD_DIR / "lib"
    subprocess.run([os.environ.get("CXX", "c++"), "-std=c++17", release / "program.cc",
                    f"-I{SOURCE_DIR / 'include'}", f"-L{library}", f"-Wl,-rpath,{library}",
                    "-lgnuradio-otfs", *flags, "-o", tmp_path / "program"], check=True)
    subprocess.run([tmp_path / "program"], check=True, timeout=60)


def test_a_saved_flowgraph_still_runs(release, tmp_path):
    graph = compile_with_grcc(release / "every_block.grc", tmp_path)()
    saved = yaml.safe_load((release / "every_block.grc").read_text())
    assert all(hasattr(graph, block["name"]) for block in saved["blocks"])
    sent, stores = list(range(224)) * 4, {16: graph.received, 64: graph.received_in_stages}
    graph.start()
    try:
        show_until(lambda: len(graph.detected.data()) == len(graph.decoded.data()) == len(sent)
                   and len(graph.grid.data()) == 2 * 64 * 16
                   and all(store.num_messages() for store in stores.values()))
    finally:
        graph.stop()
        graph.wait()
    assert list(graph.detected.data()) == list(graph.decoded.data()) == sent
    for qam, store in stores.items():
        metadata, packet = pmt.to_python(store.get_message(0))
        assert list(packet) == list(range(99)) and metadata["qam"] == qam


def test_a_recorded_transfer_still_gives_its_file(release, tmp_path):
    report = json.loads(run_otfs("rx", "--input", release / "transfer.sigmf-meta",
                                 "--output", tmp_path / "copy", "--json").stdout)
    assert (tmp_path / "copy").read_bytes() == (release / "transfer.txt").read_bytes()
    stored = json.loads((release / "transfer.json").read_text())
    # Estimates may improve, but not change their unit, sign or origin.
    tolerances = {"snr_db": 1.5, "level_dbfs": 1, "carrier_offset_hz": 300, "start_sample": 8,
                  "iterations": 2, "recent_level_dbfs": 1, "power_dbfs": 1}
    del stored["clock_offset_ppm"]  # bursts this short cannot measure it
    for key, value in stored.items():
        expected = pytest.approx(value, abs=tolerances[key]) if key in tolerances else value
        assert report[key] == expected, key


def check_points(points, stored_points):
    assert len(points) == len(stored_points)
    for point, stored in zip(points, stored_points):
        assert stored.keys() <= point.keys()
        for key, value in stored.items():
            if f"{key}_low" in stored:
                # A later receiver may do better, but not so much that it is another experiment.
                assert stored[f"{key}_low"] / 2 <= point[key] <= stored[f"{key}_high"], key
            elif not key.startswith(MEASURED):
                assert point[key] == value, key


@pytest.mark.parametrize("name", ["uncoded.json", "modem.json"])
def test_a_json_result_is_still_what_its_command_gives(release, name):
    stored = json.loads((release / name).read_text())
    result = json.loads(run_otfs(*command_for(release, name)).stdout)
    assert not breaks("report_keys", keys_in(name, stored), keys_in(name, result))
    check_points(result.pop("points"), stored.pop("points"))
    assert holds(result, stored)


def test_a_csv_result_is_still_what_its_command_gives(release):
    stored = (release / "coded.csv").read_text().splitlines()
    result = run_otfs(*command_for(release, "coded.csv")).stdout.splitlines()
    # Scripts count columns, so a new one goes at the end.
    assert (result[0] + ",").startswith(stored[0] + ",")
    check_points(*([{key: float(row[key]) for key in stored[0].split(",")}
                    for row in csv.DictReader(lines)] for lines in (result, stored)))


def test_a_half_finished_reproduction_still_resumes(release, tmp_path):
    folder = shutil.copytree(release / "reproduction", tmp_path / "reproduction")
    stored = json.loads((folder / "points.json").read_text())["points"]
    run_otfs(*command_for(release, "reproduction"), "--output", folder)
    points = json.loads((folder / "points.json").read_text())["points"]
    assert len(points) > len(stored) and all(map(holds, points, stored))
    for old in stored:
        identity = {"settings": old["settings"],
                    "counts": {key: old["counts"][key] for key in ("snr_db", "frames")}}
        assert sum(holds(point, identity) for point in points) == 1, "it was measured again"

    # The first figure was finished before the interruption, so its verdicts rest on stored points.
    def verdicts(place):
        rows = (place / "claims.md").read_text().splitlines()
        return [row.split("|")[2:] for row in rows if "(4-QAM)" in row]

    assert verdicts(folder) == verdicts(release) != []
