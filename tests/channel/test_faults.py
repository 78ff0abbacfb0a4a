# SPDX-License-Identifier: GPL-3.0-or-later
"""Each emulated fault against its textbook form, or against GNU Radio's own model of it."""

import json
import pickle

import numpy as np
import pytest
from cli_support import run_otfs
from gnuradio import channels, gr, otfs
from modem_support import SMALL, STANDARD, filtered, noise
from scipy import signal, stats
from support import random_chunks

RATE = STANDARD.sample_rate
RMS = 10 ** (-14 / 20)
DATA = noise(50_000, RMS / 2**0.5)
EVERY_FAULT = dict(
    tones=[(3, 313e3), (-5, -1e6, 2e4)], band=(10, -400e3, 200e3), next_channel_dbc=20,
    pulses=(20, 100e-6, 0.05), tx_iq=(1, 5), rx_iq=(-0.5, 2), tx_leak_dbc=-10, phase_noise_hz=100,
    saturation_dbc=4, dropouts=(1e-4, 0.01))


def air(model="awgn", snr_db=np.inf, offsets=(0, 0), seed=1, iq_rate=None, **faults):
    return otfs.radio_channel_cc(STANDARD, otfs.channel_config(model), snr_db, *offsets, seed,
                                 iq_rate=iq_rate, faults=otfs.fault_config(**faults))


def added(count, **faults):
    """What the faults add to silence, in units of the signal's RMS."""
    return filtered(np.zeros(count), air(**faults)) / RMS


def dbc(samples):
    return 10 * np.log10(np.mean(abs(samples) ** 2))


def test_dropouts_zero_whole_slots_for_their_share_of_the_time():
    slots = filtered(np.ones(384 * 2000), air(dropouts=(100e-6, 0.2))).reshape(-1, 384)[1:]
    is_gone = (slots == 0).all(axis=1)
    assert is_gone.mean() == pytest.approx(0.2, abs=0.03) and np.allclose(abs(slots[~is_gone]), 1)


def test_four_tones_have_their_levels_frequencies_and_drifts():
    tones = [(20, 313e3, 0), (-5, -1.2e6, 0), (0, 0, 1e6), (7, 1.9e6, -3e5)]
    heard = added(400_000, tones=tones)
    level, hz, drift = np.transpose(tones)
    time = np.arange(len(heard))[:, None] / RATE
    sweeps = np.exp(2j * np.pi * (hz * time + drift * time**2 / 2))
    gains = np.linalg.lstsq(sweeps, heard, rcond=None)[0]
    assert 20 * np.log10(abs(gains)) == pytest.approx(level, abs=1e-3)
    assert dbc(heard - sweeps @ gains) < -70


@pytest.mark.parametrize("faults, low, high", [
    (dict(band=(10, -400e3, 200e3)), -500e3, -300e3),
    (dict(next_channel_dbc=10), 1.44e6, 1.843e6),
    (dict(next_channel_dbc=10, iq_rate=10e6), 1.44e6, 3.84e6),
])
def test_a_band_is_flat_steady_gaussian_noise_with_sharp_edges(faults, low, high):
    heard = added(1 << 20, **faults)
    hz, density = signal.welch(heard, faults.get("iq_rate", RATE), "blackmanharris", 2048,
                               detrend=False, return_onesided=False)
    level = 10 * np.log10(density * (high - low))
    assert level[(hz > low + 2e4) & (hz < high - 2e4)] == pytest.approx(10, abs=0.8)
    assert level[(hz < low - 5e4) | (hz > high + 5e4)].max() < -60
    assert dbc(heard) == pytest.approx(10, abs=0.1)
    assert stats.kurtosis(heard.real) == pytest.approx(0, abs=0.1)
    # No ripple at the rate of the blocks that the noise is made from.
    assert [dbc(part) for part in heard.reshape(-1, 8, 1024).swapaxes(0, 1)] == pytest.approx(
        [10] * 8, abs=0.3)


@pytest.mark.parametrize("length_s, length, duty", [(100e-6, 384, 0.2), (2e-6, 8, 0.01)])
def test_pulses_fill_whole_slots_for_their_share_of_the_time(length_s, length, duty):
    slots = added(384 * 2000, pulses=(20, length_s, duty)).reshape(-1, length)
    hit = slots.any(axis=1)
    assert slots[hit].all() and dbc(slots[hit]) == pytest.approx(20, abs=0.2)
    assert stats.binomtest(hit.sum(), len(hit), duty).pvalue > 1e-3


@pytest.mark.parametrize("end", ["tx_iq", "rx_iq"])
def test_iq_imbalance_leaves_the_textbook_image_on_its_own_side_of_the_offset(end):
    tone = RMS * np.exp(2j * np.pi * 100 * np.arange(3840) / 3840)
    lines = abs(np.fft.fft(filtered(tone, air(offsets=(20e3, 0), **{end: (1, 5)})))) ** 2
    image, wanted = np.argsort(lines)[-2:]
    assert (wanted, image - 3840) == (120, -80 if end == "tx_iq" else -120)
    g, cosine = 10 ** (1 / 20), np.cos(np.radians(5))
    rejection = (1 + 2 * g * cosine + g**2) / (1 - 2 * g * cosine + g**2)
    assert lines[wanted] / lines[image] == pytest.approx(rejection, rel=1e-3)


def test_iq_imbalance_is_gnu_radios_with_the_axes_swapped():
    stock = filtered(1j * DATA.conj(), channels.iqbal_gen(0, 5, 1))
    ours = filtered(DATA, air(rx_iq=(0, 5)))
    np.testing.assert_allclose(ours, 1j * stock.conj(), atol=1e-6)


def test_the_leak_fades_and_moves_like_a_carrier_that_was_sent():
    link = dict(model="eva", offsets=(5e3, 20))
    expected = filtered(DATA + RMS * 10**-0.5, air(**link))
    np.testing.assert_allclose(filtered(DATA, air(**link, tx_leak_dbc=-10)), expected, atol=1e-6)


def test_phase_noise_gives_a_carrier_a_lorentzian_line():
    heard = filtered(np.ones(1 << 20), air(phase_noise_hz=20e3))
    np.testing.assert_allclose(abs(heard), 1, atol=1e-5)
    hz, density = signal.periodogram(heard, RATE, detrend=False, return_onesided=False)
    for edge in (10e3, 100e3):
        inside = density[abs(hz) < edge].sum() / density.sum()
        assert inside == pytest.approx(2 / np.pi * np.arctan(edge / 10e3), abs=0.02)


def test_the_amplifier_follows_rapps_curve():
    drive_db = np.array([-40, 0, 60])
    sent = RMS * 10 ** ((4 + drive_db) / 20) * np.exp([1j, 2j, 3j])
    gain = filtered(sent, air(saturation_dbc=4)) / sent
    np.testing.assert_allclose(gain, [1, 2**-0.25, 1e-3], rtol=1e-5)


def test_the_seed_decides_and_chunking_does_not():
    def run(seed, *before):
        return filtered(DATA, *before, air("eva", 20, (5e3, 40), seed, **EVERY_FAULT))

    np.testing.assert_array_equal(run(1), run(1, random_chunks(np.complex64, 300, 0)))
    for name in ("tones", "band", "next_channel_dbc", "pulses"):
        one, other = (added(50_000, seed=seed, **{name: EVERY_FAULT[name]}) for seed in (1, 2))
        assert dbc(one - other) > -20, name


def test_other_signals_change_neither_the_fading_the_noise_nor_each_other():
    others = {name: EVERY_FAULT[name] for name in ("tones", "band", "next_channel_dbc", "pulses")}
    parts = sum(added(len(DATA), **{name: value}) for name, value in others.items())
    np.testing.assert_allclose(filtered(DATA, air("eva", 10, **others)),
                               filtered(DATA, air("eva", 10)) + RMS * parts, atol=1e-5)


@pytest.mark.parametrize("name", EVERY_FAULT)
def test_a_setter_turns_its_fault_on_and_off(name):
    on, off = air(), air(**{name: EVERY_FAULT[name]})
    getattr(on, f"set_{name}")(EVERY_FAULT[name])
    getattr(off, f"set_{name}")(getattr(otfs.fault_config(), name))
    heard = filtered(DATA, on)
    np.testing.assert_array_equal(heard, filtered(DATA, air(**{name: EVERY_FAULT[name]})))
    np.testing.assert_array_equal(filtered(DATA, off), DATA)
    assert dbc((heard - DATA) / RMS) > -40


class halfway(gr.sync_block):
    """Passes a stream on, and calls `change` once when 100,000 samples have passed."""

    def __init__(self, change):
        super().__init__("halfway", [np.complex64], [np.complex64])
        self.changes = [change]

    def work(self, inputs, outputs):
        if self.changes and self.nitems_read(0) > 100_000:
            self.changes.pop()()
        outputs[0][:] = inputs[0]
        return len(outputs[0])


@pytest.mark.parametrize("name, before, after, shifts_hz", [
    ("carrier_offset_hz", 1e3, -3e3, (1e3, -3e3)),
    ("clock_offset_ppm", 0, 200, (0, 76.8)),
    ("clock_offset_ppm", -100, 0, (-38.4, 0)),
])
def test_an_offset_changes_while_running_without_a_jump(name, before, after, shifts_hz):
    channel = otfs.radio_channel_cc(STANDARD, snr_db=np.inf, **{name: before})
    change = halfway(lambda: getattr(channel, f"set_{name}")(after))
    heard = filtered(np.exp(0.2j * np.pi * np.arange(400_000)), channel, change)[20:]
    turns = np.angle(heard[1:] / heard[:-1]).astype(float) - 0.2 * np.pi
    measured = np.array([turns[:90_000].mean(), turns[-90_000:].mean()]) * RATE / (2 * np.pi)
    assert measured == pytest.approx(shifts_hz, abs=0.2) and abs(turns).max() < 0.015


@pytest.mark.parametrize("faults, message", [
    (dict(tones=[(0, 1)] * 5), "number of tones is 5; it must be from 0 to 4"),
    (dict(tones=(10, 313e3)), r"entry of tones is 10; it must be \(dbc, hz\)"),
    (dict(tones=[(0, 2e6)]), "hz of a tone is 2000000; it must be from -1920000 to 1920000"),
    (dict(band=(0, 1.9e6, 1e5)), "hz of band is 1900000; it must be from -1870000 to"),
    (dict(band=(0, 0, 0)), "width_hz of band is 0"),
    (dict(dropouts=(1e-4, 5)), "duty of dropouts is 5; it must be from 0 to 1"),
    (dict(pulses=(20, 1e-4, 5)), "duty of pulses is 5; it must be from 0 to 1"),
    (dict(rx_iq=1), r"rx_iq is 1; it must be \(gain_db, phase_deg\)"),
    (dict(tx_leak_dbc=np.nan), "tx_leak_dbc is nan"),
    (dict(phase_noise_hz=-1), "phase_noise_hz is -1"),
])
def test_a_bad_fault_is_refused_and_changes_nothing(faults, message):
    with pytest.raises(ValueError, match=message):
        air(**faults)
    channel, [(name, value)] = air(), faults.items()
    with pytest.raises(ValueError, match=message):
        getattr(channel, f"set_{name}")(value)
    channel.set_snr_db(np.inf)
    np.testing.assert_array_equal(filtered(DATA[:99], channel), DATA[:99])


def test_the_next_channel_needs_room():
    with pytest.raises(ValueError, match="next_channel_dbc is 0 .* needs at least 305000"):
        air(next_channel_dbc=0, iq_rate=2.5e6)


def test_a_fault_config_is_a_value():
    faults = otfs.fault_config(**EVERY_FAULT)
    copies = {pickle.loads(pickle.dumps(faults)), eval(f"otfs.{faults!r}"), faults}
    assert copies == {faults} and faults != otfs.fault_config()


FLAGS = ("--tone 3dBc,313k --tone -5,-1MHz,20kHz/s --band 10,-400k,200k --next-channel-dbc 20 "
         "--dropouts 100us,1% "
         "--pulses 20,100us,5% --tx-iq 1dB,5deg --rx-iq -0.5,2 --tx-leak-dbc -10 "
         "--phase-noise-hz 100 --saturation-dbc 4").split()


def test_the_channel_command_adds_what_the_block_adds(tmp_path):
    DATA.tofile(tmp_path / "in.cf32")
    files = "--input", tmp_path / "in.cf32", "--output", tmp_path / "out.cf32"
    run_otfs("channel", *files, "--channel", "awgn", *FLAGS)
    np.testing.assert_array_equal(np.fromfile(tmp_path / "out.cf32", np.complex64),
                                  filtered(DATA, air(**EVERY_FAULT)))
    assert "is not DBC,HZ" in run_otfs("channel", *files, "--tone", "10", status=2).stderr
    assert "--band" in run_otfs("channel", *files, "--iq-rate", "10M", "--iq-offset", "2M",
                                "--next-channel-dbc", 0, status=2).stderr


def test_the_sim_command_records_its_faults():
    words = "sim", "--snr", 20, "--frames", 1, "--json", *FLAGS
    report = json.loads(run_otfs(*words, "--profile", "low_latency").stdout)
    assert otfs.fault_config(**report["faults"]) == otfs.fault_config(**EVERY_FAULT)
    assert "needs --profile" in run_otfs(*words, status=2).stderr


@pytest.mark.parametrize("faults", [dict(pulses=(10, 1e-4, 1)), dict(saturation_dbc=-20)])
def test_the_simulator_applies_faults_at_both_ends(faults):
    """Neither white noise above the signal nor a signal at the noise's level can be cured."""
    def fer(**given):
        setup = otfs.sim.modem_link(SMALL, otfs.channel_config("awgn"), 16,
                                    faults=otfs.fault_config(**given))
        return otfs.sim.sweep(setup, [15], 4, jobs=1)[0].fer

    assert (fer(), fer(**faults)) == (0, 1)
