# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the level of each trouble at which a tenth of the bursts is lost, for docs/results.md."""

import argparse
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from gnuradio import gr, otfs
from gnuradio.otfs._loopback import player, recorder

MODEM = otfs.modem_config("standard")
USUAL, HIGH, HIGHEST = (16, "1/2", 20), (64, "2/3", 30), (256, "3/4", 36)
BURSTS_PER_DRAW = 10


class trouble(NamedTuple):
    mode: tuple[int, str, float]
    unit: str
    levels: list[float]  # the mildest first
    faults: Callable[[float], dict[str, Any]]


def steps(first: float, last: float, step: float) -> list[float]:
    return list(np.arange(first, last + step / 2, step))


TROUBLES = {
    "One tone": trouble(USUAL, "dBc", steps(20, 80, 2), lambda x: {"tones": [(x, 313e3)]}),
    "Four drifting tones": trouble(USUAL, "dBc each", steps(20, 80, 2), lambda x: {
        "tones": [(x, hz, 1e5) for hz in (-810e3, -230e3, 313e3, 640e3)]}),
    "A band of 240 kHz": trouble(USUAL, "dBc", steps(10, 70, 2),
                                 lambda x: {"band": (x, -400e3, 240e3)}),
    "The next channel": trouble(USUAL, "dBc", steps(30, 80, 2), lambda x: {"next_channel_dbc": x}),
    "Pulses of 2 µs at +20 dBc": trouble(USUAL, "% of the time", steps(2, 32, 1),
                                         lambda x: {"pulses": (20, 2e-6, x / 100)}),
    "Pulses of 100 µs at +20 dBc": trouble(USUAL, "% of the time", steps(2, 32, 1),
                                           lambda x: {"pulses": (20, 1e-4, x / 100)}),
    "The transmitter's leak": trouble(HIGH, "dBc", steps(-10, 40, 2), lambda x: {"tx_leak_dbc": x}),
    "The receiver's IQ imbalance": trouble(HIGHEST, "dB, with 5° for each", steps(1, 8, 0.5),
                                           lambda x: {"rx_iq": (x, 5 * x)}),
    "The transmitter's IQ imbalance": trouble(HIGHEST, "dB, with 5° for each", steps(1, 8, 0.5),
                                              lambda x: {"tx_iq": (x, 5 * x)}),
    "Phase noise at 64-QAM": trouble(HIGH, "Hz", steps(100, 400, 20),
                                     lambda x: {"phase_noise_hz": x}),
    "Phase noise at 256-QAM": trouble(HIGHEST, "Hz", steps(30, 180, 10),
                                      lambda x: {"phase_noise_hz": x}),
    "An amplifier's saturation": trouble(HIGH, "dBc", steps(8, -4, -1),
                                         lambda x: {"saturation_dbc": x}),
}


def loses_a_tenth(mode: tuple[int, str, float], faults: dict[str, Any], draws: int) -> bool:
    qam, code_rate, snr_db = mode
    generator = np.random.default_rng(1)
    packets = [generator.bytes(MODEM.payload_bytes(qam, code_rate)) for _ in range(BURSTS_PER_DRAW)]
    sent = np.pad(otfs.transmit(MODEM, packets, qam, code_rate), 5000)
    eva = otfs.channel_config("eva", doppler_hz=600, fractional_delay=True)
    lost = 0
    for seed in range(draws):
        source, sink, graph = player(sent, 1), recorder(), gr.top_block()
        air = otfs.radio_channel_cc(MODEM, eva, snr_db, 5e3, seed=seed,
                                    faults=otfs.fault_config(**faults))
        graph.connect(source, air, sink)
        graph.run()
        lost += len(packets) - len(otfs.receive(MODEM, np.concatenate(sink.pieces)))
        if lost >= draws * BURSTS_PER_DRAW / 10:
            return True
    return False


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=10, help="of the channel, for each level")
    draws = parser.parse_args().draws
    for name, (mode, unit, levels, faults) in TROUBLES.items():
        low, high = 0, len(levels)
        while low < high:
            middle = (low + high) // 2
            is_lost = loses_a_tenth(mode, faults(levels[middle]), draws)
            low, high = (low, middle) if is_lost else (middle + 1, high)
        level = f"{levels[low]:g}" if low < len(levels) else f"beyond {levels[-1]:g}"
        print(f"{name}, {mode[0]}-QAM {mode[1]} at {mode[2]} dB: {level} {unit}", flush=True)


if __name__ == "__main__":
    main()
