# SPDX-License-Identifier: GPL-3.0-or-later
"""Includes run down the library's layers, and never up."""

import re
import shutil
import subprocess

import pytest
from support import BUILD_DIR, SOURCE_DIR

# The lowest comes first.
LAYERS = "simd dsp frame fec channel detect packet modem link sense sim blocks".split()
# A public header belongs to the layer that has a source of its name. These have none.
HOMES = {"api": "simd", "antennas": "simd", "received_burst": "modem"}
# All else of GNU Radio brings in the scheduler or PMTs.
PLAIN_GNURADIO = {"gnuradio/attributes.h", "gnuradio/gr_complex.h", "gnuradio/fft/fft.h"}


def layer_of(root, file):
    if file.is_relative_to(root / "lib"):
        return file.relative_to(root / "lib").parts[0]
    sources = [*root.glob(f"lib/*/{file.stem}.cc"), *root.glob(f"lib/*/{file.stem}_impl.cc")]
    return HOMES.get(file.stem) or sources[0].parent.name


def violations(root):
    found = []
    for file in sorted([*root.glob("lib/*/**/*.*"), *root.glob("include/**/*.h")]):
        layer = layer_of(root, file)
        for name in re.findall(r'^\s*#\s*include\s*["<](.+?)[">]', file.read_text(), re.M):
            places = [base / name for base in (file.parent, root / "lib", root / "include")]
            if ours := [place.resolve() for place in places if place.exists()]:
                needs = layer_of(root, ours[0])
            elif name.startswith(("gnuradio/", "pmt/")) and name not in PLAIN_GNURADIO:
                needs = "blocks"
            else:
                continue
            if LAYERS.index(needs) > LAYERS.index(layer):
                found.append(f"{file.relative_to(root)} includes {name}")
    return found


def test_no_include_runs_upward():
    assert violations(SOURCE_DIR) == []


@pytest.mark.parametrize("file, name", [
    ("lib/dsp/mixer.h", "modem/format/pulse.h"),
    ("lib/dsp/mixer.cc", "../frame/qam.h"),
    ("lib/packet/packets.cc", "gnuradio/otfs/burst_receiver.h"),
    ("include/gnuradio/otfs/detector.h", "gnuradio/otfs/modem_config.h"),
    ("include/gnuradio/otfs/burst_receiver.h", "pmt/pmt.h"),
    ("lib/sim/simulator.cc", "gnuradio/block.h"),
])
def test_an_upward_include_is_found(file, name, tmp_path):
    for folder in ("lib", "include"):
        shutil.copytree(SOURCE_DIR / folder, tmp_path / folder)
    (tmp_path / file).write_text(f"#include <{name}>\n")
    assert f"{file} includes {name}" in violations(tmp_path.resolve())


def test_the_library_calls_volk():
    library = BUILD_DIR / "lib" / "libgnuradio-otfs.so"
    assert " volk_32fc_" in subprocess.check_output(["nm", "-Du", library], text=True)
