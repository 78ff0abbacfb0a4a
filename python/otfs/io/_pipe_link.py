# SPDX-License-Identifier: GPL-3.0-or-later
"""One end of a two-way link on a pair of named pipes, which stand in for a radio."""

import contextlib
import os
from typing import Any, Optional

from gnuradio import gr

from .. import modem_config
from .._link_blocks import link_blocks, link_options
from ..otfs_python import _paced_pipe, _pipe_source
from ._files import is_named_pipe


def require_pipe(name: str, file: str) -> None:
    if not is_named_pipe(file):
        raise ValueError(f"{name} is {file!r}; it must be a named pipe, which mkfifo makes")


class pipe_link:
    """Runs until close(). `device` is the descriptor of the network interface.

    It holds samples for `delay_s` in each direction, and in half duplex it is deaf while it sends.
    """

    def __init__(self, modem: modem_config, options: link_options, input: str, output: str,
                 device: int, iq_rate: Optional[float] = None, iq_offset: float = 0,
                 delay_s: float = 0) -> None:
        require_pipe("input", input)
        require_pipe("output", output)
        rate = iq_rate or modem.sample_rate
        self.description = f"cf32 at {rate / 1e6:.7g} MS/s"
        self._blocks = link_blocks(modem, options, (iq_rate, iq_offset), (iq_rate, iq_offset))
        with contextlib.ExitStack() as stack:
            # Holding both sides of each pipe open lets the other end come and go.
            descriptors = []
            for file in (input, output):
                descriptors.append(os.open(file, os.O_RDWR | os.O_NONBLOCK))
                stack.callback(os.close, descriptors[-1])
            self._source = _pipe_source(descriptors[0])
            self._sink = _paced_pipe(descriptors[1], rate, 2 * delay_s,
                                     self._source if options.half_duplex else None)
            self._graph = gr.top_block(catch_exceptions=True)
            self._graph.connect(self._source, self._blocks.receiver)
            self._graph.connect(self._blocks.transmitter, self._sink)
            self._blocks.connect(self._graph, device)
            stack.callback(self._stop)
            self._graph.start()
            self._cleanup = stack.pop_all()

    def check(self) -> None:
        if error := self._source.error or self._sink.error:
            raise error

    def statistics(self) -> dict[str, Any]:
        return self._blocks.statistics()

    def troubles(self) -> list[str]:
        return []

    def close(self) -> None:
        self._cleanup.close()

    def _stop(self) -> None:
        self._graph.stop()
        self._graph.wait()
