# SPDX-License-Identifier: GPL-3.0-or-later
"""The drawn paths of each fading model, against the figures that its standard states."""

import json
import pickle
import re

import numpy as np
import pytest
from cli_support import run_otfs
from gnuradio import otfs
from modem_support import SMALL, STANDARD, WIDEBAND, filtered, noise
from scipy import special, stats
from support import random_chunks

FRAME = otfs.frame_config(64, 16, 30)
LEAD = 4  # samples by which fractional delays are late


def drawn(channel, index=0):
    """Gains, delays in ns, and Doppler shifts in Hz."""
    paths = otfs.draw_paths(FRAME, channel, 1, index)
    gain, delay, doppler = np.transpose([(p.gain, p.delay, p.doppler) for p in paths])
    rate = channel.sample_rate
    return gain, (delay.real - LEAD) / rate * 1e9, doppler.real * rate / FRAME.samples


def model(*name, **options):
    return otfs.channel_config(*name, fractional_delay=True, **options)


# The RMS spread and the last delay at a delay spread of 300 ns, and the distinct delays.
@pytest.mark.parametrize("name, spread, last, delays", [
    ("tdl_a", 300, 2897.58, 23), ("tdl_b", 300, 1435.02, 23), ("tdl_c", 300, 2595.69, 24),
    ("tdl_d", 298.1, 3757.5, 13), ("tdl_e", 300, 6195.57, 13),
    ("ntn_tdl_a", 300, 852.48, 3), ("ntn_tdl_b", 300, 1721.76, 4),
    ("ntn_tdl_c", 300, 4443.72, 2), ("ntn_tdl_d", 300, 2200.2, 3),
    ("tdla30", 30, 290, 12), ("tdlb100", 100.37, 480, 12), ("tdlc300", 300.29, 2595, 12),
])
def test_a_model_has_its_delay_spread(name, spread, last, delays):
    channel = model(name, delay_spread_ns=300 if "_" in name else None)
    gain, delay, _ = drawn(channel)
    power = abs(gain) ** 2
    assert power.sum() == pytest.approx(1) and len(set(delay)) == delays
    assert np.sqrt(np.cov(delay, aweights=power, ddof=0)) == pytest.approx(spread, abs=0.1)
    assert (delay.max(), channel.max_delay_s * 1e9) == pytest.approx((last, last))


@pytest.mark.parametrize("fading", ["classical", "single_shift"])
@pytest.mark.parametrize("name, k_db", [("tdl_d", 13.3), ("tdl_e", 22), ("ntn_tdl_c", 10.224),
                                        ("ntn_tdl_d", 11.707)])
def test_a_rician_tap_has_its_k_factor(name, k_db, fading):
    channel = model(name, doppler_hz=1000, fading=fading)
    draws = [drawn(channel, index) for index in range(300)]
    power = np.array([abs(gain[delay == 0].sum()) ** 2 for gain, delay, _ in draws])
    steady = np.sqrt(power.mean() ** 2 - power.var())  # the method of moments
    assert 10 * np.log10(steady / (power.mean() - steady)) == pytest.approx(k_db, abs=0.8)
    gain, _, doppler = draws[0]
    assert doppler[abs(gain).argmax()] == pytest.approx(700)


def test_independent_frames_have_rayleigh_taps_with_the_classical_spectrum():
    channel = model(taps=[(0, 0), (500, 0)], doppler_hz=1000)
    draws = [drawn(channel, index) for index in range(1000)]
    first, second = np.transpose([(g[d == 0].sum(), g[d > 0].sum()) for g, d, _ in draws])
    assert stats.kstest(abs(first), stats.rayleigh(scale=0.5).cdf).pvalue > 0.01
    assert abs(np.mean(first * second.conj())) < 0.05
    shifts = np.concatenate([doppler for *_, doppler in draws])
    assert stats.kstest(shifts, stats.arcsine(-1000, 2000).cdf).statistic < 0.005


@pytest.mark.parametrize("name, options, is_classical", [
    ("tdlc300", {}, True), ("epa", dict(fading="classical"), True), ("epa", {}, False),
    ("tdlc300", dict(fading="single_shift"), False),
])
def test_one_long_run_has_clarkes_autocorrelation_only_if_classical(name, options, is_classical):
    channel = otfs.channel_config(name, sample_rate=1e4, doppler_hz=200, continuous=True, **options)
    gain = filtered(np.ones(1 << 17), otfs.channel_emulator_cc(FRAME, channel, np.inf, 1, False))
    lags = np.arange(100)
    correlation = np.fft.ifft(abs(np.fft.fft(gain)) ** 2)[lags]
    error = abs(correlation / correlation[0] - special.j0(2 * np.pi * 0.02 * lags)).max()
    assert (error < 0.2) == is_classical, error


def test_a_fading_tap_is_the_sum_of_its_paths_however_it_is_chunked():
    channel = model("tdl_d", doppler_hz=5e4)
    sent = noise(FRAME.samples, 1)
    heard, chunked = (filtered(sent, *before, otfs.channel_emulator_cc(FRAME, channel, np.inf))
                      for before in ([], [random_chunks(np.complex64, 40, 0)]))
    np.testing.assert_array_equal(heard, chunked)
    alone = [otfs.apply_channel(FRAME, sent, [p]) for p in otfs.draw_paths(FRAME, channel, 1)]
    np.testing.assert_allclose(heard, sum(alone), atol=1e-5)


def test_a_table_of_ones_own_draws_as_the_model_with_that_table():
    epa = zip([0, 30, 70, 90, 110, 190, 410], [0, -1, -2, -3, -8, -17.2, -20.8])
    own = model(taps=np.array(list(epa)), fading="single_shift")
    assert otfs.draw_paths(FRAME, own, 5) == otfs.draw_paths(FRAME, model("epa"), 5)


@pytest.mark.parametrize("options, rows", [
    (dict(profile="tdl_c", delay_spread_ns=1000), 66),
    (dict(profile="tdl_e", delay_spread_ns=300, fractional_delay=True), 56),
    (dict(profile="hst_sfn"), 32),
    (dict(taps=[(0, 0), (5000, -3), (100, -1)]), 38),
])
def test_a_model_that_does_not_fit_says_how_many_null_rows_it_needs(options, rows):
    channel = otfs.channel_config(**options)
    with pytest.raises(ValueError, match=f"raise null_rows to {rows} "):
        otfs.channel_emulator_cc(FRAME, channel)
    setup = otfs.sim.link(otfs.frame_config(128, 8, rows), channel)
    assert otfs.sim.sweep(setup, [30], 20, jobs=1)[0].ber < 1e-3


def test_the_modem_is_told_how_many_null_rows_it_needs():
    words = "sim --profile standard --channel TDL-E --delay-spread-ns 0.5us --snr 20 --frames 1"
    rows = int(re.search(r"10.3 us .* needs (\d+) null rows", run_otfs(*words.split()).stderr)[1])
    limits = [otfs.modem_config(null_rows=count).max_delay_s for count in (rows - 1, rows)]
    assert limits[0] < 500e-9 * 20.6519 <= limits[1]


@pytest.mark.parametrize("options, message", [
    (dict(profile="tdlc300", delay_spread_ns=100), "delay_spread_ns is 100, but .* are fixed"),
    (dict(profile="tdl_a", delay_spread_ns=-1), "delay_spread_ns is -1; it must be from 0"),
    (dict(profile="tdl_a", delay_spread_ns=1e8), "longest delay of 'tdl_a' is 7417804"),
    (dict(profile="tdl_a", doppler_spectrum="uniform"), "'uniform' and fading is 'classical'"),
    (dict(fading="slow"), "fading is 'slow'; it must be one of: classical, single_shift"),
    (dict(profile="hst", fading="classical"), "'hst' does not fade"),
    (dict(profile="eva", start_s=1), "start_s is 1, but 'eva' has no trajectory"),
    (dict(profile="leo600", doppler_hz=1e6), "doppler_hz is 1000000; .* at most 200000"),
    (dict(profile="hst", continuous=True, fractional_doppler=False), "needs it true"),
    (dict(taps=[]), "taps is empty"),
    (dict(taps="taps.csv"), "read_taps"),
    (dict(taps=[0, 30]), r"entry of taps is 0; it must be \(delay_ns, power_db\)"),
    (dict(taps=[(-5, 0)]), "delay_ns of a tap is -5"),
    (dict(taps=[(0, 0, 13.3)]), "los of a tap is 13.3"),
    (dict(taps=[(0, 0)] * 257), "number of taps is 257; it must be from 0 to 256"),
    (dict(profile="eva", taps=[(0, 0)]), "taps is given with profile 'eva'"),
])
def test_a_bad_model_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        otfs.channel_config(**options)


def test_every_config_is_a_value():
    configs = [*map(otfs.channel_config, otfs.channel_models()), model("hst"),
               model("hst", start_s=2), model("tdl_a"), model("tdl_a", delay_spread_ns=30),
               model("tdl_a", fading="single_shift"), model(taps=[(0, 0)]), model(taps=[(0, 0, 1)])]
    assert len(set(configs)) == len(configs)
    assert pickle.loads(pickle.dumps(configs)) == configs == eval(repr(configs), vars(otfs).copy())


@pytest.mark.parametrize("modem, perfect", [(SMALL, False), (SMALL, True), (WIDEBAND, True)])
def test_the_modem_crosses_a_classical_channel(modem, perfect):
    channel = model("tdl_c", delay_spread_ns=300, doppler_hz=900)
    setup = otfs.sim.modem_link(modem, channel, 16, perfect_knowledge=perfect)
    assert otfs.sim.sweep(setup, [22], 2, jobs=1)[0].fer == 0


def test_the_commands_take_a_file_of_taps(tmp_path):
    table = tmp_path / "taps.csv"
    table.write_text("delay_normalised,power_db,los\n0,0,1\n2,-3,0\n")
    options = "--taps", table, "--delay-spread-ns", 250, "--doppler-hz", 300
    taps = [[0, 0, True], [500, -3, False]]
    report = json.loads(run_otfs("sim", "--preset", "jakes", "--snr", 9, "--frames", 1, "--json",
                                 *options).stdout)
    assert (report["channel"]["taps"], report["channel"]["fading"]) == (taps, "classical")
    sent = noise(5000, 0.1)
    sent.tofile(tmp_path / "in.cf32")
    run_otfs("channel", "--input", tmp_path / "in.cf32", "--output", tmp_path / "o.cf32", *options)
    block = otfs.radio_channel_cc(STANDARD, model(taps=taps, doppler_hz=300), np.inf)
    np.testing.assert_array_equal(np.fromfile(tmp_path / "o.cf32", "c8"), filtered(sent, block))
