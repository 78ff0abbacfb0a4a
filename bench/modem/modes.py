# SPDX-License-Identifier: GPL-3.0-or-later
"""The SNR that each mode of air format 2 needs, beside Shannon's limit, and its speed."""

import math
import time
from fractions import Fraction

import numpy as np
from gnuradio import otfs
from numpy.typing import NDArray

Samples = NDArray[np.complex64]
MODEM = otfs.modem_config(air_format=2, max_delay_s=0, max_doppler_hz=0)
POWER = 10 ** -1.4  # of the data, at the default back-off
BURSTS = 20
GENERATOR = np.random.default_rng(1)


def bursts(modem: otfs.modem_config, qam: int, rate: str) -> Samples:
    packets = [GENERATOR.bytes(modem.payload_bytes(qam, rate)) for _ in range(BURSTS)]
    return otfs.transmit(modem, packets, qam, rate)


def with_noise(sent: Samples, snr_db: float) -> Samples:
    noise = GENERATOR.standard_normal(2 * len(sent), np.float32).view(np.complex64)
    return sent + math.sqrt(POWER * 10 ** (-snr_db / 10)) * noise


def print_mode(qam: int, rate: str) -> None:
    sent = bursts(MODEM, qam, rate)
    snr_db = math.ceil(20 * math.log10(qam ** float(Fraction(rate)) - 1)) / 2
    while len(otfs.receive(MODEM, with_noise(sent, snr_db))) < 0.9 * BURSTS:
        snr_db += 0.5
    efficiency = MODEM.bit_rate(qam, rate) / MODEM.bandwidth_hz
    power = float(np.mean(abs(sent) ** 2)) / POWER
    in_band_db = snr_db + 10 * math.log10(power * MODEM.symbol_rate / MODEM.bandwidth_hz)
    gap_db = in_band_db - 10 * math.log10(2 ** efficiency - 1)
    print(f"| {qam}-QAM {rate} | {snr_db:g} | {efficiency:.2f} | {gap_db:.1f} |", flush=True)


def seconds_a_sample(samples: Samples) -> float:
    receiver, began = otfs.burst_receiver(MODEM, threads=1), time.process_time()
    assert len(receiver.push(samples) + receiver.flush()) == BURSTS
    return (time.process_time() - began) / len(samples)


def main() -> None:
    for qam, rate in ((4, "1/2"), (16, "1/2"), (256, "3/4")):
        heard = [with_noise(bursts(otfs.modem_config(air_format=each), qam, rate), 35)
                 for each in (1, 2)]
        old, new = np.median([list(map(seconds_a_sample, heard)) for _ in range(5)], axis=0)
        print(f"{qam}-QAM {rate}: format 2 takes {new / old:.2f} times as long for a sample")
    print("| Mode | SNR, dB | Bit/s for each hertz | Above Shannon's limit, dB |")
    for qam in (4, 16, 64, 256):
        for rate in otfs.code_rates(2)[3 * (qam > 4):]:
            print_mode(qam, rate)


if __name__ == "__main__":
    main()
