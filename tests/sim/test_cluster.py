# SPDX-License-Identifier: GPL-3.0-or-later
"""How a sweep follows the workers of a Dask cluster, which here lives in the test's process."""

import argparse
import sys
import time

import numpy as np
import pytest
from gnuradio import otfs
from gnuradio.otfs import sim
from gnuradio.otfs.cli import workers
from gnuradio.otfs.cli.status import Failure
from gnuradio.otfs.sim import _packing

distributed = pytest.importorskip("distributed")
LINK = sim.preset("jakes")


@pytest.fixture
def cluster():
    with distributed.LocalCluster(n_workers=0, threads_per_worker=3, processes=False,
                                  protocol="tcp", host="127.0.0.1",
                                  dashboard_address="127.0.0.1:0") as local:
        yield local


def connect(cluster):
    return workers.connect(argparse.Namespace(scheduler=cluster.scheduler_address, jobs=None))


def test_an_empty_cluster_is_reported_and_workers_that_join_are_used(cluster, capsys):
    with connect(cluster) as pool:
        assert "Waiting for a worker" in capsys.readouterr().err
        cluster.scale(2)
        deadline = time.monotonic() + 30
        while pool["jobs"]() != 6:
            assert time.monotonic() < deadline
            time.sleep(0.05)
        assert sim.sweep(LINK, 8, 20, **pool) == sim.sweep(LINK, 8, 20)


def test_a_measured_channel_reaches_the_workers_once(cluster):
    gains = np.random.default_rng(0).normal(size=(4000, 3, 2)).cumsum(0) @ [1, 1j]
    measured = otfs.measured_channel(gains, 1e6, 1e4)
    link = sim.link(LINK.frame, otfs.channel_config(measured=measured))
    cluster.scale(2)
    with connect(cluster) as pool:
        assert sim.sweep(link, [5, 8], 20, **pool) == sim.sweep(link, [5, 8], 20)
        assert len(pool["executor"]._measurements) == 1
    assert len(_packing.pack(link)[0]) < 2000


def test_a_late_worker_and_a_scheduler_of_another_version_are_named(cluster, monkeypatch, capsys):
    monkeypatch.setattr(otfs, "__version__", "0.9.0")
    with pytest.raises(Failure, match=r"^worker tcp://127.0.0.1:\d+ has gr-otfs 0.9.0; [^\n]*$"):
        with connect(cluster) as pool:
            cluster.scale(1)
            sim.sweep(LINK, 8, 1, **pool)
    assert f"scheduler {cluster.scheduler_address} has gr-otfs 0.9.0" in capsys.readouterr().err


def test_a_worker_without_the_module_is_named(cluster, monkeypatch):
    cluster.scale(1)
    monkeypatch.setitem(sys.modules, "gnuradio", None)
    with pytest.raises(Failure, match=r"^worker \S+ has no gr-otfs"):
        with connect(cluster) as pool:
            sim.sweep(LINK, 8, 1, **pool)


def test_a_task_does_not_wait_for_a_scheduler_that_is_gone(cluster):
    with connect(cluster) as pool, pytest.MonkeyPatch.context() as patch:
        waiting = pool["executor"].submit(abs, -1)
        patch.setattr(pool["executor"]._client, "status", "connecting")  # as Dask does then
        with pytest.raises(Failure, match="lost the Dask scheduler"):
            waiting.result(timeout=30)
