# SPDX-License-Identifier: GPL-3.0-or-later
"""Users' own frames through known paths and both offsets, written apart from the emulator."""

import numpy as np
from gnuradio import otfs
from scipy import fft, special
from trouble_models import white

PAPER = otfs.frame_config(qam=16)
EVA = otfs.channel_config("eva", speed_kmh=500, fractional_delay=True)
LEAD = 3000  # samples before the first burst


def random_frames(frame, count, seed=0, waveform="otfs"):
    """Their bits and their samples."""
    bits = np.random.default_rng(seed).integers(0, 2, (count, frame.bits), np.uint8)
    return bits, otfs.modulate(frame, otfs.map_bits(frame, bits), waveform)


def through(frame, samples, paths):
    """Delays count symbols, and Doppler shifts the frame's bins."""
    size = fft.next_fast_len(len(samples) + 4096)
    spectrum, time = fft.fft(samples.astype("c8"), size), np.arange(len(samples))
    cycles = 1 / (2 * frame.block_samples * frame.doppler_bins)
    return sum(p.gain * turns(p.doppler * cycles * time)
               * fft.ifft(spectrum * turns(-2 * p.delay * fft.fftfreq(size)))[:len(samples)]
               for p in paths)


def turns(cycles):
    angles = (2 * np.pi * (cycles % 1)).astype("f4")
    return np.cos(angles) + 1j * np.sin(angles)


def clocked(samples, ppm):
    """As a receiver samples a transmitter whose clock is fast, by a Kaiser-windowed sinc."""
    if not ppm:
        return samples
    times = np.arange(int((len(samples) - 16) / (1 + 1e-6 * abs(ppm)))) * (1 + 1e-6 * ppm)
    whole, phases = np.divmod(np.round(times * 2048).astype(int), 2048)
    padded, result = np.pad(samples, 8), 0
    for tap in range(-7, 9):
        away = np.arange(2048) / 2048 - tap
        weights = np.sinc(away) * special.i0(8 * np.sqrt(1 - (away / 8) ** 2)) / special.i0(8)
        result = result + weights.astype("f4")[phases] * padded[whole + tap + 8]
    return result


def on_air(air, frames, paths, snr_db, hz=0, ppm=0, seed=0, at_sender=None, backoff_db=14):
    """At unit data power. `paths` is one list for all bursts, or a list for each."""
    generator = np.random.default_rng(seed)
    sent = otfs.transmit_frames(air, frames, backoff_db) * 10 ** (backoff_db / 20)
    sent = at_sender(sent, generator, air.sample_rate) if at_sender else sent
    if isinstance(paths[0], otfs.path):
        faded = through(air.frame, np.pad(sent, LEAD), paths)
    else:
        bursts = sent.reshape(len(paths), -1)
        faded = np.pad(np.concatenate([through(air.frame, *each) for each in zip(bursts, paths)]),
                       LEAD)
    heard = clocked(faded, ppm)
    heard = heard * turns(hz / air.sample_rate * np.arange(len(heard)))
    return (heard + np.sqrt(2) * 10 ** (-snr_db / 20) * white(len(heard), generator)).astype("c8")


def errors(frame, bits, samples, channel, noise_var, algorithm="auto"):
    symbols = otfs.detector(frame, algorithm).detect(samples, channel, noise_var).symbols
    return np.count_nonzero(otfs.demap_symbols(frame, symbols) != bits)


def errors_in(frame, bits, heard, algorithm="auto"):
    return sum(errors(frame, bits[h.number % len(bits)], h.samples, h.channel, h.noise_var,
                      algorithm) for h in heard)


def ideal_errors(frame, bits, frames, paths, snr_db, algorithm="auto", seed=0):
    """At the symbol rate, with perfect timing and a detector that is told the paths."""
    generator, noise_var = np.random.default_rng(seed), 10 ** (-snr_db / 10)
    return sum(errors(frame, own_bits, otfs.apply_channel(frame, samples, own_paths)
                      + np.sqrt(noise_var) * white(frame.samples, generator), own_paths, noise_var,
                      algorithm) for own_bits, samples, own_paths in zip(bits, frames, paths))


def misfit_db(heard, sent):
    """What is left of `heard` beside one multiple of `sent`, relative to that."""
    fitted = np.vdot(sent, heard) / np.vdot(sent, sent) * sent
    return 10 * np.log10(np.sum(abs(heard - fitted) ** 2) / np.sum(abs(fitted) ** 2))
