# SPDX-License-Identifier: GPL-3.0-or-later
import re
import subprocess
import sys

from support import BUILD_DIR, SOURCE_DIR, run_otfs


def test_the_demo_prints_its_figures_and_draws(tmp_path):
    example = SOURCE_DIR / "examples" / "paper_link.py"
    output = run_otfs("python", example, "--frames", 10, cwd=tmp_path).stdout
    assert float(re.search(r"BER: (\S+)", output)[1]) < 0.01 and "MS/s" in output
    assert (tmp_path / "constellation.png").read_bytes().startswith(b"\x89PNG")


def test_an_install_to_any_prefix_works_as_it_advises(tmp_path):
    prefix = tmp_path / "my $prefix"
    advice = subprocess.check_output(["cmake", "--install", BUILD_DIR, "--prefix", prefix], text=True)
    exports = "\n".join(line for line in advice.splitlines() if line.startswith("    export "))
    bare = {"PATH": "/usr/bin:/bin", "HOME": str(tmp_path)}
    script = f"""set -e
        '{prefix}/bin/otfs' sim --preset jakes --snr 5 --frames 1
        {exports}
        otfs --version
        ls "$GRC_BLOCKS_PATH"
        {sys.executable} -c 'from gnuradio import otfs; print(open("/proc/self/maps").read())'
    """
    output = subprocess.check_output(["sh", "-c", script], env=bare, cwd="/", text=True)
    assert "otfs_detector_cc.block.yml" in output
    libraries = re.findall(r"/.*libgnuradio-otfs.*", output)
    assert libraries and all(library.startswith(str(prefix)) for library in libraries)


def test_nothing_needs_a_home_directory():
    output = run_otfs("sim", "--snr", 30, "--frames", 1, "--csv", env={"HOME": "/dev/null/none"})
    assert output.stdout.splitlines()[1].startswith("30.0,0.0,")
