# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the otfs program in forks of one interpreter, since its imports take most of a short run.

A test of signals, pipes or the way that the program exits starts support.OTFS instead.
"""

import concurrent.futures
import multiprocessing.connection
import os
import pathlib
import subprocess
import sys
import tempfile
import threading

from gnuradio.otfs import cli

FORKS = multiprocessing.get_context("forkserver")
FORKS.set_forkserver_preload(["gnuradio.otfs.cli", "pkgutil"])
# multiprocessing collects every ended child as it starts one, which races with another's join().
REAPING = threading.Lock()


def be_otfs(words, folder, environment):
    os.environ.clear()
    os.environ.update(environment)
    for descriptor, name in enumerate(("stdin", "stdout", "stderr")):
        os.dup2(os.open(folder / name, os.O_RDWR), descriptor)
    sys.exit(cli.main(words))


def run_otfs(*words, status=0, text=True, env=os.environ):
    """As support.run_otfs. Several threads may call it at once."""
    words = list(map(str, words))
    with tempfile.TemporaryDirectory() as name:
        folder = pathlib.Path(name)
        for stream in ("stdin", "stdout", "stderr"):
            (folder / stream).touch()
        program = FORKS.Process(target=be_otfs, args=(words, folder, dict(env)))
        with REAPING:
            program.start()
        if not multiprocessing.connection.wait([program.sentinel], 200):
            program.kill()
        with REAPING:
            program.join()
        read = pathlib.Path.read_text if text else pathlib.Path.read_bytes
        done = subprocess.CompletedProcess(words, program.exitcode, read(folder / "stdout"),
                                           read(folder / "stderr"))
    assert done.returncode == status, done
    assert "Traceback" not in str(done.stderr), done
    return done


def side_by_side(check, cases):
    """Calls check(*case) for several cases at once, for runs that mostly wait."""
    with concurrent.futures.ThreadPoolExecutor(8) as pool:
        for done in [pool.submit(check, *case) for case in cases]:
            done.result()
