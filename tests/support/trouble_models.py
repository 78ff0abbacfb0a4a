# SPDX-License-Identifier: GPL-3.0-or-later
"""Other signals and cheap radios in NumPy, written apart from the emulator's.

Each returns a function of a signal whose data has unit power, a generator and the sample rate.
"""

import functools

import numpy as np
from gnuradio import otfs
from modem_support import filtered, full_packets, modem_named

RMS = 10 ** (-14 / 20)


def white(count, generator):
    return generator.standard_normal(2 * count, "f4").view("c8") * 0.5**0.5


def tones(dbc, *places, drift_hz_per_s=0):
    """`places` are in cycles a sample."""
    def add(x, _, rate):
        n = np.arange(len(x))
        sweep = drift_hz_per_s / rate**2 * n * n / 2
        return x + 10 ** (dbc / 20) * sum(np.exp(2j * np.pi * (f * n + sweep)) for f in places)
    return add


def band(dbc, centre, width):
    def add(x, generator, _):
        size = 1 << len(x).bit_length()
        inside = abs(np.fft.fftfreq(size) - centre) < width / 2
        other = np.fft.ifft(white(size, generator) * inside)[:len(x)]
        return x + 10 ** (dbc / 20) * other / other.std()
    return add


def gate(count, length, duty, generator):
    return np.repeat(generator.random(count // length + 1) < duty, length)[:count]


def pulses(dbc, seconds, duty):
    return lambda x, generator, rate: x + 10 ** (dbc / 20) * white(len(x), generator) * gate(
        len(x), int(seconds * rate), duty, generator)


def keyed(dbc, place, baud):
    """A switch that sends telegrams of a millisecond by on-off keying."""
    def add(x, generator, rate):
        on = gate(len(x), int(rate / baud), 0.5, generator)
        on &= gate(len(x), int(rate / 1e3), 0.4, generator)
        envelope = np.convolve(on, np.hanning(int(rate / baud / 2) + 2), "same")
        return x + tones(dbc, place)(0 * x, generator, rate) * envelope / envelope.max()
    return add


def imbalance(db, degrees):
    gain, skew = 10 ** (db / 20), np.radians(degrees)
    return lambda x, *_: x.real + 1j * gain * (x.imag * np.cos(skew) + x.real * np.sin(skew))


def leak(dbc):
    return lambda x, *_: x + 10 ** (dbc / 20)


def phase_noise(linewidth_hz):
    return lambda x, generator, rate: x * np.exp(1j * np.cumsum(
        generator.normal(0, np.sqrt(2 * np.pi * linewidth_hz / rate), len(x))))


def rapp(saturation_dbc):
    return lambda x, *_: x / (1 + (abs(x) / 10 ** (saturation_dbc / 20)) ** 4) ** 0.25


def unchanged(x, *_):
    return x


@functools.lru_cache(8)
def faded(profile, mode, bursts, at_sender, seed):
    modem, (qam, code_rate, snr_db) = modem_named(profile), mode
    sent = otfs.transmit(modem, full_packets(modem, bursts, qam, code_rate), qam, code_rate) / RMS
    sent = RMS * at_sender(sent, np.random.default_rng(seed), modem.sample_rate)
    eva = otfs.channel_config("eva", doppler_hz=600, fractional_delay=True)
    air = otfs.radio_channel_cc(modem, eva, snr_db, 5e3, seed=seed)
    return filtered(np.pad(sent, 5000), air) / RMS


def trial(profile, mode, bursts, in_the_air=unchanged, at_sender=unchanged, seed=0):
    """The share of the packets that arrive on EVA, and the receiver's statistics."""
    modem = modem_named(profile)
    samples = in_the_air(faded(profile, mode, bursts, at_sender, seed),
                         np.random.default_rng(seed), modem.sample_rate)
    receiver = otfs.burst_receiver(modem)
    return len(receiver.push(0.02 * samples) + receiver.flush()) / bursts, receiver.statistics()
