# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's three figures, and the claims of its section IV."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any, Optional

from ._link import link, preset
from ._point import point

PLAIN = "MRC, 10 it."
MPA = "OTFS-MPA"
MPA_PEER = "MRC, 10 it., on MPA's frames"
OFDM = "OFDM-MMSE"
BOUND = "Matched-filter bound"
MID = ", mid-block"  # our initial estimate in place of the paper's


@dataclasses.dataclass(frozen=True)
class curve:
    setup: link
    snr_db: Sequence[float]
    frames: int  # in quick mode


@dataclasses.dataclass(frozen=True)
class figure:
    title: str
    rates: Sequence[str]
    curves: Mapping[str, curve]


def initialised(label: str, **options: Any) -> dict[str, dict[str, Any]]:
    return {label: {**options, "init": "tf_mmse_ideal"}, label + MID: options}


def uncoded(qam: int, snr_db: range, mpa_snr_db: range, iterations: Sequence[int]) -> figure:
    plain = {"detector": "rake", "init": "zero", "iterations": 10}
    links: dict[str, dict[str, Any]] = {OFDM: {"detector": "ofdm"}, PLAIN: plain}
    for count in iterations:
        links.update(initialised(f"MRC-Init-TF, {count} it.", detector="rake", iterations=count))
    links[BOUND] = {"detector": "bound"}
    curves = {name: curve(preset("paper", qam, **o), snr_db, 400) for name, o in links.items()}
    # Message passing is a hundred times slower, so it gets fewer frames.
    curves[MPA] = curve(preset("paper", qam, detector="mpa"), mpa_snr_db, 50)
    curves[MPA_PEER] = curve(curves[PLAIN].setup, mpa_snr_db, 50)
    return figure(f"Uncoded {qam}-QAM", ["ber"], curves)


def coded() -> figure:
    links: dict[str, dict[str, Any]] = {
        "BIC-OFDM-MMSE": {"detector": "ofdm"},
        **initialised("Coded-init-MRC, 1 it.", detector="rake", iterations=1),
        **initialised("Coded-init-MRC, 5 it.", detector="rake", iterations=5),
        **initialised("Turbo-init-MRC, 2 it.", detector="turbo_rake", iterations=2),
    }
    curves = {name: curve(preset("paper", 16, code_rate="1/2", **options), range(10, 21, 2), 200)
              for name, options in links.items()}
    return figure("Coded 16-QAM, rate 1/2, words of 4096 bits", ["fer", "wer"], curves)


def figures() -> dict[str, figure]:
    return {
        "uncoded_4qam": uncoded(4, range(6, 19, 2), range(8, 15, 2), [2]),
        "uncoded_16qam": uncoded(16, range(14, 29, 2), range(16, 23, 2), [0, 5]),
        "coded_16qam": coded(),
    }


@dataclasses.dataclass(frozen=True)
class claim:
    """`subject` reaches `target` with at least `least_gain_db` less SNR than `rival`."""

    text: str
    figure: str
    subject: str
    rival: str
    target: float
    least_gain_db: float


# "About" and "the same" are read as within a quarter of a decibel.
CLAIMS = (
    claim("Two initialised iterations gain 1 dB on ten plain (4-QAM)",
          "uncoded_4qam", "MRC-Init-TF, 2 it.", PLAIN, 1e-3, 0.75),
    claim("Five initialised iterations match ten plain (16-QAM)",
          "uncoded_16qam", "MRC-Init-TF, 5 it.", PLAIN, 2e-2, -0.25),
    claim("The initial estimate alone beats OFDM (16-QAM)",
          "uncoded_16qam", "MRC-Init-TF, 0 it.", OFDM, 3e-2, 0),
    claim("MRC matches MPA (4-QAM)", "uncoded_4qam", MPA_PEER, MPA, 3e-3, -0.25),
    claim("MRC matches MPA (16-QAM)", "uncoded_16qam", MPA_PEER, MPA, 2e-2, -0.25),
    claim("One coded iteration beats coded OFDM",
          "coded_16qam", "Coded-init-MRC, 1 it.", "BIC-OFDM-MMSE", 1e-1, 0),
    claim("Two turbo iterations match five coded",
          "coded_16qam", "Turbo-init-MRC, 2 it.", "Coded-init-MRC, 5 it.", 1e-1, -0.25),
)


def snr_at(points: Sequence[point], rate: str, target: float) -> Optional[float]:
    """Where the curve first falls to `target`, by logarithmic interpolation."""
    for before, after in zip(points, points[1:]):
        high = getattr(before, rate)
        # Zero has no logarithm, so a point without errors counts as half an error.
        low = getattr(after, rate) or 0.5 / (after.bits if rate == "ber" else after.frames)
        if high > target >= low:
            fraction = math.log(high / target) / math.log(high / low)
            return before.snr_db + fraction * (after.snr_db - before.snr_db)
    return None


def verdict(item: claim, rate: str, subject: Sequence[point], rival: Sequence[point]) -> str:
    ours, theirs = snr_at(subject, rate, item.target), snr_at(rival, rate, item.target)
    if ours is None and theirs is None:
        return "undecided: neither curve crosses"
    reached = " against ".join("not reached" if s is None else f"{s:.1f} dB"
                               for s in (ours, theirs))
    holds = theirs is None or (ours is not None and theirs - ours >= item.least_gain_db)
    return f"{'holds' if holds else 'does not hold'}: {reached}"


def claims_table(results: Mapping[str, Mapping[str, Sequence[point]]]) -> str:
    """Returns a Markdown table with the verdict on each claim."""
    lines = ["| Claim | Read at | As in the paper | With the mid-block estimate |",
             "|---|---|---|---|"]
    for item in CLAIMS:
        curves = results[item.figure]
        rate = figures()[item.figure].rates[0]
        cells = [item.text, f"{rate.upper()} {item.target:g}",
                 verdict(item, rate, curves[item.subject], curves[item.rival]), ""]
        if item.subject + MID in curves:
            rival = curves.get(item.rival + MID, curves[item.rival])
            cells[3] = verdict(item, rate, curves[item.subject + MID], rival)
        lines.append("| " + " | ".join(cells) + " |")
    return "\n".join(lines)
