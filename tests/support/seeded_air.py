# SPDX-License-Identifier: GPL-3.0-or-later
"""Seeded air with one fault, on one path, two paths or fading. A fault is given by its power."""

from typing import NamedTuple

import numpy as np
from gnuradio import otfs
from modem_support import filtered, full_packets, modem_named
from scipy import fft, optimize
from trouble_models import RMS, band, rapp, tones, white

# The SNR that each mode needs on one path, from docs/results.md.
NEEDS_DB = {(qam, rate): need for qam, row in {4: (-0.5, 1.5, 3.5, 4.5, 5.5),
                                               16: (4, 7, 9.5, 10.5, 12),
                                               64: (8, 11.5, 14.5, 16, 17.5),
                                               256: (11.5, 15.5, 19, 21, 23)}.items()
            for rate, need in zip(otfs.code_rates(), row)}
CHANNELS = ("one path", "two paths", "fading")


def need_db(mode, channel):
    """Notches cost more at a high code rate. White noise at this level loses about one in ten."""
    numerator, denominator = map(int, mode[1].split("/"))
    return NEEDS_DB[mode] + (channel != "one path") * (1 + 4 * numerator / denominator)


def delayed(x, samples):
    size = fft.next_fast_len(len(x))
    turns = np.exp(-2j * np.pi * samples * fft.fftfreq(size)).astype("c8")
    return fft.ifft(fft.fft(x, size) * turns)[:len(x)]


def turned(x, cycles):
    return x * np.exp(2j * np.pi * cycles * np.arange(len(x))).astype("c8")


def phase(generator):
    return np.exp(2j * np.pi * generator.random())


def amplitude(dbc):
    return 10 ** (dbc / 20)


def distortion_dbc(saturation_dbc):
    """Of Gaussian data, by Bussgang's theorem."""
    x = np.sqrt(-np.log((np.arange(20000) + 0.5) / 20000))
    bent = rapp(saturation_dbc)(x)
    linear = bent @ x / (x @ x) * x
    return 10 * np.log10(np.mean((bent - linear) ** 2) / np.mean(linear**2))


def compression(x, dbc, generator, modem):
    """A hard limiter leaves −5.6 dBc, and the level is made up again."""
    saturation = optimize.brentq(lambda db: distortion_dbc(db) - dbc, -40, 40)
    bent = rapp(saturation)(x)
    return bent * np.vdot(x, x) / np.vdot(x, bent)


def echo(x, dbc, generator, modem):
    """From just past the window to two blocks late, half of the time within the null rows."""
    last = generator.choice([modem.null_rows, 2 * modem.delay_bins])
    symbols = generator.uniform(modem.null_rows / 2, last)
    return x + amplitude(dbc) * phase(generator) * delayed(x, modem.samples_per_symbol * symbols)


def hum(x, dbc, generator, modem):
    """The mains and two harmonics, on one of the two baseband wires."""
    time = np.arange(len(x)) / modem.sample_rate
    return x + amplitude(dbc) * sum(
        level * np.real(phase(generator) * np.exp(2j * np.pi * hz * time))
        for level, hz in ((1.2, 50), (0.6, 100), (0.45, 150)))


def spur(x, dbc, generator, modem):
    """Anywhere in the band, or on or between the lines of the block rate near the centre."""
    block = 1 / modem.delay_bins
    cycles = generator.choice([generator.uniform(-0.5, 0.5), generator.integers(-6, 6) * block / 2])
    return tones(dbc, cycles / modem.samples_per_symbol)(x, generator, modem.sample_rate)


def neighbour(x, dbc, generator, modem):
    """From a fifth of the block rate to a tenth of the band wide."""
    width = np.exp(generator.uniform(np.log(0.2 / modem.delay_bins), np.log(0.125)))
    step = modem.samples_per_symbol
    return band(dbc, generator.uniform(-0.5, 0.5) / step, width / step)(x, generator, None)


def image(x, dbc, generator, modem):
    return x + amplitude(dbc) * phase(generator) * x.conj()


AT_SENDER = {"leak": lambda x, dbc, generator, _: x + amplitude(dbc) * phase(generator),
             "tx image": image, "compression": compression}
IN_THE_AIR = {"echo": echo}
AT_RECEIVER = {"spur": spur, "hum": hum, "neighbour": neighbour, "rx image": image,
               "white noise": lambda x, dbc, *rest: x + noise_at(-dbc, x, *rest)}
FAULTS = (*AT_SENDER, *IN_THE_AIR, *AT_RECEIVER)


def noise_at(snr_db, x, generator, modem):
    return np.sqrt(modem.samples_per_symbol) * amplitude(-snr_db) * white(len(x), generator)


def through(x, channel, generator, modem):
    """At a mean gain of 1."""
    if channel == "fading":
        eva = otfs.channel_config("eva", doppler_hz=600, fractional_delay=True)
        seed = int(generator.integers(1 << 30))
        return filtered(RMS * x, otfs.radio_channel_cc(modem, eva, np.inf, seed=seed)) / RMS
    x = delayed(x, generator.uniform(0, 2))
    if channel == "one path":
        return x
    late = generator.uniform(3, modem.max_delay_s * modem.sample_rate)
    return 0.8 * x + 0.6 * phase(generator) * delayed(x, late)


class air(NamedTuple):
    profile: str
    mode: tuple
    channel: str
    fault: str
    dbc: float
    seed: int
    bursts: int

    @property
    def modem(self):
        return modem_named(self.profile)

    def samples(self, *snrs_db):
        """One array for each SNR. They differ only in the noise's level."""
        modem, generator = self.modem, np.random.default_rng(self.seed)

        def stage(faults, x):
            return faults[self.fault](x, self.dbc, generator, modem) if self.fault in faults else x

        sent = otfs.transmit(modem, full_packets(modem, self.bursts, *self.mode), *self.mode)
        x = through(stage(AT_SENDER, np.pad(sent, 3000) / RMS), self.channel, generator, modem)
        x = turned(stage(IN_THE_AIR, x), generator.uniform(-2e4, 2e4) / modem.sample_rate)
        x, noise = stage(AT_RECEIVER, x), noise_at(0, x, generator, modem)
        return [(0.02 * (x + amplitude(-snr_db) * noise)).astype("c8") for snr_db in snrs_db]

    def lost(self, *snrs_db):
        return [self.bursts - len(otfs.receive(self.modem, samples, threads=1))
                for samples in self.samples(*snrs_db)]
