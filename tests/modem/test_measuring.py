# SPDX-License-Identifier: GPL-3.0-or-later
"""The records of bursts, against theory and against channels that are known."""

import numpy as np
import pytest
from gnuradio import otfs
from measured_air import (AMPLITUDE, LEAD, column, eva_paths, pattern_signal, records_of,
                          sounding_error, spread, through, true_spreads, with_noise)
from modem_support import SMALL, STANDARD, WIDEBAND, filtered, full_packets
from scipy.special import erfc


def q(x):
    return erfc(x / 2 ** 0.5) / 2


def white_noise_ber(qam, snr_db):
    snr = 10 ** (snr_db / 10)
    if qam == 4:
        return q(snr ** 0.5)
    step = (snr / 5) ** 0.5
    return (3 * q(step) + 2 * q(3 * step) - q(5 * step)) / 4


def burst_of(modem, number, count=1):
    return slice(LEAD + number * modem.burst_samples, LEAD + (number + count) * modem.burst_samples)


@pytest.mark.parametrize("qam, snr_db, decoded", [(4, -1, 0), (4, 3, 1), (4, 8, 1), (16, 5, 0),
                                                  (16, 9, 1), (16, 15, 1)])
def test_raw_ber_and_evm_are_those_of_theory_whether_or_not_it_decodes(qam, snr_db, decoded):
    clean = pattern_signal(STANDARD, 10, qam)
    records = records_of(STANDARD, with_noise(clean, snr_db) / 30, test_pattern=True)
    assert list(column(records, "frame")) == list(range(10))
    assert set(column(records, "decoded")) == {decoded}
    ber = column(records, "raw_ber").mean()
    assert white_noise_ber(qam, snr_db + 0.1) < ber < white_noise_ber(qam, snr_db - 0.25)
    assert column(records, "evm_db").mean() == pytest.approx(-snr_db, abs=0.25)
    power_db = 10 * np.log10(np.mean(abs(clean[LEAD:-LEAD] / 30) ** 2))
    assert column(records, "power_dbfs").mean() == pytest.approx(power_db, abs=0.2)


def test_every_burst_has_one_record():
    clean = pattern_signal(STANDARD, 14, 16)
    clean[burst_of(STANDARD, 2, 3)] = 0
    clean[burst_of(STANDARD, 7)] *= 0.15
    for number in (5, 7, 10):  # their headers
        clean[burst_of(STANDARD, number)][1600:2100] = 0
    samples = np.delete(with_noise(clean, 20), burst_of(STANDARD, 12))
    records = records_of(STANDARD, samples, test_pattern=True)
    assert list(column(records, "frame")) == list(range(14))
    assert "".join(status[0] for status in column(records, "status")) == "ddmmmfdfddddmd"
    assert column(records, "time_s")[:12] == pytest.approx(
        (LEAD + np.arange(12) * STANDARD.burst_samples) / STANDARD.sample_rate, abs=1e-6)
    assert records[7]["raw_ber"] == pytest.approx(white_noise_ber(16, 3.5), rel=0.1)
    assert set(records[3]) == {"frame", "time_s", "decoded", "status", "start_sample", "samples"}


def test_a_new_or_a_second_transmitter_is_no_loss():
    bursts = pattern_signal(SMALL, 400)[LEAD:-LEAD].reshape(400, -1)
    order = [7, 8, 9, 0, 1, 3, 2, 300, 3, 301, 4]
    records = records_of(SMALL, with_noise(bursts[order].reshape(-1), 20))
    assert list(column(records, "frame")) == [7, 8, 9, 0, 1, 2, 3, 2, 300, 3, 301, 4]


@pytest.mark.parametrize("test_pattern", [False, True])
def test_ordinary_traffic_has_empty_cells_for_what_is_not_known(test_pattern):
    clean = otfs.transmit(STANDARD, full_packets(STANDARD, 4, 16), 16)
    clean[2 * STANDARD.burst_samples:][:STANDARD.burst_samples] *= 0.4
    samples = with_noise(clean, 12)
    records = records_of(STANDARD, samples, channels=True, test_pattern=test_pattern)
    assert list(column(records, "decoded")) == [1, 1, 0, 1]
    assert records[0]["raw_ber"] == pytest.approx(white_noise_ber(16, 12), rel=0.15)
    assert ["channel" in each for each in records] == [True, True, False, True]
    assert not {"raw_ber", "evm_db"} & set(records[2])
    assert {"snr_db", "power_dbfs", "delay_spread_ns"} <= set(records[2])


def test_measuring_changes_nothing_and_the_pattern_holds_no_packet():
    samples = with_noise(through(np.concatenate([
        pattern_signal(SMALL, 5), otfs.transmit(SMALL, full_packets(SMALL, 60))]),
        eva_paths(1500, 1)), 4)
    plain = otfs.receive(SMALL, samples)
    receiver = otfs.burst_receiver(SMALL, test_pattern=True, channels=True)
    receiver.set_record_handler(lambda record: None)
    measured = receiver.push(samples) + receiver.flush()
    assert 5 < len(plain) < 60
    assert [(p.data, p.metadata) for p in measured] == [(p.data, p.metadata) for p in plain]


CHANNELS = {"two moving": [(0.8, 0, 300), (0.6, 2e-6, -400)],
            "two still": [(0.8, 0.1e-6, 0), (0.4j, 1.2e-6, 0)],
            "eva": eva_paths(1500, 2, 8)}


@pytest.mark.parametrize("modem, bursts", [(STANDARD, 12), (SMALL, 60), (WIDEBAND, 3)])
@pytest.mark.parametrize("name", CHANNELS)
def test_spreads_and_channels_are_the_true_ones(modem, bursts, name):
    paths, rate, offset_hz = CHANNELS[name], modem.sample_rate, -21e3
    faded = through(pattern_signal(modem, bursts), paths, rate)
    faded *= np.exp(2j * np.pi * offset_hz / rate * np.arange(len(faded)))
    delay_ns, doppler_hz = true_spreads(paths)
    for snr_db in (8, 25):
        records = records_of(modem, with_noise(faded, snr_db), test_pattern=True, channels=True)
        assert len(records) == bursts
        # Paths do not average out in a burst of 1.5 ms, and at 8 dB the noise hides EVA's last.
        assert column(records, "delay_spread_ns").mean() == pytest.approx(
            delay_ns, rel=0.12 if modem is SMALL or snr_db == 8 else 0.08)
        assert column(records, "doppler_spread_hz").mean() == pytest.approx(
            doppler_hz, rel=0.08, abs=50 if modem is SMALL else 5)
        error = np.mean([sounding_error(modem, each, paths, offset_hz) for each in records])
        assert 10 * np.log10(error) < -snr_db - 10
        assert len({each["channel"]["reference_hz"] for each in records}) == 1


def test_one_path_has_next_to_no_spread():
    faded = through(pattern_signal(STANDARD, 4), [(1, 0.1e-6, 250)])
    records = records_of(STANDARD, with_noise(faded, 25))
    assert column(records, "delay_spread_ns").max() < 25  # a symbol has 521
    assert column(records, "doppler_spread_hz").max() < 2


@pytest.mark.parametrize("clock_ppm, pauses", [(0, False), (35, False), (0, True)])
def test_each_path_keeps_its_delay_its_shift_and_its_level(clock_ppm, pauses):
    """The paths take turns to be the strongest. With pauses, only the profile can place them."""
    weakest = 0.3 if pauses else 0
    paths = [(lambda t: weakest + (1 - weakest) * np.cos(8 * t) ** 2, 0, 200),
             (lambda t: weakest + (1 - weakest) * np.sin(8 * t) ** 2, 12 / 3.84e6, -500)]
    bursts = pattern_signal(STANDARD, 45)[LEAD:-LEAD].reshape(45, -1)
    lengths = np.random.default_rng(1).integers(0, 3000, 45) * pauses
    sent = np.concatenate([np.pad(burst, (length, 0)) for burst, length in zip(bursts, lengths)])
    faded = through(sent, paths).astype(np.complex64)
    if clock_ppm:
        faded = filtered(faded, otfs.radio_channel_cc(STANDARD, otfs.channel_config("awgn"), np.inf,
                                                      clock_offset_ppm=clock_ppm))
    records = records_of(STANDARD, with_noise(faded, 25), test_pattern=True, channels=True)
    gains = np.array([each["channel"]["gains"][0] for each in records]) / AMPLITUDE
    first = np.argmax(np.mean(abs(gains[0]) ** 2, 0))
    for (level, _, doppler_hz), tap in zip(paths, (first, first + 12)):
        path = gains[:, :, tap - 3:tap + 4]
        middles = column(records, "time_s") + 4.7e-3
        assert abs(path.sum(2)).mean(1) == pytest.approx(level(middles), abs=0.04)
        strong = path[level(middles) > 0.3]
        powers = np.mean(abs(strong) ** 2, 1)
        assert np.ptp(powers @ np.arange(7) / powers.sum(1)) < 0.5
        turns = np.angle(np.sum(strong[:, 1:] * strong[:, :-1].conj(), (1, 2))) / (2 * np.pi)
        assert turns * records[0]["channel"]["update_rate"] == pytest.approx(doppler_hz, abs=3)


def test_each_antenna_has_its_own_channel_at_its_own_level():
    sent = pattern_signal(STANDARD, 3)
    paths = [[(1, 0, 100)], [(0.08, 0, 100), (0.06, 8 / 3.84e6, -300)]]
    samples = [with_noise(through(sent, own), 40, seed) for seed, own in enumerate(paths)]
    record = records_of(STANDARD, np.array(samples), channels=True)[-1]
    powers = np.mean(abs(record["channel"]["gains"] / AMPLITUDE) ** 2, 1)
    assert powers.sum(1) == pytest.approx([1, 0.01], rel=0.05)
    assert spread(np.arange(powers.shape[1]), powers[1]) == pytest.approx(8 * 0.48, rel=0.05)


@pytest.mark.parametrize("kind", ["reference", "pilots", "neither"])
def test_own_frames_have_records(kind):
    frame = otfs.frame_config(256, 64, 48)
    air = otfs.air_config(frame, 3.84e6, "null_rows" if kind == "pilots" else None)
    frames, paths = otfs.pattern_frames(frame)[:5], CHANNELS["two moving"]
    sent = otfs.transmit_frames(air, frames).reshape(5, -1)
    sent[2] = 0
    samples = with_noise(through(np.pad(sent.reshape(-1), LEAD), paths), 20)
    records = records_of(air, samples, reference=frames if kind == "reference" else None,
                         channels=True)
    assert list(column(records, "status")) == ["decoded"] * 2 + ["missed"] + ["decoded"] * 2
    assert records[0]["power_dbfs"] == pytest.approx(-14, abs=1) and "raw_ber" not in records[0]
    assert ("channel" in records[0]) == (kind == "reference")
    spreads = [records[0].get(name) for name in ("delay_spread_ns", "doppler_spread_hz")]
    known = pytest.approx(true_spreads(paths), 0.05)
    assert spreads == ([None, None] if kind == "neither" else known)


@pytest.mark.parametrize("left", [0.1, 0.8, 0.97])
def test_a_burst_that_the_inputs_end_cuts_has_no_record(left):
    samples = with_noise(pattern_signal(STANDARD, 3), 20)[:LEAD + int((2 + left) * 35196)]
    assert list(column(records_of(STANDARD, samples, test_pattern=True), "raw_ber")) == [0, 0]


def test_the_raw_ber_is_that_after_pulses_are_found():
    channel = otfs.radio_channel_cc(STANDARD, otfs.channel_config("awgn"), 20,
                                    faults=otfs.fault_config(pulses=(20, 100e-6, 0.01)))
    records = records_of(STANDARD, filtered(pattern_signal(STANDARD, 8, 16), channel))
    assert len(records) == 8 and column(records, "raw_ber").mean() < 0.01


@pytest.mark.parametrize("seed", [2, 4, 5, 8])
def test_the_delay_axis_holds_where_fading_misleads_the_clock(seed):
    config = otfs.channel_config("tdlc300", speed_kmh=100, fractional_delay=True)
    heard = filtered(pattern_signal(WIDEBAND, 14),
                     otfs.radio_channel_cc(WIDEBAND, config, 25, seed=seed))
    records = records_of(WIDEBAND, heard, test_pattern=True, channels=True)
    assert column(records, "decoded").all()  # so no path that rose from a fade passed for pulses
    zeros = [each["channel"]["first_sample"] - each["frame"] * WIDEBAND.burst_samples
             for each in records]
    assert np.ptp(zeros[7:]) < 1.5
