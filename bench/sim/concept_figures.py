# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the pictures of docs/concepts.md. Run it with: otfs python concept_figures.py"""

import argparse
import pathlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio import otfs
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

# Small enough that every cell and every sample can be seen.
FRAME = otfs.frame_config(delay_bins=16, doppler_bins=8, null_rows=4)
PATHS = [otfs.path(0.8, delay=0, doppler=0), otfs.path(0.5j, delay=2, doppler=2),
         otfs.path(-0.35, delay=4, doppler=-1)]
NULL_COLOUR = "0.85"


def show_grid(axes: Any, grid: np.ndarray, title: str) -> None:
    rows, columns = grid.shape
    axes.pcolormesh(np.arange(columns + 1) - 0.5, np.arange(rows + 1) - 0.5, abs(grid),
                    cmap="Blues", vmin=0, vmax=1, edgecolors="0.8", linewidth=0.3)
    axes.add_patch(Rectangle((-0.5, FRAME.data_rows - 0.5), columns, FRAME.null_rows,
                             color="0.5", alpha=0.3, linewidth=0))
    axes.text((columns - 1) / 2, rows - 1.5, "null rows", ha="center", va="center")
    axes.set(title=title, xlabel="Doppler bin", ylabel="Delay bin", ylim=(rows - 0.5, -0.5),
             xticks=range(columns), yticks=range(0, rows, 2))


def draw_grid() -> Figure:
    row, column = 3, 2
    symbols = np.zeros((FRAME.data_rows, FRAME.doppler_bins))
    symbols[row, column] = 1
    sent = otfs.modulate(FRAME, symbols)
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    before, time, after = figure.subplots(1, 3, width_ratios=[1, 1.7, 1])
    show_grid(before, otfs.demodulate(FRAME, sent), "One symbol on the grid")
    time.stem(sent.real, linefmt="C0-", markerfmt="none", basefmt="0.5", label="I")
    time.stem(sent.imag, linefmt="C1-", markerfmt="none", basefmt="0.5", label="Q")
    time.set(title="The samples that are sent", xlabel="Sample (a time block has 16)",
             xticks=range(0, FRAME.samples + 1, FRAME.delay_bins), xlim=(0, FRAME.samples),
             ylim=(-0.55, 0.55), yticks=[0])
    time.grid(axis="x", alpha=0.3)
    time.legend(ncols=2, loc="upper right")
    received = otfs.apply_channel(FRAME, sent, PATHS)
    show_grid(after, otfs.demodulate(FRAME, received), "The grid after three paths")
    for path in PATHS[1:]:
        after.annotate("", (column + path.doppler, row + path.delay), (column, row),
                       arrowprops={"arrowstyle": "->", "color": "C1", "shrinkA": 7, "shrinkB": 6})
    return figure


def draw_null_rows() -> Figure:
    blocks, length = 3, FRAME.delay_bins
    symbols = otfs.map_bits(FRAME, np.random.default_rng(1).integers(0, 2, FRAME.bits))
    sent = otfs.modulate(FRAME, symbols).reshape(-1, length)
    figure = Figure(figsize=(10, 3.2), layout="constrained")
    before, after = figure.subplots(2, sharex=True, sharey=True)
    for block in range(blocks):
        # Each time block goes through the channel alone, to show where its energy ends.
        alone = np.zeros_like(sent)
        alone[block] = sent[block]
        received = otfs.apply_channel(FRAME, alone.ravel(), PATHS)
        for axes, samples in ((before, alone.ravel()), (after, received)):
            axes.bar(range(FRAME.samples), abs(samples), color=f"C{block}",
                     label=f"From time block {block}")
            end = (block + 1) * length - 0.5
            axes.axvspan(end - FRAME.null_rows, end, color=NULL_COLOUR, zorder=0)
        before.text(end - FRAME.null_rows / 2, 0.8, "null\nrows", ha="center", va="center")
    before.set(ylabel="Sent", yticks=[])
    after.set(ylabel="Received", xlabel="Sample", xlim=(-0.5, blocks * length - 0.5),
              xticks=range(0, blocks * length, 4))
    before.legend(ncols=blocks, loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False)
    return figure


def draw_rake() -> Figure:
    frame, noise_var = otfs.frame_config(128, 32, 4), 10 ** (-17 / 10)
    generator = np.random.default_rng(1)
    bits = generator.integers(0, 2, frame.bits)
    received = otfs.apply_channel(frame, otfs.modulate(frame, otfs.map_bits(frame, bits)), PATHS)
    received += generator.normal(0, (noise_var / 2) ** 0.5, (frame.samples, 2)) @ [1, 1j]
    clouds = {"As received": otfs.demodulate(frame, received)[: frame.data_rows]}
    for count, title in ((1, "1 iteration"), (2, "2 iterations"), (5, "5 iterations")):
        rake = otfs.detector(frame, "rake", iterations=count, init="zero", early_stop=False)
        clouds[title] = rake.detect(received, PATHS, noise_var).estimates
    figure = Figure(figsize=(10, 2.9), layout="constrained")
    for axes, (title, cloud) in zip(figure.subplots(1, len(clouds)), clouds.items()):
        errors = np.count_nonzero(otfs.demap_symbols(frame, cloud) != bits)
        axes.plot(cloud.real.ravel(), cloud.imag.ravel(), ".", markersize=1.5, alpha=0.5)
        axes.set(title=title, xlabel=f"{errors} of {frame.bits} bits wrong", aspect="equal",
                 xlim=(-2, 2), ylim=(-2, 2), xticks=[], yticks=[])
    return figure


def draw_chain(axes: Any, height: float, stages: Sequence[str], colour: str) -> None:
    """The first and the last of `stages` are what goes in and what comes out."""
    for place, text in enumerate(stages):
        is_stage = 0 < place < len(stages) - 1
        if is_stage:
            axes.add_patch(Rectangle((place - 0.42, height - 0.3), 0.84, 0.6, facecolor=colour,
                                     edgecolor="0.3"))
        axes.text(place, height, text, ha="center", va="center", fontsize=9.5)
        if place > 0:
            start = place - (0.58 if place > 1 else 0.72)
            axes.annotate("", (place - (0.42 if is_stage else 0.28), height), (start, height),
                          arrowprops={"arrowstyle": "->", "shrinkA": 0, "shrinkB": 0})


def draw_modem() -> Figure:
    figure = Figure(figsize=(10, 3.3), layout="constrained")
    axes = figure.subplots()
    axes.set(xlim=(-0.35, 7.35), ylim=(-0.75, 1.7))
    axes.axis("off")
    draw_chain(axes, 1.1, ["Packets", "Add CRCs and\nfill a frame", "Scramble,\nLDPC encode,\n"
                           "interleave", "Map QAM\nonto the grid", "Inverse DFT\nof each row",
                           "Add pilots,\nheader and\npreamble", "Shape\nthe pulses", "Samples"],
               "#dcebf7")
    draw_chain(axes, 0, ["Samples", "Find the\npreamble", "Correct carrier\nand clock,\n"
                         "matched filter", "Estimate the\nchannel, read\nthe header",
                         "Detect\nthe symbols", "LDPC\ndecode", "Check CRCs,\njoin fragments",
                         "Packets"], "#fdebd5")
    axes.annotate("", (4, -0.3), (5, -0.3), arrowprops={
        "arrowstyle": "->", "connectionstyle": "bar,fraction=-0.15", "shrinkA": 0, "shrinkB": 0})
    axes.text(4.5, -0.62, "turbo loop", ha="center", va="center", fontsize=9.5)
    for height, name in ((1.52, "Transmitter"), (0.42, "Receiver")):
        axes.text(0.58, height, name, weight="bold", va="center")
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=pathlib.Path, default=".", metavar="DIRECTORY")
    folder = parser.parse_args().output
    folder.mkdir(parents=True, exist_ok=True)
    for name, draw in (("grid", draw_grid), ("null_rows", draw_null_rows), ("rake", draw_rake),
                       ("chain", draw_modem)):
        draw().savefig(folder / f"{name}.png", dpi=100)


if __name__ == "__main__":
    main()
