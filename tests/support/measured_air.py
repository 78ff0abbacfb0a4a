# SPDX-License-Identifier: GPL-3.0-or-later
"""The test pattern through paths that are applied apart from the emulator, and its records."""

import numpy as np
from gnuradio import otfs
from modem_support import STANDARD

AMPLITUDE = 10 ** (-14 / 20)  # of the data, at the default back-off
LEAD = 3000  # samples of silence


def pattern_signal(modem, count, qam=4, code_rate="1/2"):
    sender = otfs.burst_transmitter(modem, qam, code_rate)
    silence = np.zeros(LEAD, np.complex64)
    return np.concatenate([silence, *(sender.pattern() for _ in range(count)), silence])


def through(samples, paths, rate=STANDARD.sample_rate):
    """Each path is (gain, delay in s, Doppler in Hz). A gain may be a function of time."""
    size = 1 << len(samples).bit_length()
    times, frequencies = np.arange(len(samples)) / rate, np.fft.fftfreq(size, 1 / rate)
    heard = np.zeros(len(samples), complex)
    for delay in {delay for _, delay, _ in paths}:
        gains = sum((gain(times) if callable(gain) else gain) * np.exp(2j * np.pi * doppler * times)
                    for gain, own, doppler in paths if own == delay)
        spectrum = np.fft.fft(gains * samples, size) * np.exp(-2j * np.pi * frequencies * delay)
        heard += np.fft.ifft(spectrum)[: len(samples)]
    return heard


def with_noise(samples, snr_db, seed=0):
    """At two samples a symbol."""
    noise = np.random.default_rng(seed).standard_normal(2 * len(samples), "f4").view("c8")
    return (samples + AMPLITUDE * 10 ** (-snr_db / 20) * noise).astype(np.complex64)


def eva_paths(doppler_hz, seed, sinusoids=1):
    random = np.random.default_rng(seed)
    delays = np.array([0, 30, 150, 310, 370, 710, 1090, 1730, 2510]) * 1e-9
    powers = 10 ** (np.array([0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9]) / 10)
    return [(np.sqrt(power / powers.sum() / sinusoids) * np.exp(2j * np.pi * random.random()),
             delay, doppler_hz * np.cos(2 * np.pi * random.random()))
            for power, delay in zip(powers, delays) for _ in range(sinusoids)]


def spread(values, powers):
    return np.sqrt(np.cov(values, aweights=powers, bias=True))


def true_spreads(paths):
    """In ns and Hz."""
    gains, delays, dopplers = zip(*paths)
    return 1e9 * spread(delays, np.abs(gains) ** 2), spread(dopplers, np.abs(gains) ** 2)


def records_of(link, samples, **options):
    records = []
    receiver = otfs.burst_receiver(link, **options)
    receiver.set_record_handler(records.append)
    receiver.push(samples)
    receiver.flush()
    return records


def column(records, name):
    return np.array([record.get(name, np.nan) for record in records])


def sounding_error(modem, record, paths, offset_hz=0):
    """The power of the error in the received signal, over that of a sent symbol."""
    channel = record["channel"]
    gains, = channel["gains"]
    symbol_rate = modem.symbol_rate
    frequencies = np.linspace(-0.625, 0.625, 101) * symbol_rate
    density = (1 - np.sin(np.pi * np.clip((abs(frequencies) / symbol_rate - 0.5) * 4, -.5, .5))) / 2
    # The first gain is that on the body's first symbol, which follows the preamble and a guard.
    preamble = 8 + 3 * (256 if modem.delay_bins * modem.doppler_bins >= 16384 else 128)
    sent = (LEAD + record["frame"] * modem.burst_samples) / modem.sample_rate
    sent += (preamble + modem.null_rows // 2) / symbol_rate
    times = sent + np.arange(len(gains)) / channel["update_rate"]
    delays = (channel["first_sample"] / modem.sample_rate - sent
              + np.arange(gains.shape[1]) / channel["sample_rate"])
    # The offset turns the signal as it arrives.
    left = offset_hz - channel["reference_hz"]
    truth = sum((gain(times) if callable(gain) else gain * np.ones(len(times)))[:, None]
                * np.exp(2j * np.pi * (doppler * times + left * (times + delay)))[:, None]
                * np.exp(-2j * np.pi * frequencies * delay) for gain, delay, doppler in paths)
    found = gains @ np.exp(-2j * np.pi * np.outer(delays, frequencies)) / AMPLITUDE
    found *= np.exp(2j * np.pi * np.outer(times - sent, frequencies)
                    * 1e-6 * channel["clock_offset_ppm"])
    return np.average(np.mean(abs(found - truth) ** 2, 0), weights=density)
