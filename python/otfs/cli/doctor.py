# SPDX-License-Identifier: GPL-3.0-or-later
"""Check the installation, and name the cure for each fault."""

import argparse
import importlib.util
import os
import pathlib
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator

import numpy as np
from gnuradio import gr

from .. import _loopback as loopback
from .. import __version__, instruction_set, instruction_sets, modem_config, receiver
from .status import DONE, Failure

OK, NOTE, FAULT = "ok", "note", "FAULT"
Finding = tuple[str, str, str]
MODULE_DIR = pathlib.Path(__file__).absolute().parents[1]
PROBE = "from gnuradio import otfs; print(otfs.__file__)"
# The launcher's own additions would hide what a user's scripts and Companion lack.
LAUNCHER_PATHS = ("PYTHONPATH", "GRC_BLOCKS_PATH")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It has none."""


def users_paths(variable: str) -> list[str]:
    return os.environ.get(variable, "").split(os.pathsep)[1:]


def export(variable: str, directory: object) -> str:
    return f'export {variable}={shlex.quote(str(directory))}"${{{variable}:+:${variable}}}"'


def imported_by(interpreter: str) -> str:
    """Where the interpreter finds the module in the user's environment, if it does."""
    paths = {variable: os.pathsep.join(users_paths(variable)) for variable in LAUNCHER_PATHS}
    done = subprocess.run([interpreter, "-c", PROBE], env={**os.environ, **paths}, cwd="/",
                          capture_output=True, text=True, errors="replace")
    return os.path.dirname(done.stdout.strip()) if done.returncode == 0 else ""


def check_python() -> Iterator[Finding]:
    yield OK, "Python", f"{sys.executable}, version {sys.version.split()[0]}"
    found = imported_by(sys.executable)
    if not found:
        yield NOTE, "import", ("scripts and Companion get ModuleNotFoundError until you run: "
                               + export("PYTHONPATH", MODULE_DIR.parents[1]))
    elif not os.path.samefile(found, MODULE_DIR):
        yield FAULT, "import", (f"scripts get another copy, {found}; remove it or run: "
                                + export("PYTHONPATH", MODULE_DIR.parents[1]))
    else:
        yield OK, "import", found
    first = shutil.which("python3")
    if first and not os.path.samefile(first, sys.executable) and not imported_by(first):
        yield NOTE, "python3", (f"{first} is first on PATH and cannot import the module; run "
                                f"scripts with {sys.executable} or 'otfs python'")


def check_companion() -> Iterator[Finding]:
    own = os.environ.get("GRC_BLOCKS_PATH", "").split(os.pathsep)[0]
    count = len(list(pathlib.Path(own).glob("*otfs*.block.yml")))
    searched = users_paths("GRC_BLOCKS_PATH")
    for key in ("global_blocks_path", "local_blocks_path"):
        searched += gr.prefs().get_string("grc", key, "").split(os.pathsep)
    if count == 0:
        yield FAULT, "GRC blocks", f"none are in {own}; install again"
    elif os.path.realpath(own) in [os.path.realpath(place) for place in searched if place]:
        yield OK, "GRC blocks", f"{count} in {own}"
    else:
        yield NOTE, "GRC blocks", (f"{count} in {own}, where Companion does not look until you "
                                   "run: " + export("GRC_BLOCKS_PATH", own))


def check_options() -> Iterator[Finding]:
    for purpose, module, package in (
        ("USRPs", "gnuradio.uhd", "gnuradio"),
        ("SoapySDR", "gnuradio.soapy", "gnuradio"),
        ("Qt views", "PyQt5", "python3-pyqt5"),
        ("plots", "matplotlib", "python3-matplotlib"),
        ("otfs sim", "scipy", "python3-scipy"),
        ("WAV files", "soundfile", "python3-soundfile"),
        ("MATLAB 7.3", "h5py", "python3-h5py"),
        ("progress", "tqdm", "python3-tqdm"),
        ("clusters", "distributed", "python3-distributed"),
    ):
        if importlib.util.find_spec(module):
            yield OK, purpose, module
        else:
            yield NOTE, purpose, f"{module} is missing; the Debian package is {package}"


def check_loopback() -> Iterator[Finding]:
    work = loopback.workload(modem_config())
    frames = work.frames_in(work.modem.sample_rate)
    listener = receiver(work.modem)
    seconds = loopback.transmit(work, frames, loopback.fast_channel(work, 1), listener)
    packets = listener.statistics()["packets"]
    result = f"{packets} of {frames} packets through EVA: 1 s of signal in {seconds:.2f} s"
    if packets == frames:
        yield OK, "loopback", result
    else:
        yield FAULT, "loopback", result + "; try OTFS_SIMD=portable, and report it as a bug"


def findings() -> Iterator[Finding]:
    yield OK, "gr-otfs", f"{__version__} in {MODULE_DIR}"
    yield OK, "GNU Radio", f"{gr.version()}, with NumPy {np.__version__}"
    yield OK, "instructions", f"{instruction_set()}, of {', '.join(instruction_sets())}"
    if os.environ.get("VOLK_GENERIC"):
        yield NOTE, "VOLK", "VOLK_GENERIC slows GNU Radio's own blocks; run: unset VOLK_GENERIC"
    yield from check_python()
    yield from check_companion()
    yield from check_options()
    yield from check_loopback()


def run(arguments: argparse.Namespace) -> int:
    faults = 0
    for verdict, topic, text in findings():
        print(f"{verdict:5} {topic:12} {text}", flush=True)
        faults += verdict == FAULT
    if faults:
        raise Failure(f"{faults} of the checks failed")
    return DONE
