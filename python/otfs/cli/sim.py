# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure bit and frame error rates by Monte Carlo simulation."""

import argparse
import copy
import functools
import shlex
import time
from typing import Any

from .. import sim
from ..sim import _plot, _report, _results
from ..sim._curve import curve, title_and_labels
from ..sim._link import any_link
from ..sim._settings import settings_of
from ..sim._sweep import checked_simulator
from . import file_checks, sim_file, sim_options, workers
from .status import DONE, Failure

SAVE_SECONDS = 5  # the most work that a crash loses

add_arguments = sim_options.add_arguments


class session:
    """Measures a curve for each link, all at one SNR before the next, and reports as it goes."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        self._arguments = arguments
        self._links = sim_options.links_of(arguments)
        self._limits = sim_options.limits_of(arguments)
        self._snrs = [arguments.snr if arguments.ebn0 is None else self._snrs_for_ebn0(setup)
                      for setup in self._links]
        for setup, snrs in zip(self._links, self._snrs):
            checked_simulator(setup, snrs)
        limits = {f"max_{name}": limit for name, limit in self._limits.items()}
        self.curves = [curve({**settings_of(setup), "preset": arguments.preset, **limits,
                              "profile": arguments.profile}) for setup in self._links]
        self.planned_points = sum(map(len, self._snrs))
        self._rows = _report.rows([each.settings for each in self.curves], arguments.csv,
                                  arguments.ebn0 is not None)
        if arguments.resume is not None:
            sim_file.resume(arguments.resume, self.curves, self._snrs)
        elif arguments.output is not None:
            sim_file.check_new(arguments.output)
        self.file = arguments.resume or arguments.output
        self._saved_at = time.monotonic()

    def _snrs_for_ebn0(self, setup: any_link) -> list[float]:
        offset = sim.ebn0_offset_db(setup)
        return [round(ebn0 - offset, 12) for ebn0 in self._arguments.ebn0]

    def measure(self) -> None:
        from tqdm import tqdm

        frames = self._limits["frames"]
        bar = tqdm(total=frames * self.planned_points, unit="frame", leave=False, disable=None)
        with bar, workers.connect(self._arguments) as pool:
            for index, snrs in enumerate(zip(*self._snrs)):
                for setup, own, snr_db in zip(self._links, self.curves, snrs):
                    counted = bar.n
                    if index == len(own.points):
                        (counts,) = sim.sweep(
                            setup, snr_db, **self._limits, **pool,
                            resume=[own.partial] if own.partial else [],
                            on_frame=functools.partial(self._note_frame, own, bar))
                        record = own.with_ebn0(_report.record_of(counts))
                        own.points, own.partial = [*own.points, record], None
                        self._save()
                    bar.total -= frames - (bar.n - counted)
                    with tqdm.external_write_mode():
                        self._print(own, own.points[index])

    def _note_frame(self, own: curve, bar: Any, counts: sim.point) -> None:
        own.partial = copy.copy(counts)  # Ctrl-C can leave `counts` with half of a frame
        bar.set_description(f"{counts.snr_db:g} dB, BER {counts.ber:.1e}", refresh=False)
        bar.update()
        if time.monotonic() - self._saved_at > SAVE_SECONDS:
            self._save()

    def _print(self, own: curve, record: _report.Record) -> None:
        if not self._arguments.json:
            print(self._rows.text_of(own.settings, record), flush=True)

    def _save(self) -> None:
        self._saved_at = time.monotonic()
        for own, snrs in zip(self.curves, self._snrs):
            own.complete = len(own.points) == len(snrs)
        if self.file and any(own.points or own.partial for own in self.curves):
            _results.save(self.file, self.curves)

    def finish(self) -> None:
        """Reports all that was counted, whether or not the sweep came to its end."""
        try:
            self._save()
        finally:
            for own in self.curves:
                if record := own.partial_record():
                    self._print(own, record)
            if self._arguments.json:
                print(_results.json_of(self.curves), flush=True)
        if self._arguments.plot is not None and any(own.records() for own in self.curves):
            title, labels = title_and_labels(self.curves)
            drawn = [(label, own.records()) for label, own in zip(labels, self.curves)]
            _plot.plot_records(self._arguments.plot, drawn, title,
                               axis="snr_db" if self._arguments.ebn0 is None else "ebn0_db")


def run(arguments: argparse.Namespace) -> int:
    sweep = session(arguments)
    if arguments.plot is not None:
        for output in ("-", sweep.file or "-"):
            file_checks.check_picture(arguments.plot, output=output)
    problem = "interrupted"
    try:
        sweep.measure()
    except KeyboardInterrupt:
        pass
    except Failure as failure:
        if not any(own.records() for own in sweep.curves):
            raise
        problem = str(failure)
    sweep.finish()
    finished = sum(len(own.points) for own in sweep.curves)
    if finished == sweep.planned_points:
        return DONE
    problem += f"; kept {finished} of {sweep.planned_points} points"
    if any(own.partial for own in sweep.curves):
        problem += ", and a partial one"
    if sweep.file and any(own.records() for own in sweep.curves):
        problem += f"; continue with --resume {shlex.quote(sweep.file)}"
    raise Failure(problem)
