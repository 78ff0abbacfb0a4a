# SPDX-License-Identifier: GPL-3.0-or-later
"""Flowgraphs that time the modem without a radio."""

import dataclasses
import time
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from . import _flowgraph as flowgraph
from . import channel_config, modem_config, radio_channel_cc, receiver, transmitter


@dataclasses.dataclass(frozen=True)
class workload:
    modem: modem_config
    qam: int = 16
    code_rate: str = "1/2"
    snr_db: float = 20

    def frames_in(self, samples: float) -> int:
        return max(1, round(samples / self.modem.burst_samples))


class recorder(gr.sync_block):
    def __init__(self) -> None:
        super().__init__("otfs_recorder", [np.complex64], None)
        self.pieces: list[np.ndarray] = []

    def work(self, inputs: list[np.ndarray], _: list[np.ndarray]) -> int:
        self.pieces.append(inputs[0].copy())
        return len(inputs[0])


class player(gr.sync_block):
    def __init__(self, samples: np.ndarray, times: int) -> None:
        super().__init__("otfs_player", None, [np.complex64])
        self._samples = samples
        self._played = 0
        self._end = times * len(samples)

    def work(self, _: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        if self._played == self._end:
            return -1
        piece = self._samples[self._played % len(self._samples):][: len(outputs[0])]
        outputs[0][: len(piece)] = piece
        self._played += len(piece)
        return len(piece)


def transmit(work: workload, frames: int, *chain: Any) -> float:
    """Sends full frames into the chain, and returns the seconds that it took."""
    sender = transmitter(work.modem, work.qam, work.code_rate)
    packet = np.random.default_rng(1).bytes(work.modem.payload_bytes(work.qam, work.code_rate))
    started = time.perf_counter()
    with flowgraph.running(sender, *chain) as graph:
        for _ in range(frames):
            sender.send(packet)
        sender.finish()
        while graph.goes_on():
            pass
        return time.perf_counter() - started


def fast_channel(work: workload, seed: int) -> radio_channel_cc:
    modem = work.modem
    eva = channel_config("eva", doppler_hz=min(1850, modem.max_doppler_hz), fractional_delay=True)
    return radio_channel_cc(modem, eva, work.snr_db, modem.max_carrier_offset_hz / 13, 20, seed)


def received_samples(work: workload, draws: int = 8) -> np.ndarray:
    """Bursts through several draws of EVA with fractional delays and both offsets."""
    sink = recorder()
    for seed in range(draws):
        transmit(work, work.frames_in(2.5e5), fast_channel(work, seed), sink)
    return np.concatenate(sink.pieces)


def receive(modem: modem_config, samples: np.ndarray, times: int,
            threads: int = 0) -> tuple[float, dict[str, Any]]:
    """The samples a second and the receiver's statistics."""
    listener = receiver(modem, threads)
    started = time.perf_counter()
    with flowgraph.running(player(samples, times), listener) as graph:
        while graph.goes_on():
            pass
        return times * len(samples) / (time.perf_counter() - started), listener.statistics()


def transmit_rate(work: workload, samples: float) -> float:
    frames = work.frames_in(samples)
    seconds = transmit(work, frames, blocks.null_sink(gr.sizeof_gr_complex))
    return frames * work.modem.burst_samples / seconds
