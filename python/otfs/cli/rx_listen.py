# SPDX-License-Identifier: GPL-3.0-or-later
"""The loop of otfs rx, which decides when to stop."""

import math
import time
from collections.abc import Callable
from typing import Any, Optional

from .. import io
from . import rx_report
from .rx_measure import measurement
from .status import status_line

POLL_SECONDS = 0.05
RADIO_TIMEOUT_SECONDS = 10


def listen(poll: Callable[[], Optional[list[Any]]], statistics: Callable[[], dict[str, Any]],
           file: io.file_assembler, measured: Optional[measurement], timeout: Callable[[], float],
           drain_s: float) -> None:
    """Until `poll` gives None, the timeout passes without news, or an unmeasured file is whole."""
    heard_at, drained_at, bursts = time.monotonic(), math.inf, 0
    with status_line(lambda: rx_report.progress(statistics(), file, measured)) as status:
        while (packets := poll()) is not None:
            if sum(file.take(packet.data) for packet in packets):
                heard_at = time.monotonic()
            if measured and measured.heard > bursts:
                heard_at, bursts = time.monotonic(), measured.heard
            if file.is_complete and not measured:
                drained_at = min(drained_at, time.monotonic() + drain_s)
            now = time.monotonic()
            if measured and now >= heard_at + timeout():
                status.say(f"Stopped, since no burst came for the --timeout of {timeout():g} s")
            if now >= min(drained_at, heard_at + timeout()):
                return
            status.refresh()
