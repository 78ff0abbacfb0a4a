# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures sensing's false alarms, what a radio's faults add to its floor, and its speed.

Run it with: otfs python bench/sense/floors.py [MAPS]
"""

import pathlib
import runpy
import sys
import tempfile
import timeit
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from gnuradio import blocks, gr, otfs

SCENE = runpy.run_path(str(pathlib.Path(__file__).parents[2] / "tests/support/radar_scene.py"))
MODEM, RATE, CARRIER = SCENE["WIDEBAND"], SCENE["RATE"], SCENE["CARRIER"]
SENT = SCENE["bursts"]()
MOVERS = [(300, 80, 65), (100, 10, 35), (450, -30, 25)]


def echoes(paths: list[Any]) -> Any:
    return SCENE["echoes"](SENT, paths).astype(np.complex64)


def noise(seed: int) -> Any:
    return SCENE["noise"](len(SENT), seed).astype(np.complex64)


def false_alarms(pool: ThreadPoolExecutor, maps: int) -> None:
    for name, paths in (("noise", []), ("leak and clutter", SCENE["leak_and_clutter"]())):
        still = echoes(paths)

        def count(seed: int) -> list[int]:
            heard = still + noise(seed)
            return [len(otfs.sense(SENT, heard, RATE, CARRIER, false_alarm_rate=rate).targets)
                    for rate in (0.01, 0.1, 1)]

        print(f"False targets a map in {name}, set to 0.01, 0.1 and 1:",
              *np.mean(list(pool.map(count, range(maps))), axis=0).round(4))


def with_phase_noise(linewidth_hz: float) -> Callable[[Any, int], Any]:
    def spoil(heard: Any, seed: int) -> Any:
        steps = np.random.default_rng([seed, 1]).normal(size=len(heard))
        return heard * np.exp(1j * np.cumsum(steps) * (2 * np.pi * linewidth_hz / RATE) ** 0.5)
    return spoil


def with_locked_noise(degrees: float) -> Callable[[Any, int], Any]:
    """As two synthesisers on one reference leave it: flat out to 100 kHz."""
    def spoil(heard: Any, seed: int) -> Any:
        white = np.fft.rfft(np.random.default_rng([seed, 1]).normal(size=len(heard)))
        phase = np.fft.irfft(white / (1 + 1j * np.fft.rfftfreq(len(heard), 1 / RATE) / 100e3))
        return heard * np.exp(1j * np.radians(degrees) * phase / phase.std())
    return spoil


def in_12_bits(backoff_db: float) -> Callable[[Any, int], Any]:
    def spoil(heard: Any, _: int) -> Any:
        step = heard.std() * 10 ** (backoff_db / 20) / 2048
        return np.clip(np.round(heard.view(np.float32) / step), -2048, 2047).view(np.complex64)
    return spoil


def floors() -> None:
    """With the leak 60 dB over the noise, so that the noise hides little."""
    still = echoes(SCENE["leak_and_clutter"](111))
    faults = {"no fault": lambda heard, _: heard,
              **{f"12 bits, {db} dB below full scale": in_12_bits(db) for db in (15, 30)},
              **{f"{each} degrees of phase noise": with_locked_noise(each) for each in (0.1, 1)},
              **{f"a linewidth of {hz} Hz": with_phase_noise(hz) for hz in (0.01, 1, 10)},
              "an IQ image of -40 dB": lambda heard, _: heard + 0.01 * heard.conj()}
    for name, spoil in faults.items():
        scenes = [otfs.sense(SENT, spoil(still + noise(seed), seed), RATE, CARRIER, origin="leak")
                  for seed in range(40)]
        floor_db = np.mean([each.floor_db for each in scenes])
        near_db = 10 * np.log10(np.mean([10 ** (each.power_db[0] / 10) for each in scenes]))
        print(f"{name:34} floor {floor_db:6.1f} dB, and {floor_db + near_db:6.1f} at range zero;"
              f" {np.mean([len(each.targets) for each in scenes]):.2f} false targets a map")


def speeds() -> None:
    count = 200
    for targets in (1, 3):
        heard = (echoes(SCENE["leak_and_clutter"]() + MOVERS[-targets:]) + noise(0)) / 1000

        def on_threads(threads: int) -> None:
            with ThreadPoolExecutor(threads) as pool:
                list(pool.map(lambda _: otfs.sense(SENT, heard, RATE, CARRIER), range(count)))

        def in_the_block() -> None:
            with tempfile.NamedTemporaryFile() as file:
                heard.tofile(file.name)
                graph = gr.top_block()
                graph.connect(blocks.file_source(gr.sizeof_gr_complex, file.name, True),
                              blocks.head(gr.sizeof_gr_complex, count * len(SENT)),
                              otfs.sensor(MODEM, CARRIER))
                graph.run()

        for name, work in (("one thread", lambda: on_threads(1)),
                           ("two threads", lambda: on_threads(2)), ("the block", in_the_block)):
            speed = count * len(SENT) / RATE / min(timeit.repeat(work, number=1, repeat=3))
            print(f"{targets} targets, {name}: {speed:.2f} times real time, at best of three runs")


if __name__ == "__main__":
    speeds()
    floors()
    with ThreadPoolExecutor(2) as threads:
        false_alarms(threads, int(sys.argv[1]) if len(sys.argv) > 1 else 1500)
