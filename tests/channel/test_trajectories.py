# SPDX-License-Identifier: GPL-3.0-or-later
"""The trains and the satellite, against the standards' formulas and plain geometry."""

import numpy as np
import pytest
from cli_support import run_otfs
from gnuradio import otfs
from modem_support import STANDARD, WIDEBAND, filtered, noise
from scipy import constants, stats
from support import random_chunks, run_chain

FRAME = otfs.frame_config(64, 16, 40)
RATE = STANDARD.sample_rate


def train_doppler(time, largest=750, speed=300 / 3.6):
    """3GPP TS 36.101, B.3, with Ds = 300 m and Dmin = 2 m."""
    travelled = speed * time % 600
    along = np.where(travelled <= 300, 150 - travelled, travelled - 450)
    return largest * along / np.hypot(along, 2)


def satellite_doppler(time):
    """From the satellite's position and velocity, with the time counted from its rise."""
    radius, ground = 6971e3, 6371e3
    angle = 7562.2 / radius * time - np.arccos(ground / radius)
    position = radius * np.exp(1j * angle)
    sight, velocity = position - ground, 7562.2j * position / radius
    return -(velocity * sight.conj()).real / abs(sight) * 2e9 / constants.c


def paths_at(name, time, **options):
    channel = otfs.channel_config(name, continuous=True, start_s=time, **options)
    return otfs.draw_paths(FRAME, channel, 1)


def hz(path):
    return path.doppler * 7.68e6 / FRAME.samples


def frequency_of(samples, rate):
    samples = samples.astype(complex)
    return np.angle(samples[1:] * samples[:-1].conj()) * rate / (2 * np.pi)


@pytest.mark.parametrize("options, largest, kmh", [
    ({}, 750, 300), (dict(speed_kmh=600), 1500, 600), (dict(carrier_hz=4.137e9), 1150, 300)])
def test_a_continuous_train_follows_the_standards_curve_with_no_jump(options, largest, kmh):
    channel = otfs.channel_config("hst", sample_rate=1e5, continuous=True, **options)
    frame = otfs.frame_config(16, 4, 1)
    heard = filtered(np.ones(800_000), otfs.channel_emulator_cc(frame, channel, np.inf, 1, False))
    np.testing.assert_allclose(abs(heard), 1, atol=1e-5)
    time = np.arange(len(heard) - 1) / 1e5
    error = frequency_of(heard, 1e5) - train_doppler(time, largest, kmh / 3.6)
    # The Doppler is held for each frame of 0.64 ms.
    assert abs(error).max() < 0.34e-3 * largest * kmh / 3.6 / 2 and np.median(abs(error)) < 0.2


@pytest.mark.parametrize("metres", [1, 125, 350, 699, 700 + 20])
def test_between_masts_the_four_nearest_are_heard(metres):
    along = np.sort(sorted(700 * np.arange(-5, 6) - metres, key=abs)[:4])
    distance = np.hypot(along, 150)
    paths = paths_at("hst_sfn", metres / (500 / 3.6), fractional_delay=True)
    assert [abs(p.gain) ** 2 for p in paths] == pytest.approx(distance**-2 / sum(distance**-2))
    assert list(map(hz, paths)) == pytest.approx(870 * along / distance, abs=0.1)
    assert [p.delay - 4 for p in paths] == pytest.approx((distance - 150) / constants.c * 7.68e6)


def test_the_satellite_passes_overhead_and_then_the_next_rises():
    times = np.linspace(0, 770, 78)
    shifts = [hz(*paths_at("leo600", time)) for time in times]
    assert shifts == pytest.approx(satellite_doppler(times), abs=0.1)
    assert max(shifts) == pytest.approx(46.1e3, abs=50)
    assert -np.diff(shifts).min() / 10 == pytest.approx(581, abs=2)
    assert hz(*paths_at("leo600", 772)) == pytest.approx(46.1e3, abs=50)


@pytest.mark.parametrize("name, curve, period_s", [("hst", train_doppler, 7.2),
                                                   ("leo600", satellite_doppler, 770.8)])
def test_independent_frames_start_anywhere_on_the_trajectory(name, curve, period_s):
    channel = otfs.channel_config(name)
    shifts = [hz(*otfs.draw_paths(FRAME, channel, 1, index)) for index in range(1000)]
    assert stats.ks_2samp(shifts, curve(np.linspace(0, period_s, 10_000))).pvalue > 0.01


def test_the_tags_of_a_continuous_run_are_the_drawn_paths():
    channel = otfs.channel_config("hst_sfn", sample_rate=1e4, continuous=True, start_s=4.5)
    sink = run_chain(np.ones(12 * FRAME.samples), otfs.channel_emulator_cc(FRAME, channel))
    assert len(sink.tags()) == 12
    for index, tag in enumerate(sink.tags()):
        tagged, expected = ([(p.gain, p.doppler) for p in paths] for paths in (
            otfs.channel_from_pmt(tag.value).paths, otfs.draw_paths(FRAME, channel, 1, index)))
        np.testing.assert_allclose(tagged, expected, atol=1e-5)


def test_a_change_of_speed_goes_on_from_where_the_train_is():
    channel = otfs.channel_config("hst", sample_rate=1e5, continuous=True)
    emulator = otfs.channel_emulator_cc(FRAME, channel, np.inf)
    before = filtered(np.ones(100 * FRAME.samples), emulator)
    emulator.set_speed_kmh(150)
    after = filtered(np.ones(200 * FRAME.samples), emulator)
    assert abs(after[0] - before[-1]) < 0.05
    mast_s = (150 - 1.024 * 300 / 3.6) / (150 / 3.6)
    assert np.argmax(frequency_of(after, 1e5) < 0) / 1e5 == pytest.approx(mast_s, abs=0.011)


def test_the_radio_channel_sweeps_smoothly_past_the_mast(tmp_path):
    np.ones(200_000, np.complex64).tofile(tmp_path / "in.cf32")
    run_otfs("channel", "--input", tmp_path / "in.cf32", "--output", tmp_path / "out.cf32",
             "--channel", "hst", "--start-s", 1.78, "--profile", "standard")
    heard = np.fromfile(tmp_path / "out.cf32", np.complex64)
    turns = np.cumsum(train_doppler(1.78 + (np.arange(len(heard) - 1) + 0.5) / RATE)) / RATE
    assert abs(heard[1:] / heard[0] - np.exp(2j * np.pi * turns)).max() < 1e-3


@pytest.mark.parametrize("start_s", [0, 385, 700])
def test_the_satellite_scales_time_as_it_scales_the_carrier(start_s):
    channel = otfs.channel_config("leo600", start_s=start_s)
    tone = np.exp(2j * np.pi * 1e6 / RATE * np.arange(400_000))
    heard = filtered(tone, otfs.radio_channel_cc(STANDARD, channel, np.inf))[20:]
    expected = 1e6 + satellite_doppler(start_s + 200_000 / RATE) * (1 + 1e6 / 2e9)
    assert frequency_of(heard, RATE).mean() == pytest.approx(expected, abs=1.5)


@pytest.mark.parametrize("name", ["hst_sfn", "leo600"])
def test_chunking_changes_no_bit_of_a_trajectory(name):
    def run(*before):
        channel = otfs.channel_config(name, start_s=2, fractional_delay=True)
        return filtered(noise(30_000, 1), *before, otfs.radio_channel_cc(STANDARD, channel))

    np.testing.assert_array_equal(run(), run(random_chunks(np.complex64, 300, 0)))


@pytest.mark.parametrize("name", ["hst", "hst_sfn", "leo600"])
def test_the_whole_modem_crosses_a_trajectory(name):
    channel = otfs.channel_config(name, fractional_delay=True)
    setup = otfs.sim.modem_link(WIDEBAND, channel, 64, "2/3")
    assert otfs.sim.sweep(setup, [32], 20, jobs=1)[0].fer <= 0.05


def test_the_simulator_gives_the_modem_the_satellites_shift():
    """At this rate the receiver searches 14 kHz each way: enough overhead, but not at the rise."""
    def fer(start_s):
        channel = otfs.channel_config("leo600", continuous=True, start_s=start_s)
        modem = otfs.modem_config("low_latency", sample_rate=320e3)
        return otfs.sim.sweep(otfs.sim.modem_link(modem, channel), [20], 2, jobs=1)[0].fer

    assert (fer(385), fer(0)) == (0, 1)
