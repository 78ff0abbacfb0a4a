# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets in air format 2, through the receiver that format 1 has."""

import json

import numpy as np
import pytest
from cli_support import run_otfs
from gnuradio import otfs
from measured_air import (column, eva_paths, pattern_signal, records_of, through, true_spreads,
                          with_noise)
from modem_support import (STANDARD, filtered, format_2, full_packets, hear, random_packets,
                           signal_of)
from pytest import approx
from scipy.special import erfc
from trouble_models import imbalance, leak, phase_noise, rapp, trial

ANY = format_2()  # a receiver that is told nothing
CITY = format_2(3e-6, 1000)
ONE_PATH = otfs.channel_config("awgn")


def on_air(sent, snr_db, channel=ONE_PATH, seed=1, hz=7e3, ppm=30):
    return filtered(np.pad(sent, 999), otfs.radio_channel_cc(ANY, channel, snr_db, hz, ppm, seed))


def lone(modem, packets, *mode):
    return np.concatenate([np.pad(otfs.transmit(modem, [packet], *mode), (0, 3001))
                           for packet in packets])


def data_of(samples, modem=ANY, **options):
    return [packet.data for packet in otfs.receive(modem, samples, **options)]


def test_40_bytes_take_under_0_8_ms():
    packets = random_packets([40] * 50)
    assert len(otfs.transmit(CITY, packets[:1])) / 3.84e6 == CITY.airtime_s(40) < 0.8e-3
    eva = otfs.channel_config("eva", doppler_hz=1000, fractional_delay=True)
    assert len(data_of(on_air(lone(CITY, packets), 16, eva))) >= 48


def test_a_steady_path_at_29_db_carries_5_9_bits_a_hertz_within_its_band():
    modem, mode = format_2(0, 0), (256, "8/9")
    packets = full_packets(modem, 3, *mode)
    sent = otfs.transmit(modem, packets, *mode)
    assert data_of(on_air(sent, 29)) == packets
    assert 8 * sum(map(len, packets)) * 3.84e6 / len(sent) > 5.9 * modem.bandwidth_hz
    powers = abs(np.fft.fft(sent)) ** 2
    outside = abs(np.fft.fftfreq(len(sent), 1 / 3.84e6)) > modem.bandwidth_hz / 2
    assert powers[outside].sum() < 10 ** -3.7 * powers.sum()


def test_lone_packets_arrive_at_minus_6_5_db():
    sent = lone(CITY, random_packets([40] * 100), 4, "1/16")
    assert len(data_of(on_air(sent, -6.5))) >= 90


def test_eva_with_5_khz_of_doppler():
    modem = format_2(3e-6, 5000)
    packets = full_packets(modem, 3, 16) + random_packets([40, 400, 1500])
    eva = otfs.channel_config("eva", doppler_hz=5000, fractional_delay=True)
    assert data_of(on_air(lone(modem, packets, 16), 22, eva)) == packets


@pytest.mark.parametrize("seed", range(4))
def test_any_bursts_may_follow_each_other(seed):
    random, packets, bursts = np.random.default_rng(seed), [], []
    for _ in range(14):
        modem = format_2(random.choice([0, 1e-6, 4e-6, 20e-6]), random.choice([0, 200, 1500]))
        modem = STANDARD if random.random() < 0.2 else modem
        mode = 4 ** int(random.integers(1, 5)), random.choice(otfs.code_rates(modem.air_format))
        packets.append(random.bytes(int(2 ** random.uniform(0, 11))))
        bursts.append(otfs.transmit(modem, packets[-1:], *mode,
                                    backoff_db=random.choice([14, 10])))
        assert len(bursts[-1]) == round(3.84e6 * modem.airtime_s(len(packets[-1]), *mode))
    samples = on_air(0.5 * np.concatenate(bursts), 42, hz=random.uniform(-1e5, 1e5),
                     ppm=random.uniform(-100, 100))
    assert data_of(samples.conj() if seed == 3 else samples, threads=1) == packets
    receiver, cuts = otfs.burst_receiver(STANDARD, 3), random.integers(0, 9000, 60).cumsum()
    heard = [each for chunk in np.split(samples, cuts) for each in receiver.push(chunk, False)]
    assert [each.data for each in heard + receiver.flush()] == packets


def test_the_blocks_carry_it_and_a_search_finds_it_in_a_wide_band():
    packets = random_packets([1, 65536, 40, 3000])
    assert hear(ANY, signal_of(CITY, packets, 64, "8/9")).packets == packets
    for size in (40, 4000):
        packets = random_packets([size] * 6)
        sent = np.concatenate([otfs.transmit(CITY, [packet], iq_rate=10e6, iq_offset=-2.7e6)
                               for packet in packets])
        assert data_of(with_noise(np.pad(sent, 9000), 20), iq_rate=10e6) == packets


@pytest.mark.parametrize("where, key, value", [
    ({"in_the_air": imbalance(1, 5)}, "rx_iq_phase_deg", 5),
    ({"at_sender": imbalance(1, 5)}, "tx_iq_phase_deg", 5),
    ({"at_sender": leak(-10)}, "tx_leak_dbc", -10),
    ({"in_the_air": phase_noise(100)}, "phase_noise_hz", 100),
    ({"at_sender": rapp(4)}, "snr_limit_db", 19)])
def test_a_cheap_radios_fault_is_mended_and_named(where, key, value):
    share, seen = trial("format 2", (64, "2/3", 30), 2, **where)
    assert share == 1 and seen[key] == approx(value, rel=0.4)


def test_two_antennas_gain_three_decibels():
    sent = np.pad(lone(CITY, random_packets([200] * 30), 16), 500)
    rows = [with_noise(sent * turn, 5.2, seed) for seed, turn in enumerate((1, -1j))]
    assert len(data_of(rows[0])) == 0 and len(data_of(np.array(rows))) >= 28


def test_the_log_and_the_sounder_measure_it():
    records = records_of(ANY, with_noise(pattern_signal(CITY, 3), 6), test_pattern=True)
    assert list(column(records, "frame")) == [0, 1, 2]
    assert column(records, "raw_ber").mean() == approx(erfc((10**0.6 / 2) ** 0.5) / 2, rel=0.12)
    paths = eva_paths(900, 3)
    records = records_of(ANY, with_noise(through(pattern_signal(CITY, 3), paths), 25),
                         test_pattern=True, channels=True)
    assert [column(records, name).mean() for name in ("delay_spread_ns", "doppler_spread_hz")] == (
        approx(true_spreads(paths), rel=0.1))


@pytest.mark.parametrize("arguments, message", [
    (dict(max_delay_s=1e-6), "only air_format 2"), (dict(air_format=3), "air_format is 3"),
    (dict(air_format=2, max_delay_s=1e-3), "max_delay_s is 0.001"),
    (dict(air_format=2, max_doppler_hz=np.nan), "max_doppler_hz"),
    (dict(air_format=2, max_delay_s=30e-6, max_doppler_hz=9e3), "max_doppler_hz")])
def test_bad_settings_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        otfs.modem_config(**arguments)


def test_the_commands_take_it(tmp_path):
    content, sent, air = np.random.default_rng(1).bytes(9000), tmp_path / "sent", tmp_path / "air"
    sent.write_bytes(content)
    options = ("--air-format", 2, "--max-delay", "3us", "--max-doppler", "1k")
    for suffix in (".cf32", ".sigmf-data"):
        run_otfs("tx", "--input", sent, "--output", sent.with_suffix(suffix), "--code-rate", "1/5",
                 *options)
        run_otfs("channel", "--input", sent.with_suffix(suffix), "--output",
                 air.with_suffix(suffix), "--snr", 8, "--doppler-hz", 900)
        assert run_otfs("rx", "--input", air.with_suffix(suffix), "--plot", tmp_path / "air.png",
                        text=False).stdout == content
    stated = json.loads(air.with_suffix(".sigmf-meta").read_text())["global"]
    assert (stated["otfs:air_format"], stated["otfs:max_delay_s"]) == (2, 3e-6)
    result = json.loads(run_otfs("sim", *options, "--channel", "awgn", "--code-rate", "1/8",
                                 "--snr=-9,-3", "--frames", 2, "--json").stdout)
    points = result["points"]
    assert [point["frame_errors"] for point in points] == [2, 0]
    assert points[0]["ebn0_db"] == approx(-9 + 6.02, abs=0.1)


@pytest.mark.parametrize("span_s, doppler_hz", [(0, 0), (2e-6, 300), (7e-6, 1500)])
@pytest.mark.parametrize("snr_db", [8, 30])
def test_a_links_receiver_measures_what_a_geometry_needs(span_s, doppler_hz, snr_db):
    paths = [(0.7, 0.2e-6, doppler_hz), (0.7j, 0.2e-6 + span_s, -doppler_hz)]
    sent = np.pad(otfs.transmit(ANY, random_packets([1500])), 999)
    (seen,) = hear(ANY, with_noise(through(sent, paths), snr_db), low_delay=True).metadata
    assert seen["delay_span_s"] == approx(span_s, abs=4 / ANY.symbol_rate)  # pulses' tails vary
    assert seen["doppler_spread_hz"] == approx(doppler_hz, rel=0.15, abs=100)


def test_cancelled_peaks_and_late_echoes_get_their_own_cures(tmp_path):
    sent, air = tmp_path / "sent", tmp_path / "air.cf32"
    sent.write_bytes(np.random.default_rng(1).bytes(9000))
    for air_format in (1, 2):
        run_otfs("tx", "--input", sent, "--output", air, "--air-format", air_format,
                 "--backoff-db", "auto")
        said = run_otfs("rx", "--input", air, "--output", tmp_path / "got").stderr
        assert "raise --backoff-db" in said and "Doppler" not in said
    run_otfs("tx", "--input", sent, "--output", air, "--air-format", 2, "--max-delay", 0)
    samples = np.pad(np.fromfile(air, "c8"), 500)
    with_noise(samples + 0.2 * np.roll(samples, 41), 30).tofile(air)
    assert "--max-delay" in run_otfs("rx", "--input", air, "--output", tmp_path / "got").stderr
    refusal = run_otfs("tx", "--input", sent, "--output", air, "--code-rate", "1/8", status=2)
    assert "--code-rate is '1/8', which needs air format 2" in refusal.stderr
