# SPDX-License-Identifier: GPL-3.0-or-later
"""Draw the paper's three figures and test its claims."""

import argparse
import dataclasses
import pathlib
from collections.abc import Callable
from typing import Any

from .. import sim
from ..sim import _paper, _store
from . import values, workers
from .status import DONE, Failure

FULL_SCALE = 8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("run")
    size = group.add_mutually_exclusive_group()
    size.add_argument("--full", action="store_const", dest="scale", const=FULL_SCALE, default=1,
                      help=f"simulate {FULL_SCALE} times as many frames")
    size.add_argument("--scale", type=float, default=1, metavar="FACTOR",
                      help="multiply the number of frames by this")
    group.add_argument("--output", type=pathlib.Path, default="reproduction", metavar="DIRECTORY",
                       help="where to write the plots, and the points that a later run resumes "
                            "from (default reproduction)")
    group.add_argument("--seed", type=values.seed, default=1, help="default 1")
    workers.add_arguments(group)


def measure(
    curve: _paper.curve,
    store: _store.point_store,
    pool: dict[str, Any],
    advance: Callable[[int], Any],
) -> list[sim.point]:
    points = []
    for snr_db in curve.snr_db:
        counts = store.find(curve.setup, snr_db, curve.frames)
        if counts is None:
            (counts,) = sim.sweep(curve.setup, [snr_db], curve.frames, **pool,
                                  on_frame=lambda _: advance(1))
            store.add(curve.setup, counts)
        else:
            advance(curve.frames)
        points.append(counts)
    return points


def run(arguments: argparse.Namespace) -> int:
    from tqdm import tqdm

    if not 0 < arguments.scale <= 1e4:
        raise ValueError(f"--scale is {arguments.scale}; it must be above 0 and at most 10000")
    figures = _paper.figures()
    plan = {
        (name, label): _paper.curve(dataclasses.replace(curve.setup, seed=arguments.seed),
                                    curve.snr_db, max(1, round(curve.frames * arguments.scale)))
        for name, figure in figures.items() for label, curve in figure.curves.items()
    }
    arguments.output.mkdir(parents=True, exist_ok=True)
    store = _store.point_store(arguments.output / "points.json")
    results: dict[str, dict[str, list[sim.point]]] = {name: {} for name in figures}
    total = sum(curve.frames * len(curve.snr_db) for curve in plan.values())
    try:
        with tqdm(total=total, unit="frame", leave=False, disable=None) as bar:
            with workers.connect(arguments) as pool:
                for (name, label), curve in plan.items():
                    bar.set_description(f"{name}: {label}")
                    results[name][label] = measure(curve, store, pool, bar.update)
    except KeyboardInterrupt:
        raise Failure("interrupted; the same command resumes from the last point") from None

    for name, figure in figures.items():
        sim.plot(arguments.output / f"{name}.png", results[name], figure.title, figure.rates)
    table = _paper.claims_table(results)
    (arguments.output / "claims.md").write_text(table + "\n")
    print(f"{table}\n\nThe figures are in {arguments.output}")
    return DONE
