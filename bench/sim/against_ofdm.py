# SPDX-License-Identifier: GPL-3.0-or-later
"""Compares coded OTFS with coded OFDM over Doppler and mode, for docs/results.md.

Run it with: otfs python against_ofdm.py
"""

import argparse
import math
import pathlib

import numpy as np
from gnuradio import otfs
from gnuradio.otfs import sim
from gnuradio.otfs.sim._link import make_simulator
from matplotlib.figure import Figure

MODES = ((4, "1/2"), (16, "1/2"), (64, "2/3"), (256, "3/4"))
DOPPLERS_HZ = (100, 400, 925, 1850, 3700)
TARGET_FER = 0.1

# Equal frames give every side the same bandwidth, duration and draws of the channel.
FRAME_SAMPLES = 512 * 64
GUARD = 20  # samples of prefix or null rows; EVA's last path comes after 19
OTFS_BLOCK = 512  # samples, with the guard
OFDM_BLOCKS = (512, 256, 128, 64)

MAX_SNR_DB = 50.0
RESOLUTION_DB = 1 / 8
TOP_DB = 6  # of the picture


class snr_search:
    """Finds the SNR at which a link loses a given share of its frames.

    A frame keeps its bits, channel and noise at every SNR. So it is taken to arrive above an SNR
    at which it arrived, and to be lost below one at which it was lost. Few frames run twice.
    """

    def __init__(self, setup: sim.link, frames: int) -> None:
        self.simulator = make_simulator(setup)
        self._lost_at = np.full(frames, -np.inf)
        self._arrived_at = np.full(frames, np.inf)

    def _loses_more(self, snr_db: float, fer: float, frames: int) -> bool:
        lost_at, arrived_at = self._lost_at[:frames], self._arrived_at[:frames]
        for index in np.flatnonzero((lost_at < snr_db) & (snr_db < arrived_at)):
            if np.sum(lost_at >= snr_db) > fer * frames:
                break
            ((bit_errors, *_),) = self.simulator.run(snr_db, int(index), 1)
            (lost_at if bit_errors else arrived_at)[index] = snr_db
        return bool(np.sum(lost_at >= snr_db) > fer * frames)

    def snr_at(self, fer: float, frames: int, guess_db: float, step_db: float) -> float:
        """In dB, over the first `frames` frames. Infinite if MAX_SNR_DB is not enough."""
        low = high = min(guess_db, MAX_SNR_DB)
        while self._loses_more(high, fer, frames):
            if high == MAX_SNR_DB:
                return math.inf
            low, high, step_db = high, min(high + step_db, MAX_SNR_DB), 2 * step_db
        while not self._loses_more(low, fer, frames):
            low, high, step_db = low - step_db, low, 2 * step_db
        while high - low > RESOLUTION_DB:
            middle = (low + high) / 2
            low, high = (middle, high) if self._loses_more(middle, fer, frames) else (low, middle)
        return (low + high) / 2


def measure(detector: str, block: int, mode: tuple[int, str], doppler_hz: float,
            frames: int) -> tuple[float, float]:
    """The Eb/N0 for TARGET_FER and its standard error, in dB."""
    qam, rate = mode
    frame = otfs.frame_config(block, FRAME_SAMPLES // block, GUARD, qam)
    # With one shift for each tap, OFDM could remove their mean as a carrier offset.
    channel = otfs.channel_config("eva", doppler_hz=doppler_hz, fading="classical")
    search = snr_search(sim.link(frame, channel, detector, code_rate=rate), frames)
    rough_db = search.snr_at(TARGET_FER, math.ceil(frames / 10), 4.0 * frame.bits_per_symbol, 1)
    deviation = math.sqrt(TARGET_FER * (1 - TARGET_FER) / frames)
    low_db = search.snr_at(TARGET_FER + deviation, frames, rough_db - 0.25, 0.5)
    snr_db = search.snr_at(TARGET_FER, frames, low_db, 0.25)
    high_db = search.snr_at(TARGET_FER - deviation, frames, snr_db, 0.25)
    # A prefix takes energy, and null rows take none.
    energy = frame.samples if detector == "ofdm" else frame.symbols
    return (snr_db + 10 * math.log10(energy / search.simulator.bits_per_frame),
            (high_db - low_db) / 2)


def ofdm_label(block: int) -> str:
    spacing_khz = otfs.channel_config("eva").sample_rate / (block - GUARD) / 1e3
    rate = (1 - GUARD / block) / (1 - GUARD / OTFS_BLOCK)
    return f"{spacing_khz:.0f} kHz, {rate:.0%}"


def draw(file: pathlib.Path, gaps_db: np.ndarray) -> None:
    """`gaps_db` is OFDM's Eb/N0 less that of OTFS, by mode, Doppler and OFDM block."""
    figure = Figure(figsize=(11, 4.8))
    figure.suptitle("How much more energy per bit coded OFDM needs than OTFS "
                    f"(EVA, frame error rate {TARGET_FER})")
    panels = figure.subplots(1, len(MODES), sharey=True)
    for axes, (qam, rate), gaps in zip(panels, MODES, gaps_db):
        axes.axhspan(-2, 0, color="0.9")
        axes.axhline(0, color="black", linewidth=1)
        for i, (block, gap) in enumerate(zip(OFDM_BLOCKS, gaps.T)):
            axes.plot(DOPPLERS_HZ, np.minimum(gap, TOP_DB), color=f"C{i}", marker="osDp"[i],
                      markersize=5, markevery=list(gap < TOP_DB), label=ofdm_label(block))
            beyond = np.array(DOPPLERS_HZ)[gap >= TOP_DB]
            axes.plot(beyond, [TOP_DB] * len(beyond), "^", color=f"C{i}", markersize=12 - 3 * i)
        axes.set(title=f"{qam}-QAM, rate {rate}", xscale="log", ylim=(-1.5, TOP_DB + 0.4),
                 xlabel="Largest Doppler shift, Hz")
        axes.set_xticks(DOPPLERS_HZ, map(str, DOPPLERS_HZ), fontsize="small")
        axes.minorticks_off()
        axes.grid(alpha=0.25)
    panels[0].set_ylabel("OFDM's extra Eb/N0, dB")
    panels[0].set_yticks(range(-1, TOP_DB + 1), [*map(str, range(-1, TOP_DB)), "▲ more,\nor fails"])
    panels[0].text(110, 3.4, "Above 0: OTFS is better")
    panels[0].text(110, -1.25, "Below 0: OFDM is better")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="lower center", ncols=4,
                  title="OFDM's subcarrier spacing, and its data rate beside that of OTFS")
    figure.tight_layout(rect=(0, 0.11, 1, 1))
    figure.savefig(file, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=200, help="for each point (default 200)")
    parser.add_argument("--output", type=pathlib.Path, default=".", metavar="DIRECTORY")
    options = parser.parse_args()
    if options.frames < 10:
        parser.error(f"--frames is {options.frames}; it must be at least 10")
    options.output.mkdir(parents=True, exist_ok=True)
    sides = [("auto", OTFS_BLOCK)] + [("ofdm", block) for block in OFDM_BLOCKS]
    print("Eb/N0, dB", "Doppler", "OTFS", *(f"OFDM, {ofdm_label(b)}" for b in OFDM_BLOCKS),
          sep=" | ")
    needs_db = np.empty((len(MODES), len(DOPPLERS_HZ), len(sides)))
    for m, mode in enumerate(MODES):
        for d, doppler_hz in enumerate(DOPPLERS_HZ):
            row = [measure(*side, mode, doppler_hz, options.frames) for side in sides]
            needs_db[m, d] = [need for need, _ in row]
            cells = [f"{need:.2f} ± {error:.2f}" if need < math.inf else "not reached"
                     for need, error in row]
            print(f"{mode[0]}-QAM {mode[1]}", f"{doppler_hz} Hz", *cells, sep=" | ", flush=True)
    draw(options.output / "against_ofdm.png", needs_db[..., 1:] - needs_db[..., :1])


if __name__ == "__main__":
    main()
