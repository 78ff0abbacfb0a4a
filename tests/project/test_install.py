# SPDX-License-Identifier: GPL-3.0-or-later
import ast
import os
import re
import shutil
import subprocess
import sys

import pytest
from gnuradio import otfs
from gnuradio.otfs._packages import is_conda
from support import BUILD_DIR, SOURCE_DIR, run_otfs


def install(prefix):
    """By component, or it would overwrite the manifest that the user's own uninstall reads."""
    return subprocess.check_output(["cmake", "--install", BUILD_DIR, "--prefix", prefix,
                                    "--component", "Unspecified"], text=True)


def test_the_demo_prints_its_figures_and_draws(tmp_path):
    example = SOURCE_DIR / "examples" / "paper_link.py"
    output = run_otfs("python", example, "--frames", 10, cwd=tmp_path).stdout
    assert float(re.search(r"BER: (\S+)", output)[1]) < 0.01 and "MS/s" in output
    assert (tmp_path / "constellation.png").read_bytes().startswith(b"\x89PNG")


def test_an_install_to_any_prefix_works_as_it_advises(tmp_path):
    prefix = tmp_path / "my $prefix"
    advice = install(prefix)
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


@pytest.mark.parametrize("name, pattern", [
    ("numpy_link", r"rake +BER: \S+e-0[23].*\n.*\nauto +BER: \S+e-0[3-6]"),
    ("own_estimator", r"BER: \S+e-0[3-6]"),
    ("packet_link", r"Packet 0: SNR.*\nPacket 1.*\nPacket 2"),
])
def test_the_example_scripts(name, pattern):
    assert re.match(pattern, run_otfs("python", SOURCE_DIR / "examples" / f"{name}.py").stdout)


@pytest.fixture
def prefix(tmp_path):
    install(tmp_path / "prefix")
    return tmp_path / "prefix"


def test_uninstall_removes_everything_and_the_tests_leave_its_manifest_alone(tmp_path):
    def users_manifest():
        return [file.read_bytes() for file in BUILD_DIR.glob("install_manifest.txt")]

    before, prefix = users_manifest(), tmp_path / "prefix"
    install(prefix)
    assert users_manifest() == before
    subprocess.check_output([prefix / "bin" / "otfs", "--version"], env={})  # for Python's caches
    shutil.copy(BUILD_DIR / "install_manifest_Unspecified.txt", tmp_path / "install_manifest.txt")
    subprocess.check_call(["cmake", "-P", SOURCE_DIR / "cmake" / "uninstall.cmake"], cwd=tmp_path)
    assert [path for path in prefix.rglob("*") if not path.is_dir() or "otfs" in path.name] == []


def test_a_cpp_program_finds_the_installed_module(prefix, tmp_path):
    example = prefix / "share" / "gnuradio" / "examples" / "otfs" / "cpp"
    build = tmp_path / "build"
    subprocess.check_output(["cmake", "-S", example, "-B", build, f"-DCMAKE_PREFIX_PATH={prefix}"])
    subprocess.check_output(["cmake", "--build", build])
    assert b"all correct" in subprocess.check_output([build / "detect_frame"])


def test_the_doctor_names_the_cures(prefix, tmp_path):
    def doctor(**exports):
        done = subprocess.run([prefix / "bin" / "otfs", "doctor"], capture_output=True, text=True,
                              env={"PATH": "/usr/bin:/bin", "HOME": str(tmp_path), **exports})
        return done.returncode, done.stdout + done.stderr

    (module,) = prefix.glob("lib/**/gnuradio/otfs")
    status, report = doctor()
    assert status == 0 and re.search(r"ok +loopback +(\d+) of \1 packets", report)
    assert f"export PYTHONPATH={module.parents[1]}" in report and "export GRC_BLOCKS_PATH" in report
    status, report = doctor(PYTHONPATH=str(module.parents[1]),
                            GRC_BLOCKS_PATH=str(prefix / "share/gnuradio/grc/blocks"))
    assert status == 0 and "export" not in report
    assert r"lo\-offset" in (prefix / "share/man/man1/otfs-tx.1").read_text()

    for library in prefix.glob("lib*/**/libgnuradio-otfs.so*"):
        library.unlink()
    status, report = doctor()
    assert status == 1 and "the library was moved" in report
    assert ("ldconfig" in report) != is_conda()
    shutil.rmtree(module)
    assert "install again" in doctor()[1]


def test_the_doctor_notices_other_copies_and_a_qt_that_does_not_import(prefix, tmp_path):
    (module,) = prefix.glob("lib/**/gnuradio/otfs")
    (library,) = prefix.glob("lib*/**/libgnuradio-otfs.so")
    blocks = prefix / "share/gnuradio/grc/blocks"
    (module.parents[1] / "pyqtgraph.py").write_text("raise ImportError('for another NumPy')")
    report = run_otfs("doctor", status=1, env={
        "HOME": str(tmp_path), "PATH": f"{prefix / 'bin'}:{os.environ['PATH']}",
        "PYTHONPATH": str(module.parents[1]), "GRC_BLOCKS_PATH": str(blocks),
        "LD_LIBRARY_PATH": str(library.parent)}).stdout
    for verdict, topic, place in (("FAULT", "import", module), ("FAULT", "GRC blocks", blocks),
                                  ("note", "otfs", prefix / "bin")):
        assert re.search(rf"{verdict} +{topic} .*another copy.*{re.escape(str(place))}", report)
    # conda's linker writes an RPATH, which LD_LIBRARY_PATH does not overrule.
    assert is_conda() or f"another copy, {library}" in report
    assert re.search("note +Qt views .*for another NumPy.* install .*pyqtgraph", report)


def test_the_type_stubs_have_every_public_name():
    def names_in(body):
        targets = (getattr(node, "target", node) for node in body)
        return {getattr(node, "name", getattr(node, "id", "_")) for node in targets}

    def public(names):
        return {name for name in names if not name.startswith("_")}

    stubs = ast.parse((SOURCE_DIR / "python" / "otfs" / "otfs_python.pyi").read_text()).body
    assert public(names_in(stubs)) == public(vars(otfs.otfs_python)) <= set(vars(otfs))
    for node in stubs:
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
            assert public(names_in(node.body)) == public(vars(getattr(otfs, node.name))), node.name


def test_the_build_comes_before_any_install():
    places = run_otfs("python", "-c", "import gnuradio; print(*gnuradio.__path__, sep=chr(10))")
    assert places.stdout.splitlines()[0] == str(BUILD_DIR.resolve() / "python" / "gnuradio")
