# SPDX-License-Identifier: GPL-3.0-or-later
"""What a live receiver on one core delivers with three times an easy burst's time."""

import os
import time

import numpy as np
from gnuradio import gr, otfs
from gnuradio.otfs._loopback import player, recorder
from numpy.typing import NDArray

Samples = NDArray[np.complex64]
BURSTS = 300
BUDGET = 3
HANDICAP_DB = 0.7
EASY_DB = 15  # above the case's SNR
CASES = (("standard", "eva", 4, "1/2", 3.2), ("standard", "eva", 16, "1/2", 9.5),
         ("standard", "eva", 64, "2/3", 18.7), ("standard", "eva", 64, "2/3", 19.5),
         ("standard", "eva", 256, "3/4", 26), ("standard", "eva", 256, "5/6", 29),
         ("standard", "awgn", 256, "5/6", 23.2), ("low_latency", "eva", 64, "2/3", 19))


def heard(modem: otfs.modem_config, model: str, qam: int, rate: str, snr_db: float) -> Samples:
    generator = np.random.default_rng(1)
    packets = [generator.bytes(modem.payload_bytes(qam, rate)) for _ in range(BURSTS)]
    motion = {"doppler_hz": 1200, "fading": "classical"} if model == "eva" else {}
    fading = otfs.channel_config(model, fractional_delay=True, **motion)
    source = player(np.pad(otfs.transmit(modem, packets, qam, rate), 999), 1)
    graph, sink = gr.top_block(), recorder()
    graph.connect(source, otfs.radio_channel_cc(modem, fading, snr_db, 5e3), sink)
    graph.run()
    return np.concatenate(sink.pieces)


def patient(modem: otfs.modem_config, samples: Samples) -> tuple[int, float]:
    """The packets, and the seconds for a burst."""
    began = time.perf_counter()
    return len(otfs.receive(modem, samples, 1)), (time.perf_counter() - began) / BURSTS


def live(modem: otfs.modem_config, samples: Samples, burst_s: float) -> tuple[int, int, float]:
    """The packets, the bursts dropped, and by how many bursts the source was held up at most."""
    receiver = otfs.burst_receiver(modem, 1, drop_when_late=True)
    packets, held, began = 0, 0.0, time.perf_counter()
    for index, piece in enumerate(np.array_split(samples, BURSTS)):
        late_s = time.perf_counter() - began - index * burst_s
        time.sleep(max(-late_s, 0))
        held = max(held, late_s / burst_s)
        packets += len(receiver.push(piece, wait=False))
    return packets + len(receiver.flush()), receiver.statistics()["dropped_frames"], held


def main() -> None:
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    print(f"| Case | Patient | Patient with {HANDICAP_DB} dB less | Live | Dropped | Held up |")
    for profile, model, qam, rate, snr_db in CASES:
        modem = otfs.modem_config(profile)
        easy, usual, weaker = (heard(modem, model, qam, rate, snr_db + more_db)
                               for more_db in (EASY_DB, 0, -HANDICAP_DB))
        packets, dropped, held = live(modem, usual, BUDGET * patient(modem, easy)[1])
        print(f"| {profile}, {model}, {qam}-QAM {rate}, {snr_db} dB | {patient(modem, usual)[0]} | "
              f"{patient(modem, weaker)[0]} | {packets} | {dropped} | {held:.1f} |", flush=True)


if __name__ == "__main__":
    main()
