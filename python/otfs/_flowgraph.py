# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a flowgraph while the main thread stays free for Ctrl-C."""

import threading
from typing import Any, Optional

from gnuradio import gr

POLL_SECONDS = 0.05
STOP_SECONDS = 2
_ends: list[threading.Event] = []


def is_stuck() -> bool:
    """Whether a block is still in a call that nothing ends, such as a write to a full pipe."""
    return not all(end.is_set() for end in _ends)


class running:
    """Connects a chain of blocks, and runs it for the length of a `with` statement."""

    def __init__(self, *chain: Any) -> None:
        self._chain = chain
        self._graph = gr.top_block(catch_exceptions=True)
        self._graph.connect(*chain)
        for port in range(1, chain[-1].input_signature().min_streams()):  # further antennas
            self._graph.connect((chain[-2], port), (chain[-1], port))
        self._done = threading.Event()
        self._waiter = threading.Thread(target=self._wait, daemon=True)

    def _wait(self) -> None:
        self._graph.wait()
        self._done.set()

    def __enter__(self) -> "running":
        _ends.append(self._done)  # first, since Ctrl-C during the start skips __exit__
        self._graph.start()
        self._waiter.start()
        return self

    def goes_on(self, seconds: float = POLL_SECONDS) -> bool:
        """Waits up to `seconds` for the end. Returns whether the flowgraph still runs."""
        has_failed = any(getattr(block, "error", None) for block in self._chain)
        return not has_failed and not self._done.wait(seconds)

    def __exit__(self, kind: Optional[type], *_: object) -> None:
        if hasattr(self._chain[0], "is_closing"):
            self._chain[0].is_closing = True
            self._done.wait(4 * POLL_SECONDS)  # an idle pipe ends, and its frames are decoded
        self._graph.stop()
        self._waiter.join(STOP_SECONDS)
        for block in self._chain:
            if kind is None and getattr(block, "error", None):
                raise block.error
