# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulated air between a transmitter and a receiver, which is the same for every modem."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np
from gnuradio import otfs
from modem import STANDARD, Samples

POWER = 0.04  # mean, which is 14 dB below full scale. Nothing clips in any case.
CARRIER_OFFSET_HZ = 5e3
ECHO_SAMPLES = 32  # longer than EVA's response, with its interpolating pulse
LEAD_SAMPLES = 1000  # of noise before the first frame
TAIL_SAMPLES = 12_000  # after the last, which push it through the stock receiver's buffers


@dataclasses.dataclass(frozen=True)
class conditions:
    snr_db: float  # the mean power sent, over the noise in a band as wide as our symbol rate
    channel: str = "awgn"  # the channel model
    doppler_hz: float = 0  # the largest shift


def _fade(samples: Samples, air: conditions, seeds: Sequence[int]) -> Samples:
    """Gives each equal part its own draw. Its echoes run on into the next part."""
    model = otfs.channel_config(air.channel, sample_rate=STANDARD.sample_rate, fading="classical",
                                doppler_hz=air.doppler_hz, fractional_delay=True)
    parts = samples.reshape(len(seeds), -1)
    length = parts.shape[1]
    # The emulator works on frames. This one only has to hold a part, and leaves no mark on it.
    frame = otfs.frame_config(512, max(2, math.ceil((length + ECHO_SAMPLES) / 512)), ECHO_SAMPLES)
    faded = np.zeros(len(samples) + ECHO_SAMPLES, np.complex64)
    for index, (part, seed) in enumerate(zip(parts, seeds)):
        heard = otfs.apply_channel(frame, np.pad(part, (0, frame.samples - length)),
                                   otfs.draw_paths(frame, model, seed=seed))
        faded[index * length:][:length + ECHO_SAMPLES] += heard[:length + ECHO_SAMPLES]
    return faded


def propagate(samples: Samples, air: conditions, seeds: Sequence[int]) -> Samples:
    """Sets the mean power, gaps included, and applies one draw of the channel for each seed."""
    samples = samples * np.float32(math.sqrt(POWER / np.mean(np.abs(samples) ** 2)))
    if air.channel != "awgn":
        samples = _fade(samples, air, seeds)
    samples = np.pad(samples, (LEAD_SAMPLES, TAIL_SAMPLES))
    turns = CARRIER_OFFSET_HZ / STANDARD.sample_rate * np.arange(len(samples))
    variance = POWER * STANDARD.samples_per_symbol * 10 ** (-air.snr_db / 10)
    noise = np.random.default_rng(list(seeds)).normal(0, math.sqrt(variance / 2), 2 * len(samples))
    return (samples * np.exp(2j * np.pi * turns) + noise.view(complex)).astype(np.complex64)
