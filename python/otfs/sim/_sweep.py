# SPDX-License-Identifier: GPL-3.0-or-later
"""Spreads frames over workers and counts them in order."""

import collections
import contextlib
import math
import os
import threading
import time
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Optional, Union

from ._link import any_link, make_simulator
from ._point import point

BATCH_SECONDS = 0.1  # long enough to hide a task's overhead, short enough for a prompt Ctrl-C
MAX_JOBS = 4096

Batch = tuple[list[Sequence[int]], float]

_worker = threading.local()


def run_batch(setup: any_link, snr_db: float, first: int, frames: int) -> Batch:
    """The outcome of each frame, and the seconds that they took."""
    if getattr(_worker, "setup", None) != setup:
        _worker.simulator = make_simulator(setup)
        _worker.setup = setup
    started = time.perf_counter()
    return _worker.simulator.run(snr_db, first, frames), time.perf_counter() - started


def outcomes(
    executor: Executor, jobs: int, setup: any_link, snr_db: float, frames: int
) -> Generator[Sequence[int], None, None]:
    """Yields the frames in order, so that no count depends on which worker ran a frame."""
    pending: collections.deque[Future[Batch]] = collections.deque()
    submitted = 0
    size = 1
    try:
        while submitted < frames or pending:
            while submitted < frames and len(pending) < 2 * jobs:
                count = min(size, math.ceil((frames - submitted) / jobs))
                pending.append(executor.submit(run_batch, setup, snr_db, submitted, count))
                submitted += count
            batch, seconds = pending.popleft().result()
            size = max(1, min(4 * size, int(BATCH_SECONDS * len(batch) / max(seconds, 1e-6))))
            yield from batch
    finally:
        for future in pending:
            future.cancel()


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def sweep(
    setup: any_link,
    snr_db: Union[float, Iterable[float]],
    frames: int = 200,
    *,
    frame_errors: Optional[int] = None,
    bit_errors: Optional[int] = None,
    jobs: Optional[int] = None,
    executor: Optional[Executor] = None,
    on_frame: Optional[Callable[[point], None]] = None,
    on_point: Optional[Callable[[point], None]] = None,
) -> list[point]:
    """Measures the link at each SNR, in dB.

    A point ends after `frames` frames, or earlier once it has counted `frame_errors` frame errors
    or `bit_errors` bit errors.

    The work runs on `jobs` threads, by default one for each core. If a concurrent.futures
    `executor` is given, it runs there instead, with 2 * `jobs` tasks in flight. The counts are
    the same either way.

    `on_frame` is called with the point after each frame, and `on_point` when the point ends.
    """
    jobs = usable_cores() if jobs is None else jobs
    if not 1 <= jobs <= MAX_JOBS:
        raise ValueError(f"jobs is {jobs}; it must be from 1 to {MAX_JOBS}")
    limits = {"frames": frames, "frame_errors": frame_errors, "bit_errors": bit_errors}
    for name, limit in limits.items():
        if limit is not None and (limit < 1 or limit != int(limit)):
            raise ValueError(f"{name} is {limit}; it must be a whole number, at least 1")
    points = [point(float(snr)) for snr in (snr_db if isinstance(snr_db, Iterable) else [snr_db])]
    simulator = make_simulator(setup)
    for counts in points:
        simulator.run(counts.snr_db, 0, 0)  # refuses a bad SNR before any work is done
    bits, words = simulator.bits_per_frame, simulator.words_per_frame

    with contextlib.ExitStack() as stack:
        pool = executor or stack.enter_context(ThreadPoolExecutor(jobs))
        for counts in points:
            stream = outcomes(pool, jobs, setup, counts.snr_db, int(frames))
            with contextlib.closing(stream):
                for outcome in stream:
                    counts._add_frame(bits, words, outcome)
                    if on_frame:
                        on_frame(counts)
                    if counts.frame_errors >= (frame_errors or math.inf):
                        break
                    if counts.bit_errors >= (bit_errors or math.inf):
                        break
            if on_point:
                on_point(counts)
    return points
