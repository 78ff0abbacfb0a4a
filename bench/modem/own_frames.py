# SPDX-License-Identifier: GPL-3.0-or-later
"""What the paper's frame loses over the air against a detector that is told the channel, and how
fast it is received. Run it with: otfs python bench/modem/own_frames.py
"""

import time
from typing import Any, Optional

import numpy as np
from gnuradio import gr, otfs
from gnuradio.otfs._loopback import player, recorder

FRAMES = 60
SNRS_DB = (16, 20)
EVA = otfs.channel_config("eva", speed_kmh=500, fractional_delay=True)


def on_air(air: otfs.air_config, frames: np.ndarray, paths: list[list[otfs.path]],
           snr_db: float) -> np.ndarray:
    """Each burst meets paths of its own, 50 kHz of carrier offset and 40 ppm of clock offset."""
    samples = otfs.transmit_frames(air, frames).reshape(len(frames), -1)
    link = air.modem.frame()
    bins = link.samples / (2 * air.frame.samples)
    heard: list[np.ndarray] = []
    for seed, (burst, own) in enumerate(zip(samples, paths)):
        channel = otfs.channel_config(
            paths=[otfs.path(p.gain, 2 * p.delay, bins * p.doppler) for p in own])
        graph, source, sink = gr.top_block(), player(np.pad(burst, (0, 200)), 1), recorder()
        graph.connect(source, otfs.radio_channel_cc(air.modem, channel, snr_db, 50e3, 40, seed),
                      sink)
        graph.run()
        heard += sink.pieces
    return np.concatenate(heard)


def ber(detector: otfs.detector, bits: np.ndarray, *heard: Any) -> float:
    symbols = detector.detect(*heard).symbols
    return float(np.mean(otfs.demap_symbols(detector.frame, symbols) != bits))


def speed(air: otfs.air_config, samples: np.ndarray, reference: Optional[np.ndarray]) -> float:
    """Symbols a second of the whole flowgraph, envelopes included: the best of three runs."""
    def run() -> float:
        graph, source = gr.top_block(), player(samples, 4)
        counter = otfs.error_counter_b(air.frame.bits)
        graph.connect(source, otfs.frame_receiver_cc(air, reference),
                      otfs.detector_cc(air.frame, "rake"), otfs.qam_demapper_cb(air.frame), counter)
        started = time.perf_counter()
        graph.run()
        return float(4 * len(samples) / 2 / (time.perf_counter() - started))

    return max(run() for _ in range(3))


def measure(null_rows: int, has_pilots: bool) -> None:
    frame = otfs.frame_config(null_rows=null_rows, qam=16)
    air = otfs.air_config(frame, pilots="null_rows" if has_pilots else None)
    rows = np.arange(FRAMES) % 16
    bits, frames = otfs.pattern_bits(frame.bits)[rows], otfs.pattern_frames(frame)[rows]
    reference = None if has_pilots else frames
    paths = [otfs.draw_paths(frame, EVA, 1, index) for index in range(FRAMES)]
    faded = otfs.apply_channel(frame, frames, paths)
    noise = np.random.default_rng(0).normal(0, 0.5**0.5, (*faded.shape, 2)) @ [1, 1j]
    name = f"{'pilots' if has_pilots else 'known frames'}, {null_rows} null rows"
    for snr_db in SNRS_DB:
        samples = on_air(air, frames, paths, snr_db)
        heard = otfs.receive_frames(air, samples, reference)
        if len(heard) != FRAMES:
            raise SystemExit(f"{name}: {len(heard)} of {FRAMES} frames arrived")
        for algorithm in ("rake", "auto"):
            detector = otfs.detector(frame, algorithm)
            measured = np.mean([ber(detector, bits[h.number], h.samples, h.channel, h.noise_var)
                                for h in heard])
            losses = np.array([-0.5, 0, 0.5, 1, 1.5])
            ideal = [ber(detector, bits, (faded + variance**0.5 * noise)[:, None], paths, variance)
                     for variance in 10 ** ((losses - snr_db) / 10)]
            loss = np.interp(np.log(measured), np.log(ideal), losses)
            print(f"{name}, {snr_db} dB, {algorithm}: BER {measured:.2e}, {loss:.2f} dB lost")
    print(f"{name}: {speed(air, samples, reference) / 1e6:.1f} M symbols/s with the rake")


if __name__ == "__main__":
    measure(32, False)
    measure(64, True)
