# SPDX-License-Identifier: GPL-3.0-or-later
"""Spreads frames over workers and counts them in order."""

import collections
import contextlib
import copy
import math
import threading
import time
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import Any, Optional, Union

import numpy as np

from .._cores import usable_cores
from ._link import any_link, any_simulator, make_simulator
from ._point import point
from ._tasks import task

BATCH_SECONDS = 0.1  # long enough to hide a task's overhead, short enough for a prompt Ctrl-C
MAX_JOBS = 4096

Batch = tuple[list[Sequence[Any]], float]

_worker = threading.local()


def run_batch(setup: any_link, snr_db: float, first: int, frames: int) -> Batch:
    """The outcome of each frame, and the seconds that they took."""
    if getattr(_worker, "setup", None) != setup:
        _worker.simulator = make_simulator(setup)
        _worker.setup = setup
    started = time.perf_counter()
    return _worker.simulator.run(snr_db, first, frames), time.perf_counter() - started


def outcomes(
    executor: Executor, jobs: Callable[[], int], setup: any_link, snr_db: float, first: int,
    frames: int,
) -> Generator[Sequence[Any], None, None]:
    """Yields the frames in order, so that no count depends on which worker ran a frame."""
    pending: collections.deque[task[Batch]] = collections.deque()
    submitted = first
    size = 1
    try:
        while submitted < frames or pending:
            width = jobs()
            while submitted < frames and len(pending) < 2 * width:
                count = min(size, math.ceil((frames - submitted) / width))
                pending.append(task(executor, run_batch, setup, snr_db, submitted, count))
                submitted += count
            batch, seconds = pending.popleft().result()
            size = max(1, min(4 * size, int(BATCH_SECONDS * len(batch) / max(seconds, 1e-6))))
            yield from batch
    finally:
        for unfinished in pending:
            unfinished.future.cancel()


def checked_simulator(setup: any_link, snrs: Iterable[float]) -> any_simulator:
    """Refuses a bad link or SNR before any work is done."""
    simulator = make_simulator(setup)
    for snr_db in snrs:
        simulator.run(snr_db, 0, 0)
    return simulator


def snrs_of(snr_db: Union[float, Iterable[float]]) -> list[float]:
    is_one = isinstance(snr_db, (str, bytes)) or not np.iterable(snr_db)
    given: Any = [snr_db] if is_one else snr_db
    try:
        return [float(snr) for snr in given]
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"snr_db is {snr_db!r}; it must be a number or a list of numbers") from None


def sweep(
    setup: any_link,
    snr_db: Union[float, Iterable[float]],
    frames: int = 200,
    *,
    frame_errors: Optional[int] = None,
    bit_errors: Optional[int] = None,
    jobs: Union[int, Callable[[], int], None] = None,
    executor: Optional[Executor] = None,
    on_frame: Optional[Callable[[point], None]] = None,
    on_point: Optional[Callable[[point], None]] = None,
    resume: Iterable[point] = (),
) -> list[point]:
    """Measures the link at each SNR, in dB.

    A point ends after `frames` frames, or earlier once it has counted `frame_errors` frame errors
    or `bit_errors` bit errors.

    The work runs on `jobs` threads, by default one for each core. If a concurrent.futures
    `executor` is given, it runs there instead, with 2 * `jobs` tasks in flight. The counts are
    the same either way. For an executor that grows, `jobs` may be a function that returns its size.

    `on_frame` is called with the point after each frame, and `on_point` when the point ends.

    `resume` holds points of an earlier sweep of the same link, finished or not. Each is continued
    from its next frame, which gives the counts of an unbroken run.
    """
    jobs = usable_cores() if jobs is None else jobs

    def width() -> int:
        count = jobs() if callable(jobs) else jobs
        if count is None or not 1 <= count <= MAX_JOBS:
            raise ValueError(f"jobs is {count}; it must be from 1 to {MAX_JOBS}")
        return count

    threads = width()
    limits = {"frames": frames, "frame_errors": frame_errors, "bit_errors": bit_errors}
    for name, limit in limits.items():
        if limit is not None and (limit < 1 or limit != int(limit)):
            raise ValueError(f"{name} is {limit}; it must be a whole number, at least 1")
    earlier = {counts.snr_db: counts for counts in resume}
    points = [copy.copy(earlier.get(snr, point(snr))) for snr in snrs_of(snr_db)]
    simulator = checked_simulator(setup, [counts.snr_db for counts in points])
    bits, words = simulator.bits_per_frame, simulator.words_per_frame
    for counts in points:
        if counts.bits != bits * counts.frames:
            raise ValueError(f"resume has {counts.bits} bits in {counts.frames} frames; it must "
                             f"come from this link, which has {bits} bits in a frame")

    def has_enough_errors(counts: point) -> bool:
        return (counts.frame_errors >= (frame_errors or math.inf)
                or counts.bit_errors >= (bit_errors or math.inf))

    with contextlib.ExitStack() as stack:
        pool = executor or stack.enter_context(ThreadPoolExecutor(threads))
        for counts in points:
            stream = outcomes(pool, width, setup, counts.snr_db, counts.frames, int(frames))
            with contextlib.closing(stream):
                while not has_enough_errors(counts) and (outcome := next(stream, None)):
                    counts._add_frame(bits, words, outcome)
                    if on_frame:
                        on_frame(counts)
            if on_point:
                on_point(counts)
    return points
