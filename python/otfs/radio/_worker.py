# SPDX-License-Identifier: GPL-3.0-or-later
"""The radio's own process: opens it, runs its flowgraph, and reports to the parent."""

import gc
import os
import select
import signal
import sys
import threading
from multiprocessing.connection import Connection
from typing import Any, Union

from .. import modem_config
from ._cable_graph import cable_graph
from ._link_graph import link_graph
from ._process import ANSWER_SECONDS, OPEN_SECONDS, TICK_SECONDS
from ._receive_graph import receive_graph
from ._sense_graph import echo_graph, passive_graph
from ._settings import refusal
from ._setup import open_device, radio_setup
from ._transmit_graph import transmit_graph

TRANSFER_SAMPLES = 1 << 18  # a driver may move this many at once, with nothing to see between

Graph = Union[cable_graph, echo_graph, link_graph, passive_graph, receive_graph, transmit_graph]
DUPLEX_GRAPHS: dict[str, Union[type[cable_graph], type[echo_graph], type[link_graph]]] = {
    "cable": cable_graph, "echo": echo_graph, "link": link_graph}


class parent:
    def __init__(self, descriptor: int) -> None:
        self.connection = Connection(descriptor)
        self._lock = threading.Lock()

    def tell(self, *message: Any) -> None:
        with self._lock:
            try:
                self.connection.send(message)
            except OSError:
                pass  # it has died, which also asks for a stop

    def asks_to_stop(self, timeout_s: float) -> bool:
        return bool(select.select([sys.stdin], [], [], timeout_s)[0])


def stream(graph: Graph, iq_rate: float, owner: parent) -> None:
    def report(stalled_s: float) -> None:
        owner.tell("state", {**graph.statistics(), "iq_rate": iq_rate}, stalled_s)

    # A stall is counted in ticks, so that time spent suspended is not one.
    moved = idle_ticks = 0
    report(0)
    while not graph.is_done() and not owner.asks_to_stop(TICK_SECONDS):
        before, moved = moved, graph.samples_moved()
        idle_ticks = idle_ticks + 1 if moved == before and graph.awaits_radio() else 0
        report(idle_ticks * TICK_SECONDS - TRANSFER_SAMPLES / iq_rate)
    signal.alarm(2 * ANSWER_SECONDS)
    graph.close(lambda: report(0))


def open_graph(owner: parent) -> tuple[Graph, list[radio_setup], str]:
    """Also returns the radio's directions, and how they were set."""
    link, wanted, role, options = owner.connection.recv()
    modem = modem_config(**link)
    if role in DUPLEX_GRAPHS:
        duplex = DUPLEX_GRAPHS[role](modem, wanted, owner.tell, owner.connection.recv, **options)
        return duplex, [duplex.rx, duplex.tx], duplex.description
    end = radio_setup(open_device(wanted, role == "transmit"), modem, wanted)
    graph: Graph
    if end.radio.transmits:
        graph = transmit_graph(end.radio, modem, end.tuned, options, owner.connection.recv,
                               is_uhd=wanted.driver == "uhd")
    elif role == "passive":
        graph = passive_graph(end, modem, owner.tell, **options)
    else:
        graph = receive_graph(end.radio, modem, end.tuned, wanted.frequency, owner.tell, **options)
    return graph, [end], end.description


def run(owner: parent) -> None:
    graph, ends, description = open_graph(owner)
    if owner.asks_to_stop(0):
        return
    owner.tell("opened", description)
    signal.alarm(2 * ANSWER_SECONDS)
    graph.start()
    try:
        for end in ends:
            end.confirm()
    except Exception:
        graph.close(lambda: None)
        raise
    signal.alarm(0)
    stream(graph, ends[0].tuned.iq_rate, owner)


def main(descriptor: int) -> None:
    # The parent gets the terminal's signals too, and stops this process in good order.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    # The alarms end a driver that hangs after the parent itself was killed.
    signal.alarm(2 * OPEN_SECONDS)
    owner = parent(descriptor)
    try:
        run(owner)
    except refusal as fault:
        owner.tell("refused", str(fault))
    except Exception as fault:
        owner.tell("failed", str(fault) or type(fault).__name__)
    gc.collect()  # so that the driver puts the radio to rest
    owner.tell("closed")
    os._exit(0)
