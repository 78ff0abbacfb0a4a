# SPDX-License-Identifier: GPL-3.0-or-later
"""Any rate and any centre, against SciPy's resampling and against theory."""

import functools

import numpy as np
import pytest
from gnuradio import otfs
from modem_support import SMALL, STANDARD, filtered, full_packets, noise
from scipy import signal

POWER = 10 ** (-14 / 10)  # at the default back-off
RATE = STANDARD.sample_rate


def shifted(samples, hz, rate):
    return samples * np.exp(2j * np.pi * hz / rate * np.arange(len(samples)))


def resampled(samples, rate):
    """Through the DFT, so with no filter whose faults could hide those of ours."""
    samples = np.pad(samples, (0, -len(samples) % 384))  # a whole count at any 10 kHz
    return signal.resample(samples.astype(complex), round(len(samples) * rate / RATE))


def at_snr(samples, snr_db, rate, seed=0):
    variance = POWER * rate / STANDARD.symbol_rate / 10 ** (snr_db / 10)
    return samples + noise(len(samples), np.sqrt(variance / 2), seed)


@functools.cache
def sent(modem, count, qam=4, code_rate="1/2"):
    packets = full_packets(modem, count, qam, code_rate)
    return packets, otfs.transmit(modem, packets, qam, code_rate)


def listen(modem, samples, **options):
    receiver, bursts = otfs.burst_receiver(modem, 1, **options), []
    receiver.set_burst_handler(bursts.append)
    packets = receiver.push(samples) + receiver.flush()
    return [packet.data for packet in packets], bursts, receiver.statistics()


def error_db(samples, **options):
    """The power of the error in the equalised symbols of three bursts of 256-QAM."""
    packets, clean = sent(STANDARD, 3, 256, "5/6")
    heard, bursts, _ = listen(STANDARD, samples, **options)
    assert heard == packets
    truth = np.concatenate([burst.symbols for burst in listen(STANDARD, clean)[1]]).view("f4")
    levels = (2 * np.floor(truth * 170**0.5 / 2) + 1) / 170**0.5
    errors = np.concatenate([burst.symbols for burst in bursts]).view("f4") - levels
    return 10 * np.log10(2 * np.mean(errors**2))


TUNINGS = [(2.4e6, 0), (2.56e6, 0), (3.2e6, 3e5), (3.84e6, -7e5), (3.85e6, 0), (20e6, 6.1e6)]


@pytest.mark.parametrize("rate, offset", TUNINGS)
def test_each_direction_costs_under_a_fifth_of_a_decibel_at_256_qam(rate, offset):
    packets, clean = sent(STANDARD, 3, 256, "5/6")
    noisy = at_snr(clean, 27, RATE)
    limit_db = error_db(noisy) + 0.2
    assert error_db(shifted(resampled(noisy, rate), offset, rate),
                    iq_rate=rate, iq_offset=offset) < limit_db

    ours = otfs.transmit(STANDARD, packets, 256, "5/6", iq_rate=rate, iq_offset=offset)
    back = []
    for burst in np.split(shifted(ours, -offset, rate), 3):
        step = round(rate / 1e4)
        burst = np.pad(burst, (0, -len(burst) % step))
        back.append(signal.resample(burst, len(burst) // step * 384)[:STANDARD.burst_samples])
    assert error_db(np.concatenate(back) + (noisy - clean)) < limit_db


@pytest.mark.parametrize("rate, offset", [(3.84e6, 5e5), (5e6, -1e6), (20e6, 6.1e6)])
def test_the_transmitters_spectrum_is_a_raised_cosine_in_the_right_place(rate, offset):
    packets, _ = sent(STANDARD, 12, 16)
    samples = otfs.transmit(STANDARD, packets, 16, iq_rate=rate, iq_offset=offset)
    assert len(samples) == pytest.approx(12 * STANDARD.burst_samples * rate / RATE, abs=12)
    hz, density = signal.welch(samples, rate, "blackmanharris", 2048, detrend=False,
                               return_onesided=False)
    distance = abs((hz - offset + rate / 2) % rate - rate / 2) / STANDARD.symbol_rate
    power = np.mean(abs(sent(STANDARD, 12, 16)[1]) ** 2)
    level_db = 10 * np.log10(density * STANDARD.symbol_rate / power)
    assert level_db[distance < 0.375].mean() == pytest.approx(0, abs=0.5)
    assert level_db[abs(distance - 0.5) < 0.01].mean() == pytest.approx(-3, abs=0.7)
    assert level_db[distance > 0.7].max() < -40  # the side lobes of a pulse of 16 symbols


@pytest.mark.parametrize("told", [4e5, None])
def test_a_dc_spike_inside_the_shifted_band_costs_little(told):
    clean = sent(STANDARD, 3, 256, "5/6")[1]
    noisy = np.pad(clean, (40000, 0))
    samples = shifted(resampled(at_snr(noisy, 27, RATE), 5e6), 4e5, 5e6)
    options = {"iq_rate": 5e6, "iq_offset": told}
    assert error_db(samples + 0.2 - 0.1j, **options) < error_db(samples, **options) + 0.2


@pytest.mark.parametrize("make", [otfs.burst_transmitter, otfs.burst_receiver,
                                  otfs.transmitter, otfs.receiver])
def test_a_rate_too_low_is_refused_with_the_lowest_that_works(make):
    for offset, lowest in [(0, 2400000), (-5e5, 3400000)]:
        with pytest.raises(ValueError, match=f"too low.* at least {lowest}$"):
            make(STANDARD, iq_rate=lowest - 1, iq_offset=offset)
        make(STANDARD, iq_rate=lowest, iq_offset=offset)


@pytest.mark.parametrize("options", [{}, {"iq_rate": 8e6, "iq_offset": -2e6}, {"iq_rate": 8e6}])
def test_swapped_i_and_q_decode_and_are_reported(options):
    packets, samples = sent(SMALL, 3)
    if options:
        samples = shifted(resampled(samples, 8e6), 2e6, 8e6)
    heard, bursts, seen = listen(SMALL, samples.imag + 1j * samples.real, **options)
    assert heard == packets and seen["mirrored"]
    assert all(burst.metadata["mirrored"] for burst in bursts)
    assert seen["iq_offset"] == pytest.approx(-2e6 if options else 0, abs=5e3)


def placed(samples, seed, rate=10e6):
    generator = np.random.default_rng(seed)
    offset = generator.uniform(-1, 1) * (rate - STANDARD.bandwidth_hz) / 2
    samples = np.pad(shifted(resampled(samples, rate), offset, rate), generator.integers(9999))
    return samples, offset


@pytest.mark.parametrize("modem", [SMALL, STANDARD], ids=repr)
def test_the_search_loses_no_burst_near_the_lowest_snr(modem):
    packets, clean = sent(modem, 2, 4, "1/3")
    for seed in range(12):
        samples, offset = placed(clean, seed)
        heard, _, seen = listen(modem, at_snr(samples, 2, 10e6, seed), iq_rate=10e6)
        assert heard == packets, seed
        assert seen["iq_offset"] + seen["carrier_offset_hz"] == pytest.approx(offset, abs=500)


def test_on_fading_the_search_delivers_nearly_what_a_told_receiver_does():
    clean, delivered = sent(SMALL, 3)[1], np.zeros(2)
    fading = otfs.channel_config("eva", doppler_hz=900, fractional_delay=True)
    for seed in range(30):
        faded = filtered(clean, otfs.radio_channel_cc(SMALL, fading, 100, seed=seed))
        samples, offset = placed(faded, seed)
        delivered += [len(otfs.receive(SMALL, at_snr(samples, 10, 10e6, seed), 1, 10e6, told))
                      for told in (offset, None)]
    assert delivered[0] > 70 and delivered[1] >= 0.95 * delivered[0]


def neighbour(count, offset):
    band = signal.lfilter(signal.firwin(201, 1e6, fs=10e6), 1, noise(count, 1, 5))
    return shifted(band / band.std() * (1000 * POWER) ** 0.5, offset, 10e6)


TROUBLES = {
    "a neighbour 30 dB stronger": lambda x, at: x + neighbour(len(x), at + 2.6e6),
    "a tone 30 dB stronger": lambda x, at: x + shifted(np.full(len(x), 6), at - 2e6, 10e6),
    "an image 20 dB weaker": lambda x, at: x + 0.1 * x.conj(),
    "a second of noise first": lambda x, at: np.pad(x.astype("c8"), (10**7, 0)),
}


@pytest.mark.parametrize("name", TROUBLES)
def test_the_search_finds_the_first_burst_in_spite_of(name):
    packets, clean = sent(SMALL, 2)
    for seed in range(1 if "noise" in name else 8):
        offset = (-1) ** seed * (1.5e6 + 1.23e5 * seed)
        samples = np.pad(shifted(resampled(clean, 10e6), offset, 10e6), 3000 + 111 * seed)
        samples = at_snr(TROUBLES[name](samples, offset), 35, 10e6, seed)
        heard, _, seen = listen(SMALL, samples, iq_rate=10e6)
        assert heard == packets and not seen["mirrored"], seed
        assert seen["iq_offset"] == pytest.approx(offset, abs=2e4)


def test_the_search_does_not_settle_on_anything_else():
    count = 10**6
    others = [np.zeros(count), neighbour(count, 2e6), 1.0 * (np.arange(count) % 83 == 0),
              otfs.transmit(STANDARD, [bytes(9999)], iq_rate=10e6, iq_offset=3e6)]
    packets, clean = sent(SMALL, 2)
    ours = shifted(resampled(clean, 10e6), -3e6, 10e6)
    for other in others:
        heard, _, seen = listen(SMALL, at_snr(np.append(other, ours), 20, 10e6), iq_rate=10e6)
        assert heard == packets and seen["iq_offset"] == pytest.approx(-3e6, abs=2e4)
