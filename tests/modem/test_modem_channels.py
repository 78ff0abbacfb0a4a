# SPDX-License-Identifier: GPL-3.0-or-later
"""The wideband profile's targets, through our emulator and through GNU Radio's models."""

import numpy as np
import pytest
from gnuradio import blocks, channels, otfs
from gnuradio.otfs import sim
from modem_support import WIDEBAND, filtered, full_packets, hear, noise, signal_of

RATE = WIDEBAND.sample_rate
AMPLITUDE = 10 ** (-14 / 20)
MODES = [(4, "1/2", 10), (16, "1/2", 17), (64, "2/3", 27)]
# 3GPP TS 36.101 annex B.2: delays in ns and powers in dB.
PROFILES = {
    "eva": ([0, 30, 150, 310, 370, 710, 1090, 1730, 2510],
            [0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9]),
    "etu": ([0, 50, 120, 200, 230, 500, 1600, 2300, 5000], [-1, -1, -1, 0, 0, 0, -3, -5, -7]),
}


def front_end(qam):
    chain = [] if qam == 64 else [channels.iqbal_gen(0.3, 2, 1)]
    return chain + [blocks.add_const_cc(AMPLITUDE * 10 ** (-15 / 20))]


def twelve_bits(samples):
    quantized = filtered(samples, blocks.complex_to_real(), channels.quantizer(12),
                         blocks.float_to_complex())
    other = filtered(samples, blocks.complex_to_imag(), channels.quantizer(12),
                     blocks.float_to_complex())
    return quantized + 1j * other


@pytest.mark.parametrize("qam, code_rate, snr_db", MODES)
@pytest.mark.parametrize("profile", PROFILES)
def test_everything_at_once(profile, qam, code_rate, snr_db):
    packets = full_packets(WIDEBAND, 3, qam, code_rate)
    signal = signal_of(WIDEBAND, packets, qam, code_rate)
    config = otfs.channel_config(profile, doppler_hz=1850, fractional_delay=True)
    for seed in range(8):
        channel = otfs.radio_channel_cc(WIDEBAND, config, snr_db, 50e3 * (-1) ** seed,
                                        40 * (-1) ** (seed // 2), seed)
        samples = filtered(np.pad(signal, (1237 * seed, 0)), channel, *front_end(qam))
        heard = hear(WIDEBAND, twelve_bits(samples))
        assert heard.packets == packets, seed
        for meta in heard.metadata:
            assert meta["clock_offset_ppm"] == pytest.approx(40 * (-1) ** (seed // 2), abs=15)


@pytest.mark.parametrize("qam, code_rate, snr_db", MODES)
@pytest.mark.parametrize("profile, sign", [("eva", 1), ("etu", -1)])
def test_through_gnu_radios_models(profile, sign, qam, code_rate, snr_db):
    packets = full_packets(WIDEBAND, 3, qam, code_rate)
    signal = np.pad(signal_of(WIDEBAND, packets, qam, code_rate), 3001)
    delays_ns, powers_db = map(np.array, PROFILES[profile])
    delays = 6 + delays_ns * 1e-9 * RATE
    faded = filtered(signal, channels.selective_fading_model(
        8, 1850 / RATE, False, 0, qam, delays.tolist(), (10 ** (powers_db / 20)).tolist(),
        int(delays[-1]) + 8))
    faded *= np.std(signal) / np.std(faded)
    # Both models' offsets are random walks from zero; the clock's reaches its bounds in a frame.
    shifted = filtered(faded, blocks.rotator_cc(sign * 2 * np.pi * 50e3 / RATE),
                       channels.cfo_model(RATE, 0.1, 200, 1),
                       channels.sro_model(RATE, 2, 40e-6 * RATE, 1),
                       channels.phase_noise_gen(0.3, 0.001))
    shifted += noise(len(shifted), AMPLITUDE * 10 ** (-snr_db / 20))
    assert hear(WIDEBAND, twelve_bits(filtered(shifted, *front_end(qam)))).packets == packets


@pytest.mark.parametrize("delay", [9.3, 40.5, 77.7])
def test_a_first_path_10_db_below_a_later_one(delay):
    paths = [otfs.path(0.3, 4.4, 7.3), otfs.path(0.95j, 4 + delay, -6.1)]
    packets = full_packets(WIDEBAND, 2, 64, "2/3")
    channel = otfs.radio_channel_cc(WIDEBAND, otfs.channel_config(paths=paths), 27, 50e3, -40)
    assert hear(WIDEBAND, signal_of(WIDEBAND, packets, 64, "2/3"), channel).packets == packets


def test_not_knowing_the_channel_costs_under_1_5_db():
    channel = otfs.channel_config("eva", doppler_hz=1850, fractional_delay=True)

    def frame_errors(snr_db, **options):
        setup = sim.modem_link(WIDEBAND, channel, 16, "1/2", 50e3, 40, **options)
        return sim.sweep(setup, [snr_db], 120)[0].frame_errors

    knowing = frame_errors(11, perfect_knowledge=True)
    assert 6 <= knowing <= 24 and frame_errors(12.5) <= knowing <= frame_errors(11)


@pytest.mark.parametrize("kind", ["noise", "tones", "dc", "steps"])
def test_nothing_comes_from_no_signal(kind):
    count = 4_000_000
    time = np.arange(count)
    samples = {
        "noise": lambda: noise(count, 0.1),
        "tones": lambda: sum(np.exp(2j * np.pi * f * time) for f in (1 / 32, 1 / 64, -0.0123)),
        "dc": lambda: 0.5 + noise(count, 1e-4),
        "steps": lambda: (noise(count, 1) + 1) * 10.0 ** (time // 977 % 7 - 3) * (time % 901 > 90),
    }[kind]()
    seen = hear(WIDEBAND, samples).statistics()
    assert seen["packets"] == 0 and seen["samples"] == count
    assert seen["bursts"] <= (3 if kind == "steps" else 0)


@pytest.mark.parametrize("qam, code_rate, snr_db", [(64, "2/3", 14), (256, "3/4", 20)])
def test_a_burst_far_below_its_limit_takes_few_iterations(qam, code_rate, snr_db):
    """Its mean SNR would be enough without fading, so only the second pass can tell."""
    modem = otfs.modem_config()
    sent = otfs.transmit(modem, full_packets(modem, 8, qam, code_rate), qam, code_rate)
    eva = otfs.channel_config("eva", doppler_hz=1200, fractional_delay=True)
    receiver, bursts = otfs.burst_receiver(modem), []
    receiver.set_burst_handler(lambda burst: bursts.append(burst.metadata))
    heard = filtered(np.pad(sent, 500), otfs.radio_channel_cc(modem, eva, snr_db, seed=3))
    assert receiver.push(heard) + receiver.flush() == []
    assert len(bursts) == 8
    assert np.mean([burst["iterations"] for burst in bursts]) < 8


def test_a_live_receiver_hurries_only_while_bursts_pile_up():
    modem, mode = otfs.modem_config(), (64, "2/3")
    eva = otfs.channel_config("eva", doppler_hz=1200, fading="classical", fractional_delay=True)
    sent = np.pad(otfs.transmit(modem, full_packets(modem, 30, *mode), *mode), 500)
    heard = filtered(sent, otfs.radio_channel_cc(modem, eva, 17.7, seed=1))

    def outcomes(pieces, **options):
        receiver, bursts = otfs.burst_receiver(modem, 1, **options), []
        receiver.set_burst_handler(lambda burst: bursts.append(
            (not burst.fault, burst.metadata["iterations"])))
        for piece in np.array_split(heard, pieces):
            receiver.push(piece)
        receiver.flush()
        return np.array(bursts)

    patient, hurried = outcomes(1), outcomes(1, drop_when_late=True)
    assert np.array_equal(outcomes(60, drop_when_late=True), patient)
    assert len(hurried) == 30 and hurried[:, 1].sum() < 0.7 * patient[:, 1].sum()
    assert 0 < hurried[:, 0].sum() <= patient[:, 0].sum() < 30
