# SPDX-License-Identifier: GPL-3.0-or-later
"""Echoes made with NumPy's transforms alone, apart from the library's emulator."""

import math

import numpy as np
from gnuradio import otfs

LIGHT = 299792458
WIDEBAND = otfs.modem_config("wideband")
RATE, CARRIER = WIDEBAND.sample_rate, 5.8e9


def bursts(count=1, seed=0, modem=WIDEBAND):
    size, random = modem.payload_bytes(16, "1/2"), np.random.default_rng(seed)
    return otfs.transmit(modem, [random.bytes(size) for _ in range(count)], qam=16)


def noise(count, seed):
    return np.random.default_rng(seed).standard_normal(2 * count).view(complex) * 0.5 ** 0.5


def echoes(sent, paths, rate=RATE, stretches=True, seed=0):
    """Each path is (metres, metres a second, its energy in dB), at the middle of the signal."""
    size = 1 << (len(sent) + 4096).bit_length()
    spectrum, turns = np.fft.fft(sent, size), 2j * np.pi * np.fft.fftfreq(size)
    spectrum /= np.linalg.norm(sent)
    time, random = np.arange(len(sent)) - len(sent) / 2, np.random.default_rng(seed)
    still, heard = np.zeros(size, complex), np.zeros(len(sent), complex)
    for range_m, speed_mps, snr_db in paths:
        own = spectrum * np.exp(snr_db / 20 * np.log(10) + 2j * np.pi * random.random()
                                - turns * 2 * range_m / LIGHT * rate)
        if speed_mps == 0:
            still += own
            continue
        early = 2 * speed_mps / LIGHT * time  # samples
        echo, order = np.fft.ifft(own)[:len(sent)], 1
        while stretches and abs(2 * early[0]) ** order > 1e-4 * math.factorial(order):  # Taylor
            own = own * turns / order
            echo += early ** order * np.fft.ifft(own)[:len(sent)]
            order += 1
        heard += echo * np.exp(2j * np.pi * CARRIER / rate * early)
    return heard + np.fft.ifft(still)[:len(sent)]


def leak_and_clutter(leak_db=91, seed=0, count=12, furthest_m=700, leak_m=0):
    random = np.random.default_rng(seed)
    return [(leak_m, 0, leak_db)] + [(leak_m + random.uniform(30, furthest_m), 0,
                                      leak_db - random.uniform(15, 50)) for _ in range(count)]
