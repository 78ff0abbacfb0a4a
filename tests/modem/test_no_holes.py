# SPDX-License-Identifier: GPL-3.0-or-later
"""From a harmless level up to each trouble's published limit, and on any two paths."""

import numpy as np
import pytest
from gnuradio import otfs
from modem_support import full_packets, modem_named
from seeded_air import CHANNELS, air, delayed, noise_at, turned
from trouble_models import RMS, pulses, trial

USUAL, HIGH, HIGHEST = (16, "1/2"), (64, "2/3"), (256, "3/4")
# The mode and the SNR of docs/results.md, and levels in dBc up to a little below its limit.
LADDERS = [("spur", USUAL, 20, range(-18, 44, 5)), ("spur", (256, "5/6"), 36, range(-30, 12, 4)),
           ("leak", HIGH, 30, range(-28, 41, 4)), ("hum", HIGH, 30, range(-25, 20, 6)),
           ("neighbour", USUAL, 20, range(-18, 40, 5)),
           ("rx image", HIGHEST, 36, range(-32, -19, 3)),
           ("tx image", HIGHEST, 36, range(-32, -19, 3)),
           ("compression", HIGH, 30, range(-30, -17, 2))]


@pytest.mark.parametrize("channel", CHANNELS)
@pytest.mark.parametrize("fault, mode, snr_db, levels", LADDERS)
def test_no_level_is_a_hole_and_more_snr_never_hurts(fault, mode, snr_db, levels, channel):
    cases = [air("standard", mode, channel, fault, dbc, seed, 3) for seed, dbc in enumerate(levels)]
    lost = np.array([case.lost(snr_db, snr_db + 8, 60) for case in cases])
    fades = channel == "fading"  # which may cost each run a burst, and one run a second
    assert np.maximum(lost - fades, 0).sum() <= fades, lost
    assert all(np.diff(lost.sum(0)) <= 0), lost


@pytest.mark.parametrize("seconds, duty", [(2e-6, 0.05), (1e-4, 0.1)])
@pytest.mark.parametrize("dbc", [0, 3, 6, 9, 14])
def test_weak_pulses_do_no_more_harm_than_strong_ones(dbc, seconds, duty):
    assert trial("standard", (*USUAL, 20), 10, pulses(dbc, seconds, duty))[0] >= 0.9


@pytest.mark.parametrize("mode, snr_db", [((4, "1/3"), 4), (HIGH, 45)])
@pytest.mark.parametrize("profile", [*otfs.profiles(), "format 2"])
def test_no_two_paths_hide_a_burst(profile, mode, snr_db):
    """The preamble repeats every 16 symbols, so some spacings cancel one part of it or both."""
    modem, generator = modem_named(profile), np.random.default_rng(1)
    sent = np.pad(otfs.transmit(modem, full_packets(modem, 1, *mode), *mode), 2000) / RMS
    most = modem.max_delay_s * modem.symbol_rate
    spacings = [each for each in (4, 8, 15, 15.9, 16, 32, 32.1, 37) if each < most] + [most]
    receiver, lost = otfs.burst_receiver(modem), []
    for symbols in spacings:
        for turn in (0, 0.25, 0.5, 0.53):
            x = 0.707 * (sent + np.exp(2j * np.pi * turn) * delayed(sent, 2 * symbols))
            hz = generator.uniform(-1, 1) * modem.max_carrier_offset_hz
            x = turned(x[generator.integers(64):], hz / modem.sample_rate)
            x += noise_at(snr_db, x, generator, modem)
            if not receiver.push(x.conj() if generator.integers(2) else x) + receiver.flush():
                lost.append((symbols, turn))
    assert lost == []


@pytest.mark.parametrize("symbols, gain", [(16, 1), (16, -1), (32, -1)])
def test_a_train_with_cancelled_preambles_arrives_whole_on_two_antennas(symbols, gain):
    modem, generator = otfs.modem_config("wideband"), np.random.default_rng(2)
    sent = np.pad(otfs.transmit(modem, full_packets(modem, 5)), (0, 200)) / RMS
    x = 0.7 * (sent + gain * np.roll(sent, 2 * symbols))
    receiver = otfs.burst_receiver(modem)
    heard = receiver.push([0.1 * (x + noise_at(10, x, generator, modem)) for _ in range(2)])
    assert len(heard + receiver.flush()) == 5
    assert [receiver.statistics()[key] for key in ("bursts", "cut_bursts")] == [5, 0]
