# SPDX-License-Identifier: GPL-3.0-or-later
"""Builds flowgraphs as Companion does, and runs their windows without a display."""

import atexit
import gc
import importlib.util
import os
import subprocess
import time

from support import SOURCE_DIR

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from PyQt5 import QtWidgets  # noqa: E402

EXAMPLES = SOURCE_DIR / "examples" / "grc"
APPLICATION = QtWidgets.QApplication([])
atexit.register(gc.collect)  # windows left in reference cycles must go before the application


def compile_all_with_grcc(files, folder):
    """The generated classes by name. One run takes them all, since grcc is slow to start."""
    done = subprocess.run(["grcc", "-o", folder, *files], capture_output=True, text=True,
                          env={**os.environ, "HOME": str(folder)})
    said = done.stdout
    if EXAMPLES not in files[0].parents:  # a release's flowgraph has the stock Throttle of its day
        said = said.replace("Warning: The block 'throttle' is deprecated.", "")
    assert done.returncode == 0 and "Warning" not in said, done.stdout + done.stderr
    return {file.stem: class_in(folder / f"{file.stem}.py") for file in files}


def compile_with_grcc(file, folder):
    return compile_all_with_grcc([file], folder)[file.stem]


def class_in(file):
    spec = importlib.util.spec_from_file_location(file.stem, file)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return getattr(module, file.stem)


def show_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        APPLICATION.processEvents()
        time.sleep(0.01)
