# SPDX-License-Identifier: GPL-3.0-or-later
"""How the receiver scales from one core to all, and how much of its work is serial."""

import os
import time
from collections.abc import Callable

import numpy as np
from gnuradio import otfs
from gnuradio.otfs import _loopback as loopback

MODEM = otfs.modem_config("wideband")
ROUNDS = 9  # of all cases in turn; the fastest counts, since other work only adds time


def main() -> None:
    samples = np.tile(loopback.received_samples(loopback.workload(MODEM)), 10)
    cores = os.sched_getaffinity(0)
    ways: dict[str, Callable[[], object]] = {
        "NumPy": lambda: otfs.receive(MODEM, samples),
        "A flowgraph": lambda: loopback.receive(MODEM, samples, 1)}
    times: dict[tuple[str, int], list[float]] = {}
    serial = []
    for _ in range(ROUNDS):
        for name, receive in ways.items():
            for allowed in ({min(cores)}, cores):
                os.sched_setaffinity(0, allowed)
                wall, own, total = time.perf_counter(), time.thread_time(), time.process_time()
                receive()
                times.setdefault((name, len(allowed)), []).append(time.perf_counter() - wall)
                if name == "NumPy" and allowed == cores:
                    serial.append((time.thread_time() - own) / (time.process_time() - total))
    for name in ways:
        one, many = (len(samples) / min(times[name, count]) / 1e6 for count in (1, len(cores)))
        print(f"{name}: {one:.0f} MS/s on one core, {many:.0f} on {len(cores)}: {many / one:.2f}x")
    print(f"The caller's thread does {np.median(serial):.0%} of the work")


if __name__ == "__main__":
    main()
