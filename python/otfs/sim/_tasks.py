# SPDX-License-Identifier: GPL-3.0-or-later
"""Work on an executor that Ctrl-C can end at any moment.

An interrupt inside concurrent.futures may leave one of its locks held. The workers then wait for
that lock, and the program for the workers, for ever.
"""

import contextlib
import queue
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from typing import Any, Generic, TypeVar

Result = TypeVar("Result")


@contextlib.contextmanager
def interrupts_deferred() -> Iterator[None]:
    is_main = threading.current_thread() is threading.main_thread()
    requests = [request for request in (signal.SIGINT, signal.SIGTERM)
                if is_main and signal.getsignal(request) is signal.default_int_handler]
    caught: list[int] = []
    try:
        for request in requests:
            signal.signal(request, lambda number, _: caught.append(number))
        yield
    finally:
        for request in requests:
            signal.signal(request, signal.default_int_handler)
        if caught:
            raise KeyboardInterrupt


class task(Generic[Result]):
    def __init__(self, executor: Executor, work: Callable[..., Result], *arguments: Any) -> None:
        self._done: queue.SimpleQueue[object] = queue.SimpleQueue()  # an interrupt cannot jam it
        with interrupts_deferred():
            self.future = executor.submit(work, *arguments)
            self.future.add_done_callback(self._done.put)

    def result(self) -> Result:
        self._done.get()
        return self.future.result()
