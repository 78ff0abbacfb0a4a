# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures what a second antenna gains. Prints the manual's table."""

import dataclasses
from typing import Any

import numpy as np
from gnuradio import otfs
from gnuradio.otfs import sim

MODEM = otfs.modem_config()
EVA = otfs.channel_config("eva", doppler_hz=600, fractional_delay=True)


def crossing(setup: Any, rate: str, level: float, snr_db: float, step: float, frames: int) -> float:
    """The SNR at which an error rate falls to `level`, searched upward from `snr_db`."""
    def excess(at: float) -> float:
        return np.log(max(getattr(sim.sweep(setup, at, frames)[0], rate), level / 30) / level)

    above = excess(snr_db)
    assert above > 0, "the search must start below the crossing"
    while (below := excess(snr_db + step)) > 0:
        snr_db, above = snr_db + step, below
    return snr_db + step * above / (above - below)


def row(name: str, cells: list[str]) -> None:
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    row("Measure", ["One antenna", "Two antennas"])
    print("|---|---|---|")
    for name, channel, starts, step, frames in (
            ("AWGN", otfs.channel_config("awgn"), (6.2, 3.2), 0.15, 150),
            ("EVA", EVA, (10, 5), 1, 400)):
        links = [sim.modem_link(MODEM, channel, 16, antennas=count) for count in (1, 2)]
        row(f"The modem on {name}: SNR for a FER of 0.1",
            [f"{crossing(link, 'fer', 0.1, start, step, frames):.1f} dB"
             for link, start in zip(links, starts)])
    jammer = otfs.fault_config(band=(10, 0, MODEM.bandwidth_hz))
    links = [sim.modem_link(MODEM, EVA, 16, faults=jammer, antennas=count) for count in (1, 2)]
    row("The modem on EVA at 24 dB, beside noise at +10 dBc from one direction: bursts that arrive",
        [f"{1 - sim.sweep(link, 24, 200)[0].fer:.0%}" for link in links])
    for qam, start in ((4, 7), (16, 13), (64, 19)):
        best = sim.preset("paper", qam, antennas=2)
        own, bound = (crossing(link, "ber", 1e-3, start, 1, 300)
                      for link in (best, dataclasses.replace(best, detector="bound")))
        row(f"The default detector on the preset `paper`, {qam}-QAM: SNR for a BER of 1e-3",
            ["", f"{own:.1f} dB, {own - bound:.1f} dB above the bound"])


if __name__ == "__main__":
    main()
