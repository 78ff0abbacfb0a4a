# SPDX-License-Identifier: GPL-3.0-or-later
"""Check the installation, and name the cure for each fault."""

import argparse
import importlib
import os
import subprocess
import sys
from collections.abc import Iterator

import numpy as np
from gnuradio import gr

from .. import _loopback as loopback, _packages as packages
from .. import __version__, instruction_set, instruction_sets, modem_config, receiver
from . import doctor_copies, doctor_usrp
from .doctor_copies import FAULT, MODULE_DIR, NOTE, OK, Finding
from .status import DONE, Failure

# Each step prints the library that it is about to need.
QT_PROBE = """
print("PyQt5"); from PyQt5 import QtWidgets
print("pyqtgraph"); import pyqtgraph
print("gnuradio.qtgui"); from gnuradio import qtgui
application = QtWidgets.QApplication(["doctor", "-platform", "offscreen"])
print("qwt"); sink = qtgui.const_sink_c(64, "")
print("pyqtgraph"); from gnuradio.otfs import gui; view = gui.delay_doppler_view()
"""
COMPANION_PROBE = """
print("Companion"); import gnuradio.grc.core.platform, gi
print("GTK"); gi.require_version("Gtk", "3.0"); gi.require_version("PangoCairo", "1.0")
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It has none."""


def check_toolkit(topic: str, probe: str, success: str) -> Finding:
    """In a process of its own, since a broken Qt aborts the one that uses it."""
    done = subprocess.run([sys.executable, "-u", "-c", probe + "import os; os._exit(0)"], cwd="/",
                          capture_output=True, text=True, errors="replace")
    if done.returncode == 0:
        return OK, topic, success
    library = [word for word in done.stdout.split() if word in (*packages.PACKAGES, "qwt")][-1]
    reason = (done.stderr.strip().splitlines() or ["it crashed"])[-1]
    if library != "qwt":
        cure = packages.cure(library)
    elif packages.is_conda():
        cure = "Qwt must be built for Qt 5, so " + packages.conda_command("qwt=6.3.0=h7c222af_0")
    else:
        cure = packages.cure("gnuradio.qtgui")
    return NOTE, topic, f"{library} does not work ({reason}); {cure}"


def check_options() -> Iterator[Finding]:
    yield check_toolkit("Companion", COMPANION_PROBE, "with GTK 3")
    yield check_toolkit("Qt views", QT_PROBE, "PyQt5, pyqtgraph and gnuradio.qtgui")
    for purpose, module in (
        ("USRPs", "gnuradio.uhd"),
        ("SoapySDR", "gnuradio.soapy"),
        ("plots", "matplotlib"),
        ("otfs sim", "scipy"),
        ("WAV files", "soundfile"),
        ("MATLAB 7.3", "h5py"),
        ("otfs link", "pyroute2"),
        ("progress", "tqdm"),
        ("clusters", "distributed"),
    ):
        try:
            importlib.import_module(module)
            yield OK, purpose, module
        except Exception as error:  # a broken library may raise anything
            yield NOTE, purpose, f"{module} does not import ({error}); {packages.cure(module)}"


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
    yield from doctor_copies.findings()
    yield from check_options()
    yield from doctor_usrp.findings()
    yield from check_loopback()


def run(arguments: argparse.Namespace) -> int:
    faults = 0
    for verdict, topic, text in findings():
        print(f"{verdict:5} {topic:12} {text}", flush=True)
        faults += verdict == FAULT
    if faults:
        raise Failure(f"{faults} of the checks failed")
    return DONE
