# SPDX-License-Identifier: GPL-3.0-or-later
import contextlib
import json
import multiprocessing
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import pytest
from gnuradio.otfs import sim
from support import OTFS, run_otfs

SWEEP = ("sim", "--preset", "jakes", "--snr", "4:2:10", "--frames", "900", "--csv")


def test_any_executor_gives_the_same_counts():
    setup = sim.preset("jakes", 16, code_rate="1/2")
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        remote = sim.sweep(setup, [8, 10], 500, frame_errors=30, executor=pool)
    assert remote == sim.sweep(setup, [8, 10], 500, frame_errors=30, jobs=1)


@pytest.fixture
def cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    contact = tmp_path / "scheduler.json"
    with contextlib.ExitStack() as stack:

        def start(program, *words):
            process = stack.enter_context(subprocess.Popen(
                [sys.executable, "-m", f"distributed.cli.dask_{program}", *words, "--host",
                 "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0",
                 "--scheduler-file", contact], cwd=tmp_path))
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", "0")
        workers = [start("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
        while not (contact.exists() and contact.read_text().rstrip().endswith("}")):
            assert workers[0].poll() is None
            time.sleep(0.1)
        address = json.loads(contact.read_text())["address"]
        with distributed.Client(address) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, workers


def test_a_dask_cluster_gives_the_local_counts_even_if_a_worker_dies(cluster):
    address, workers = cluster
    local = run_otfs(*SWEEP).stdout
    assert run_otfs(*SWEEP, "--scheduler", address).stdout == local
    with subprocess.Popen([OTFS, *SWEEP, "--scheduler", address], stdout=subprocess.PIPE,
                          text=True) as process:
        first_point = process.stdout.readline() + process.stdout.readline()
        assert process.poll() is None
        workers[0].kill()
        assert first_point + process.stdout.read() == local
    assert process.returncode == 0
