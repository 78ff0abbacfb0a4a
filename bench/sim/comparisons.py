# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws every frame and every detector for docs/results.md, with the time that a frame takes."""

import argparse
import pathlib
import time

from gnuradio import otfs
from gnuradio.otfs import sim

QAM = 16
SNRS_DB = range(10, 27, 4)
CHANNEL = otfs.channel_config("jakes")
DETECTORS = ("ofdm", "lmmse", "rake", "soft_rake", "mpa", "iterated_mmse", "bound")
# Message passing is so slow that it gets few frames, and only the SNRs at which those show errors.
MPA_FRAME_FRACTION = 0.04
MPA_SNRS_DB = SNRS_DB[:3]


def frames() -> dict[str, otfs.frame_config]:
    padded = {"zp": otfs.frame_config(64, 64, 4, QAM),
              "zp, Walsh (OTSM)": otfs.frame_config(64, 64, 4, QAM, transform="walsh")}
    return {**padded, **{guard: otfs.frame_config(64, 64, 0, QAM, guard, 4)
                         for guard in ("cp", "rcp", "rzp")}}


def draw(file: pathlib.Path, title: str, links: dict[str, sim.link], count: int) -> None:
    """Also prints a row of a Markdown table for each link."""
    curves = {}
    for name, setup in links.items():
        is_mpa = setup.detector == "mpa"
        own_count = max(1, round(count * MPA_FRAME_FRACTION)) if is_mpa else count
        started = time.process_time()
        points = sim.sweep(setup, MPA_SNRS_DB if is_mpa else SNRS_DB, own_count, jobs=1)
        ms = 1e3 * (time.process_time() - started) / (own_count * len(points))
        curves[f"{name}: {ms:.2f} ms a frame"] = points
        cells = [name, f"{ms:.2f}", *(f"{point.ber:.1e}" for point in points)]
        print(f"| {' | '.join(cells)} |", flush=True)
    sim.plot(file, curves, f"{title}: {QAM}-QAM, 64 × 64, channel jakes", ["ber"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=1000, help="for a point (default 1000)")
    parser.add_argument("--output", type=pathlib.Path, metavar="DIRECTORY",
                        default=pathlib.Path(__file__).parents[2] / "docs" / "images")
    arguments = parser.parse_args()
    arguments.output.mkdir(parents=True, exist_ok=True)
    draw(arguments.output / "frames.png", "The default detector on each frame",
         {name: sim.link(frame, CHANNEL) for name, frame in frames().items()}, arguments.frames)
    draw(arguments.output / "detectors.png", "Every detector",
         {name: sim.link(frames()["zp"], CHANNEL, name) for name in DETECTORS}, arguments.frames)


if __name__ == "__main__":
    main()
