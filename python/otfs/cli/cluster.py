# SPDX-License-Identifier: GPL-3.0-or-later
"""A Dask cluster as an executor that follows its size and checks its versions of gr-otfs."""

import contextlib
import pickle
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future, InvalidStateError
from typing import Any, Optional

from .. import __version__
from ..sim import _packing
from ..sim._sweep import MAX_JOBS
from .status import Failure, say, warn

POLL_SECONDS = 0.5


def remote_functions() -> tuple[Callable[[], Optional[str]], Callable[..., Any]]:
    """Dask sends a nested function by value, so these run where gr-otfs is old or missing."""
    ours = __version__

    def difference() -> Optional[str]:
        try:
            from gnuradio import otfs
            theirs = otfs.__version__
        except (ImportError, AttributeError):
            return "has no gr-otfs"
        return None if theirs == ours else f"has gr-otfs {theirs}"

    def run_otfs_task(task: bytes, shared: dict[str, bytes]) -> Any:
        if found := difference():
            from distributed import get_worker
            raise ImportError(f"worker {get_worker().address} {found}; every worker needs {ours}")
        from gnuradio.otfs.sim._packing import unpack
        function, arguments, options = unpack(task, shared)
        return function(*arguments, **options)

    return difference, run_otfs_task


class cluster(Executor):
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._executor = client.get_executor(pure=False)
        self._difference, self._run_task = remote_functions()
        self._threads: Optional[int] = None
        self._unfinished: set[Future[Any]] = set()
        self._measurements: dict[str, Any] = {}
        self._is_closed = threading.Event()
        self._count_threads()
        threading.Thread(target=self._follow, daemon=True).start()

    def check_versions(self) -> None:
        """Of the scheduler and today's workers. Each task checks its own worker again."""
        if found := self._client.run_on_scheduler(self._difference):
            warn(f"the scheduler {self._address} {found}, and this is {__version__}; "
                 "it only passes tasks on, so the sweep goes ahead")
        answers = self._client.run(self._difference, on_error="ignore")
        if odd := [f"worker {name} {found}" for name, found in sorted(answers.items()) if found]:
            raise Failure(f"{', '.join(odd)}; every worker needs {__version__}")

    def threads(self) -> int:
        """At least 1, so that a task waits for the first worker."""
        return min(self._threads or 1, MAX_JOBS)

    def submit(self, function: Callable[..., Any], /, *arguments: Any,
               **options: Any) -> "Future[Any]":
        if self._client.status != "running":
            raise self._loss()
        # As bytes, because a newer scheduler unpickles a task's arguments, and needs their modules.
        task, measurements = _packing.pack((function, arguments, options))
        future = self._executor.submit(self._run_task, task,
                                       {key: self._stored(key, each)
                                        for key, each in measurements.items()})
        self._unfinished.add(future)
        future.add_done_callback(self._unfinished.discard)
        return future

    def _stored(self, key: str, measurement: object) -> Any:
        """As a task's result and not scattered, so that it outlives the worker that holds it."""
        if key not in self._measurements:
            self._measurements[key] = self._client.submit(bytes, pickle.dumps(measurement), key=key)
        return self._measurements[key]

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._is_closed.set()

    def _loss(self) -> Failure:
        return Failure(f"lost the Dask scheduler {self._address}")

    def _count_threads(self) -> None:
        threads = sum(self._client.nthreads().values())
        if threads == 0 and self._threads != 0:
            say(f"Waiting for a worker to join {self._address}, which has none")
        self._threads = threads

    def _follow(self) -> None:
        while not self._is_closed.wait(POLL_SECONDS):
            if self._client.status == "running":
                with contextlib.suppress(Exception):  # Dask has many kinds for a lost scheduler
                    self._count_threads()
                continue
            # Dask can leave a task waiting for ever when its scheduler goes.
            for future in self._unfinished.copy():
                with contextlib.suppress(InvalidStateError):
                    future.set_exception(self._loss())
