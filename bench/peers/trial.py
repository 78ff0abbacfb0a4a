# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends one unbroken train of frames through the air, and counts what arrives."""

import dataclasses
from collections.abc import Sequence

import numpy as np
from air import conditions, propagate
from modem import STANDARD, modem, stopwatch


@dataclasses.dataclass(frozen=True)
class outcome:
    goodput: float  # bits a second of air time
    standard_error: float  # of the goodput, from the scatter between draws
    delivered: float  # fraction of the packets
    transmit_speed: float  # samples a second of processor time
    receive_speed: float


def random_packets(setting: modem, count: int, seed: int) -> list[bytes]:
    generator = np.random.default_rng(seed)
    return [generator.bytes(setting.packet_bytes) for _ in range(count)]


def run_trial(setting: modem, air: conditions, seeds: Sequence[int], draw_samples: int) -> outcome:
    """Each seed's draw lasts for the whole number of frames that is nearest to `draw_samples`."""
    frames = max(1, round(draw_samples / setting.frame_samples))
    packets = random_packets(setting, frames * len(seeds), seeds[0])
    transmitting, receiving = stopwatch(), stopwatch()
    sent = setting.transmit(packets, transmitting)
    heard = propagate(sent, air, seeds)
    received = set(setting.receive(heard, receiving))
    arrived = np.reshape([packet in received for packet in packets], (len(seeds), -1)).mean(axis=1)
    bit_rate = 8 * sum(map(len, packets)) / len(sent) * STANDARD.sample_rate
    return outcome(bit_rate * arrived.mean(), bit_rate * arrived.std(ddof=1) / np.sqrt(len(seeds)),
                   arrived.mean(), len(sent) / transmitting.seconds, len(heard) / receiving.seconds)
