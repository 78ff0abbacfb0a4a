# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter at a small back-off."""

import json

import numpy as np
import pytest
from cli_support import run_otfs
from gnuradio import otfs
from modem_support import STANDARD, full_packets, noise
from scipy import signal


@pytest.mark.parametrize("rate_ratio, offset_ratio", [(1, 0), (2.6, 0.3)])
@pytest.mark.parametrize("profile", otfs.profiles())
def test_at_8_db_the_envelope_the_mean_and_the_next_channel_hold(profile, rate_ratio, offset_ratio):
    modem = otfs.modem_config(profile)
    rate, offset = rate_ratio * modem.sample_rate, offset_ratio * modem.sample_rate
    packets = full_packets(modem, 3, 16)
    samples = otfs.transmit(modem, packets, 16, backoff_db=8, iq_rate=rate, iq_offset=offset)
    assert abs(signal.resample(samples, 4 * len(samples))).max() <= 1  # between samples too
    assert 10 * np.log10(np.mean(abs(samples) ** 2)) > -9
    hz, density = signal.welch(samples, rate, "blackmanharris", 2048, detrend=False,
                               return_onesided=False)
    channel = np.round((hz - offset) / modem.bandwidth_hz)
    worse = max(density[channel == side].sum() for side in (-1, 1))
    assert 10 * np.log10(density[channel == 0].sum() / worse) > 45
    heard = otfs.receive(modem, samples, iq_rate=rate, iq_offset=offset)
    assert [packet.data for packet in heard] == packets


@pytest.mark.parametrize("backoff_db", [0, 3, 6, 11, 12.5])
def test_the_envelope_never_passes_full_scale(backoff_db):
    samples = otfs.transmit(STANDARD, full_packets(STANDARD, 2, 64), 64, backoff_db=backoff_db)
    assert 0.8 < abs(samples).max() <= 1


def delivered(qam, backoff_db, snr_db):
    samples = otfs.transmit(STANDARD, full_packets(STANDARD, 5, qam), qam, backoff_db=backoff_db)
    deviation = 10 ** (-(backoff_db + snr_db) / 20)
    return len(otfs.receive(STANDARD, samples + noise(len(samples), deviation)))


@pytest.mark.parametrize("qam, failing_snr_db", [(4, 0.9), (16, 6.3)])
def test_8_db_cost_under_a_decibel(qam, failing_snr_db):
    assert delivered(qam, 14, failing_snr_db) < 5 == delivered(qam, 8, failing_snr_db + 1)


@pytest.mark.parametrize("qam, code_rate, backoff_db", [(4, "1/3", 6), (64, "2/3", 7),
                                                        (256, "5/6", 9)])
def test_the_command_picks_a_back_off_that_the_mode_takes(qam, code_rate, backoff_db, tmp_path):
    sent, air = tmp_path / "sent", tmp_path / "air.cf32"
    sent.write_bytes(np.random.default_rng(1).bytes(11000))
    done = run_otfs("tx", "--input", sent, "--output", air, "--qam", qam, "--code-rate", code_rate,
                    "--backoff-db", "Auto", "--json")
    assert json.loads(done.stdout)["backoff_db"] == backoff_db and "raise" not in done.stderr
    level_db = 10 * np.log10(np.mean(abs(np.fromfile(air, "c8")) ** 2))
    assert level_db == pytest.approx(-backoff_db - 0.8, abs=0.3)
    assert run_otfs("rx", "--input", air, text=False).stdout == sent.read_bytes()
