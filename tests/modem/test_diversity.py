# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole modem on several antennas. Noise and interference are made here, in NumPy."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, otfs
from modem_support import (SMALL, STANDARD, WIDEBAND, filtered, full_packets, listener, noise,
                           wait_until)
from scipy.signal import resample_poly
from support import source_of, tag

POWER = 10**-1.4  # of the transmitter's data


def white(count, dbc, seed):
    """Of this level within the signal's band, at two samples a symbol."""
    return noise(count, np.float32(np.sqrt(POWER * 10 ** (dbc / 10))), seed)


def heard(modem, packets, antennas, snr_db, seed=1, model="eva", qam=16, code_rate="1/2"):
    """Each antenna has a draw of its own, and a phase of its own."""
    sent = np.pad(otfs.transmit(modem, packets, qam, code_rate), 700)
    channel = otfs.channel_config(model, fractional_delay=True, doppler_hz=500)
    rows = [filtered(sent, otfs.radio_channel_cc(modem, channel, np.inf, 4e3, 15, 10 * seed + i))
            * np.exp(2j * i) for i in range(antennas)]
    return np.array([row + white(len(row), -snr_db, 10 * seed + i) for i, row in enumerate(rows)])


def jammed(samples, dbc, seed=99):
    direction = np.exp(-1j * np.arange(len(samples)))
    return samples + np.outer(direction, white(samples.shape[1], dbc, seed))


def data_of(packets):
    return [packet.data for packet in packets]


def test_two_antennas_carry_a_file_where_one_gets_little():
    packets = full_packets(STANDARD, 6, 16)
    draws = [heard(STANDARD, packets, 2, 7.5, seed) for seed in range(4)]
    assert sum(len(otfs.receive(STANDARD, samples)) for samples in draws) >= 0.9 * 24
    assert sum(len(otfs.receive(STANDARD, samples[0])) for samples in draws) <= 0.3 * 24


@pytest.mark.parametrize("antennas", [2, 4])
def test_each_doubling_gains_three_decibels_on_awgn(antennas):
    packets = full_packets(STANDARD, 12, 16)
    alone = len(otfs.receive(STANDARD, heard(STANDARD, packets, 1, 6.45, model="awgn")))
    snr_db = 6.45 - 10 * np.log10(antennas) + 0.3
    found = otfs.receive(STANDARD, heard(STANDARD, packets, antennas, snr_db, model="awgn"))
    assert 2 < alone < 12 and len(found) >= alone
    for key, expected in (("snr_db", 6.75), ("antenna_snr_db", snr_db)):
        assert np.allclose(np.mean([each.metadata[key] for each in found], 0), expected, atol=0.4)


@pytest.mark.parametrize("place", [0, 1])
def test_a_bad_antenna_costs_under_three_tenths_of_a_decibel(place):
    packets = full_packets(SMALL, 80, 16)
    alone = len(otfs.receive(SMALL, heard(SMALL, packets, 1, 8.5)))
    good, other = heard(SMALL, packets, 2, 8.8)
    assert 10 < alone < 70
    holes = np.where(np.arange(len(other)) % 900 < 300, np.inf, 0) + other
    for bad in (0 * good, np.nan * good, white(len(good), 40, 5), 1e-6 * white(len(good), 0, 5),
                0.03 * other + white(len(good), -8.8, 5), holes, np.ones_like(good)):
        found = otfs.receive(SMALL, np.roll([bad, good], place, 0))
        assert len(found) >= alone
        snrs_db = np.roll(found[0].metadata["antenna_snr_db"], place)
        assert snrs_db[0] < -5 and snrs_db[1] == pytest.approx(found[0].metadata["snr_db"], abs=1)


@pytest.mark.parametrize("value", [1, 0.01 - 0.3j])
@pytest.mark.parametrize("offset", [0, 1.1e6])
def test_a_stuck_antenna_is_left_out(value, offset):
    good = heard(SMALL, full_packets(SMALL, 80, 16), 1, 8.8)[0]
    rate = 2 * SMALL.sample_rate
    good = resample_poly(good, 2, 1) * np.exp(2j * np.pi * offset / rate * np.arange(2 * len(good)))
    silent, stuck = (otfs.receive(SMALL, [good, np.full_like(good, level)], iq_rate=rate,
                                  iq_offset=offset) for level in (0, value))
    assert len(stuck) >= 0.9 * len(silent) > 20
    assert all(packet.metadata["antenna_snr_db"][1] == -100 for packet in stuck)


@pytest.mark.parametrize("glitch", [np.nan, 1.0001])
def test_a_stuck_antenna_with_glitches_is_left_out_in_any_chunks(glitch):
    good = heard(SMALL, full_packets(SMALL, 40, 16), 1, 12)[0]
    samples = np.array([good, np.ones_like(good)])
    samples[1, ::3000] = glitch
    receiver = otfs.burst_receiver(SMALL)
    chunked = [packet for first in range(0, len(good), 256)
               for packet in receiver.push(samples[:, first:first + 256])] + receiver.flush()
    whole = otfs.receive(SMALL, samples)
    assert [packet.data for packet in chunked] == [packet.data for packet in whole]
    assert len(whole) > 20
    assert all(packet.metadata["antenna_snr_db"][1] == -100 for packet in whole + chunked)


def test_gains_and_phases_change_nothing_and_a_copy_adds_nothing():
    packets = full_packets(SMALL, 10, 16)
    samples = heard(SMALL, packets, 3, 12)
    plain = otfs.receive(SMALL, samples)
    scaled = otfs.receive(SMALL, samples * [[1e-4j], [-300], [1 + 1j]] + [[1e-4], [20j], [0]])
    assert data_of(plain) == data_of(scaled) == packets
    assert scaled[3].metadata["snr_db"] == pytest.approx(plain[3].metadata["snr_db"], abs=0.2)
    strong = heard(SMALL, packets, 1, 20)[0]
    twice, once = otfs.receive(SMALL, [strong, 2j * strong]), otfs.receive(SMALL, strong)
    assert data_of(twice) == data_of(once) == packets
    assert twice[3].metadata["snr_db"] == pytest.approx(once[3].metadata["snr_db"], abs=0.2)


@pytest.mark.parametrize("modem, antennas, jammers, dbc", [
    (STANDARD, 2, 1, 10), (WIDEBAND, 2, 1, 10), (SMALL, 2, 1, 10), (STANDARD, 2, 1, 35),
    (SMALL, 4, 2, 20)])
def test_wide_band_noise_from_one_direction_is_nulled(modem, antennas, jammers, dbc):
    packets = full_packets(modem, 20 if modem is SMALL else 4, 16)
    samples = jammed(heard(modem, packets, antennas, 24), dbc)
    if jammers == 2:
        samples = jammed(samples[::-1], dbc, 98)
    assert data_of(otfs.receive(modem, samples)) == packets
    assert otfs.receive(modem, samples[0]) == []


def test_a_jammed_signal_is_found_in_a_wider_mirrored_recording():
    packets = full_packets(SMALL, 8, 16)
    sent = np.pad(otfs.transmit(SMALL, packets, 16, iq_rate=10e6, iq_offset=2.1e6), 5000)
    samples = [gain * sent + white(len(sent), -21, seed) for seed, gain in enumerate((1, 1j))]
    receiver = otfs.burst_receiver(SMALL, iq_rate=10e6)
    assert data_of(receiver.push(jammed(np.conj(samples) * [[1], [-1]], 13))) == packets
    assert receiver.statistics()["iq_offset"] == pytest.approx(-2.1e6, abs=1e4)


@pytest.mark.parametrize("qam, code_rate, snr_db, key, faults", [
    (16, "1/2", 17, "interference", dict(tones=[(20, 300e3), (15, -710e3)])),
    (16, "1/2", 17, "interference", dict(pulses=(20, 20e-6, 0.05))),
    (16, "1/2", 17, "interference", dict(band=(10, 400e3, 240e3), next_channel_dbc=30)),
    (256, "3/4", 33, "rx_iq_gain_db", dict(rx_iq=(1, 5))),
    (256, "3/4", 33, "tx_iq_gain_db", dict(tx_iq=(1, 5))),
    (64, "2/3", 27, "phase_noise_hz", dict(phase_noise_hz=100, tx_leak_dbc=-10))])
def test_the_cures_for_one_antenna_work_on_two(qam, code_rate, snr_db, key, faults):
    packets = full_packets(STANDARD, 5, qam, code_rate)
    channel = otfs.channel_config("eva", fractional_delay=True, doppler_hz=600)
    air = otfs.radio_channel_cc(STANDARD, channel, snr_db, 5e3, faults=otfs.fault_config(**faults),
                                antennas=2)
    receiver = listener(STANDARD, antennas=2)
    graph = gr.top_block()
    graph.connect(source_of(otfs.transmit(STANDARD, packets, qam, code_rate)), air, receiver)
    graph.connect((air, 1), (receiver, 1))
    graph.run()
    assert receiver.packets == packets
    assert key in receiver.statistics()


def test_any_chunking_gives_the_same():
    packets = full_packets(SMALL, 12, 16)
    samples = jammed(heard(SMALL, packets, 2, 13), 5)
    samples[1, 20_000:20_300] = np.nan
    whole = otfs.receive(SMALL, samples)
    receiver = otfs.burst_receiver(SMALL)
    borders = np.sort(np.random.default_rng(1).integers(0, samples.shape[1], 200))
    parts = [packet for chunk in np.split(samples, [0, *borders], 1)
             for packet in receiver.push(chunk)] + receiver.flush()
    assert len(whole) > 5
    assert [(p.data, p.metadata) for p in parts] == [(p.data, p.metadata) for p in whole]


def test_noise_from_any_direction_gives_no_burst():
    samples = jammed(np.array([white(500_000, -10, seed) for seed in range(4)]), 0)
    receiver = otfs.burst_receiver(SMALL, antennas=4)
    assert receiver.push(samples) == [] and receiver.statistics()["bursts"] <= 1


def test_inputs_that_do_not_fit_each_other_are_named(capfd):
    for message, samples in {"has 90 values and samples.0. has 100": [np.ones(100), np.ones(90)],
                             r"shape \(100, 2\).*1 to 4 antennas": np.ones((100, 2))}.items():
        with pytest.raises(ValueError, match=message):
            otfs.receive(SMALL, samples)
    with pytest.raises(ValueError, match="antennas in samples is 1; this receiver takes 2"):
        otfs.burst_receiver(SMALL, antennas=2).push(np.ones(100))

    packets = full_packets(SMALL, 4, 16)
    long, short = heard(SMALL, packets, 2, 20)
    receiver, graph = listener(SMALL, antennas=2), gr.top_block()
    for port, (samples, rate) in enumerate([(long, 3.84e6), (short[:13_000], 4e6)]):
        graph.connect(source_of(samples, [tag(0, "rx_rate", pmt.from_double(rate))]),
                      (receiver, port))
    graph.run()
    assert receiver.packets == packets[:2]
    log = "".join(capfd.readouterr())
    assert "input 1 ended before input 0" in log and "input 1 runs at 4000000" in log


def test_unlock_keeps_the_inputs_in_step():
    # Endless, since each unlock() may cost a whole buffer. Out of step, the jammer has no null.
    samples = jammed(heard(SMALL, full_packets(SMALL, 40, 16), 2, 24), 10)
    receiver, graph = otfs.receiver(SMALL, antennas=2), gr.top_block()
    for port, row in enumerate(samples):
        graph.connect(blocks.vector_source_c(row.tolist(), True), (receiver, port))

    def decoded():
        counts = receiver.statistics()
        return counts["frames"] - counts["failed_frames"]

    graph.start()
    try:
        for _ in range(3):
            graph.lock()
            graph.unlock()
        before = decoded()
        wait_until(lambda: decoded() > before + 200)  # more than the old buffers held
    finally:
        graph.stop()
        graph.wait()
