# SPDX-License-Identifier: GPL-3.0-or-later
import pickle

import numpy as np
import pytest
import trouble_models as troubles
from gnuradio import otfs
from modem_support import SMALL
from own_air import (EVA, LEAD, PAPER, errors_in, ideal_errors, misfit_db, on_air, random_frames,
                     turns)
from radio_support import resampled, shifted
from scipy import interpolate
from trouble_models import white

path, grid = otfs.path, otfs.frame_config
FRAME = grid(256, 32, 48, 16)
AIR, PILOTS = otfs.air_config(FRAME, 3.84e6), otfs.air_config(FRAME, 3.84e6, "null_rows")
BITS, FRAMES = random_frames(FRAME, 4)
PATHS = [path(0.8, 4.2, 2.3), path(0.5j, 9.5, -3.1), path(0.33, 15, 1)]


def numbers(heard):
    return [each.number for each in heard]


@pytest.mark.parametrize("pilots, null_rows, loss_db", [(None, 32, 0.3), ("null_rows", 64, 1)])
def test_the_papers_frame_is_near_perfect_knowledge(pilots, null_rows, loss_db):
    frame = grid(null_rows=null_rows, qam=16)
    air = otfs.air_config(frame, pilots=pilots)
    bits, frames = random_frames(frame, 8)
    paths = [otfs.draw_paths(frame, EVA, 1, i) for i in range(8)]
    samples = on_air(air, frames, paths, 18, 50e3, 40)
    heard = otfs.receive_frames(air, samples, None if pilots else frames)
    assert numbers(heard) == list(range(8)) and not any(each.fault for each in heard)
    assert heard[-1].metadata["clock_offset_ppm"] == pytest.approx(40, abs=1)
    for algorithm in ("rake", "auto"):
        assert 100 < errors_in(frame, bits, heard, algorithm) < ideal_errors(
            frame, bits, frames, paths, 18 - loss_db, algorithm)


@pytest.mark.parametrize("frame, pilots", [
    (grid(64, 16, 16, 16), None), (grid(64, 16, 32, 16), "null_rows"),
    (grid(128, 32, qam=16, guard="cp", guard_samples=16), None),
    (grid(128, 32, qam=16, guard="rcp", guard_samples=16), None),
    (grid(100, 30, qam=16, guard="rzp", guard_samples=16), None),
    (grid(128, 32, 32, 16, transform="walsh"), "null_rows"), (grid(4096, 1, 32, 16), None),
    (grid(1024, 16, 512, 16), None)], ids=str)
def test_any_frame_at_the_stated_limits(frame, pilots):
    air = otfs.air_config(frame, 3.84e6, pilots)
    bits, frames = random_frames(frame, 8)
    bins = min(air.max_doppler_hz / air.symbol_rate * frame.samples, frame.doppler_bins / 8)
    paths = [path(0.8, 4, bins), path(0.6j, 4 + air.max_delay_s * air.symbol_rate, -bins)]
    samples = on_air(air, frames, paths, 16, -air.modem.max_carrier_offset_hz, -100)
    for reference in (frames, None)[:2 if pilots else 1]:
        heard = otfs.receive_frames(air, samples, reference)
        assert numbers(heard) == list(range(8)) and not any(each.fault for each in heard)
        assert errors_in(frame, bits, heard) < ideal_errors(frame, bits, frames, [paths] * 8, 15)


@pytest.mark.parametrize("pilots", [None, "null_rows"])
def test_doppler_up_to_a_third_of_the_block_rate(pilots):
    frame = grid(512, 128, 64, 16)
    air, (bits, frames) = otfs.air_config(frame, pilots=pilots), random_frames(frame, 2)
    bins = air.max_doppler_hz / air.symbol_rate * frame.samples
    paths = [path(0.95, 4, bins), path(0.3j, 9.4, -bins)]
    heard = otfs.receive_frames(air, on_air(air, frames, paths, 17), None if pilots else frames)
    assert bins > 128 / 3 and len(heard) == 2
    assert errors_in(frame, bits, heard) < ideal_errors(frame, bits, frames, [paths] * 2, 16)


@pytest.mark.parametrize("snr_db, hz, ppm", [(40, 0, 0), (30, 50e3, 40), (15, -300e3, -95)])
def test_without_a_channel_a_lone_path_gives_the_frame_itself(snr_db, hz, ppm):
    air, (_, frames) = otfs.air_config(PAPER), random_frames(PAPER, 2)
    heard = otfs.receive_frames(air, on_air(air, frames, [path(0.7j, 3.3)], snr_db + 3.1, hz, ppm))
    assert numbers(heard) == [0, 1]
    for each, sent in zip(heard, frames):
        assert each.channel is None and misfit_db(each.samples, sent) < 1.5 - snr_db
        gain = abs(np.vdot(sent, each.samples) / np.vdot(sent, sent))
        assert 10 * np.log10(gain**2 / each.noise_var) == pytest.approx(snr_db, abs=0.6)
        assert each.metadata["snr_db"] == pytest.approx(snr_db, abs=0.6)
        assert each.metadata["carrier_offset_hz"] == pytest.approx(hz, abs=5)
        assert each.metadata["clock_offset_ppm"] == pytest.approx(ppm, abs=0.5)
        start = (LEAD + 6.6 + each.number * air.burst_samples) / (1 + 1e-6 * ppm)
        assert each.metadata["start_sample"] == pytest.approx(start, abs=2)


def waveforms():
    time, generator = np.arange(FRAME.samples), np.random.default_rng(0)
    narrow = np.fft.ifft(white(len(time), generator) * (abs(np.fft.fftfreq(len(time))) < 0.05))
    impulse = np.zeros((FRAME.data_rows, FRAME.doppler_bins))
    impulse[100, 0] = 20
    preamble = otfs.transmit(SMALL, [b"x"])[::2]
    return {"ofdm": random_frames(FRAME, 1, waveform="ofdm")[1][0], "narrow": narrow / narrow.std(),
            "constant": np.ones(len(time)), "chirp": turns(time**2 / 2 / len(time)),
            "impulse": otfs.modulate(FRAME, impulse),
            "mostly silent": white(len(time), generator) * (time < len(time) / 8),
            "packet bursts": np.resize(preamble / preamble.std(), len(time))}


@pytest.mark.parametrize("name, sent", waveforms().items(), ids=list(waveforms()))
def test_any_waveform_is_synchronised_and_explained(name, sent):
    samples = on_air(AIR, [sent] * 3, PATHS, 25, 20e3, 30)
    plain, heard = (otfs.receive_frames(AIR, samples, known) for known in (None, sent))
    usual = otfs.receive_frames(AIR, on_air(AIR, FRAMES[:3], PATHS, 25, 20e3, 30))
    assert numbers(plain) == numbers(heard) == [0, 1, 2]
    for key in ("start_sample", "carrier_offset_hz", "clock_offset_ppm", "snr_db"):
        assert plain[2].metadata[key] == pytest.approx(usual[2].metadata[key], abs=0.1)
    for each, unfitted in zip(heard, plain):
        state, time = each.channel, np.arange(len(sent))
        times = state.start + state.spacing * np.arange(state.gains.shape[1])
        expected = sum(np.pad(interpolate.CubicSpline(times, gains)(time) * sent, (delay, 0))[time]
                       for delay, gains in zip(state.delays, state.gains))
        left = np.mean(abs(each.samples - expected) ** 2)
        assert left == pytest.approx(unfitted.noise_var, rel=0.2) and not each.fault


@pytest.mark.parametrize("spacing", [1, 16, 32, 40])
def test_no_two_paths_hide_the_preamble(spacing):
    for sign in (1, -1):
        paths = [path(0.707, 4), path(0.707 * sign, 4 + spacing)]
        assert len(otfs.receive_frames(AIR, on_air(AIR, FRAMES, paths, 5, 7e3))) == 4


def test_a_missed_burst_is_counted_and_shifts_nothing():
    samples = on_air(AIR, np.tile(FRAMES, (3, 1)), PATHS, 30)
    size = AIR.burst_samples
    samples[LEAD + 2 * size:LEAD + 4 * size] *= 0
    samples = np.delete(samples, slice(LEAD + 6 * size + size // 2, LEAD + 7 * size - 200))
    heard = otfs.receive_frames(AIR, samples, FRAMES)
    assert numbers(heard) == [0, 1, 4, 5, 7, 8, 9, 10, 11]
    assert [each.metadata["missed_frames"] for each in heard] == [0, 0, 2, 2, 3, 3, 3, 3, 3]
    assert errors_in(FRAME, BITS, heard) == 0


@pytest.mark.parametrize("air, delay, level_db, fits", [
    (AIR, 38, -3, True), (AIR, 52, -20, False), (AIR, -70, -10, False), (AIR, 150, -6, False),
    (AIR, 270, -15, False), (AIR, 70, -40, True), (PILOTS, 14, -3, True), (PILOTS, 28, -9, False)])
def test_a_channel_beyond_the_guard_says_so(air, delay, level_db, fits):
    paths = [path(1, 80), path(10 ** (level_db / 20), 80.3 + delay, 2)]
    heard = otfs.receive_frames(air, on_air(air, FRAMES[:2], paths, 28))
    assert [each.metadata["fits_guard"] for each in heard] == [fits] * 2
    assert ("does not fit its guard" in heard[0].fault) != fits


@pytest.mark.parametrize("in_the_air, at_sender, needs_data", [
    (troubles.tones(20, 0.11), None, False), (troubles.tones(-12, -0.07), None, False),
    (troubles.tones(10, 0), None, False), (troubles.band(20, 0.42, 0.14), None, False),
    (lambda x, *_: x.conj(), None, False), (troubles.band(0, 0.1, 0.01), None, True),
    (troubles.imbalance(1.5, 12), None, True), (None, troubles.imbalance(1.5, 12), True),
    (None, troubles.leak(-10), True), (troubles.phase_noise(100), None, True)])
def test_the_modems_cures_serve_frames(in_the_air, at_sender, needs_data):
    samples = on_air(PILOTS, FRAMES, PATHS, 25, 5e3, 20, at_sender=at_sender)
    samples = (in_the_air or troubles.unchanged)(samples, np.random.default_rng(1), 3.84e6)
    for reference in (FRAMES, None)[:1 if needs_data else 2]:
        heard = otfs.receive_frames(PILOTS, samples, reference)
        assert len(heard) == 4 and errors_in(FRAME, BITS, heard) < 1e-3 * BITS.size
        assert not any(each.fault for each in heard)


def test_pulses_are_blanked():
    pulses = troubles.pulses(25, 1e-5, 0.005)
    samples = pulses(on_air(PILOTS, FRAMES, PATHS, 25), np.random.default_rng(1), 3.84e6)
    for reference in (FRAMES, None):
        heard = otfs.receive_frames(PILOTS, samples, reference)
        assert len(heard) == 4 and errors_in(FRAME, BITS, heard) < 0.01 * BITS.size


@pytest.mark.parametrize("reference", [FRAMES, None], ids=["known", "pilots"])
def test_antennas_combine_and_null_an_interferer(reference):
    others = [path(0.6, 5, -1), path(0.8j, 11.5, 2)]
    pair = np.array([on_air(PILOTS, FRAMES, own, 14, 5e3, seed=seed)
                     for seed, own in enumerate((PATHS, others))])
    one, both = (otfs.receive_frames(PILOTS, x, reference) for x in (pair[0], pair))
    assert both[0].samples.shape == (2, FRAME.samples) and len(both[0].channel) == 2
    assert both[0].metadata["antenna_snr_db"] == pytest.approx([14, 14], abs=1)
    assert errors_in(FRAME, BITS, both) < errors_in(FRAME, BITS, one) / 10
    jammed = pair + np.outer([10, 7j], white(pair.shape[1], np.random.default_rng(5)))
    heard = otfs.receive_frames(PILOTS, jammed, reference)
    assert len(heard) == 4 and heard[0].metadata["snr_db"] > 11
    pair[0] = np.nan
    assert errors_in(FRAME, BITS, otfs.receive_frames(PILOTS, pair, reference)) < 0.1 * BITS.size


def test_other_rates_offsets_and_back_off():
    sent = otfs.transmit_frames(PILOTS, FRAMES, backoff_db=9, iq_rate=10e6, iq_offset=2e6)
    assert abs(sent).max() <= 1 and 10 * np.log10(np.mean(abs(sent) ** 2)) > -11
    own_rate = resampled(shifted(np.pad(sent, 999), 10e6, -2e6), 10e6, 3.84e6)
    wide = resampled(np.pad(sent, 999), 10e6, 8e6)
    for heard in (otfs.receive_frames(PILOTS, own_rate),
                  otfs.receive_frames(PILOTS, wide, iq_rate=8e6)):
        assert numbers(heard) == [0, 1, 2, 3] and errors_in(FRAME, BITS, heard) == 0


def test_threads_change_nothing_and_results_pickle():
    samples = on_air(AIR, FRAMES, PATHS, 12)
    one, two = (otfs.receive_frames(AIR, samples, FRAMES, threads=n) for n in (1, 3.0))
    for a, b in zip(one, pickle.loads(pickle.dumps(two))):
        assert (a.samples == b.samples).all() and (a.channel.gains == b.channel.gains).all()
    assert len(two) == 4 and pickle.loads(pickle.dumps(PILOTS)) == PILOTS != AIR


def test_a_wrong_reference_is_no_channel():
    heard = otfs.receive_frames(AIR, on_air(AIR, FRAMES, PATHS, 20), FRAMES[[0, 0, 2, 3]])
    assert [bool(each.fault) for each in heard] == [False, True, False, False]
    assert "not like frame 1 of the reference" in heard[1].fault
    frame = grid(128, 32, 32, 16)
    air, frames = otfs.air_config(frame), random_frames(frame, 16)[1]
    heard = otfs.receive_frames(air, on_air(air, frames, PATHS[:1], 30), np.roll(frames, 2, 0))
    assert len(heard) == 16 and all("not like" in each.fault for each in heard)


@pytest.mark.parametrize("air, reference", [(AIR, FRAMES), (PILOTS, None), (AIR, None)])
@pytest.mark.parametrize("share", [0.45, 0.7])
def test_a_frame_that_the_recording_cuts_short_is_left_out(air, reference, share):
    samples = otfs.transmit_frames(air, FRAMES[:2])[:-int(share * air.burst_samples)]
    samples = samples + 0.01 * white(len(samples), np.random.default_rng(0))
    assert numbers(otfs.receive_frames(air, samples, reference)) == [0]


def test_a_frame_that_fits_far_worse_than_its_envelope_says_so():
    heard = otfs.receive_frames(
        AIR, on_air(AIR, [FRAMES[0] + FRAMES[2] / 4, FRAMES[1]], PATHS[:1], 30), FRAMES)
    assert "dB and its envelope's" in heard[0].fault and not heard[1].fault


@pytest.mark.parametrize("frame, pilots", [
    (grid(2048, 16, 64), "null_rows"), (grid(512, 32, 64), "null_rows"),
    (grid(128, 8, 64), "null_rows"), (grid(2048, 8, 1024), None), (grid(2048, 8, 512), None)],
    ids=str)
def test_the_snr_is_true_with_few_blocks_and_a_weak_path_at_the_doppler_limit(frame, pilots):
    air, frames = otfs.air_config(frame, pilots=pilots), random_frames(frame, 2)[1]
    bins = air.max_doppler_hz / air.symbol_rate * frame.samples / (1 if pilots else 2)
    samples = on_air(air, frames, [path(0.95, 4, bins), path(0.3, 6, -bins)], 25)
    heard = otfs.receive_frames(air, samples, None if pilots else frames)
    assert [each.metadata["snr_db"] for each in heard] == pytest.approx([25, 25], abs=2)


def test_peaks_past_full_scale_are_reported_with_a_backoff_that_holds_them():
    frame = FRAMES[0].copy()
    frame[1000] = 12
    with pytest.warns(UserWarning, match="give backoff_db=24"):
        otfs.transmit_frames(AIR, frame)
    (heard,) = otfs.receive_frames(AIR, otfs.transmit_frames(AIR, frame, backoff_db=24), [frame])
    assert heard.metadata["snr_db"] > 40


@pytest.mark.parametrize("call, words", [
    (lambda: otfs.air_config(FRAME, 0), "sample_rate is 0"),
    (lambda: otfs.receive_frames(otfs.air_config(grid(4, 4, 1)), np.zeros(9), np.ones(16)),
     "reference has frames of 16 samples.*64"),
    (lambda: otfs.air_config(FRAME, pilots="comb"), "pilots is 'comb'.*null_rows"),
    (lambda: otfs.air_config(grid(guard="cp"), pilots="null_rows"), "has 0 null rows"),
    (lambda: otfs.air_config(grid(4096, 4, 2000)), "null_rows is 2000.*1024"),
    (lambda: otfs.transmit_frames(AIR, FRAMES[:, 1:]), r"frames has shape \(4, 8191\)"),
    (lambda: otfs.transmit_frames(AIR, FRAMES * [[1], [np.nan], [1], [1]]), r"frames\[1\].*finite"),
    (lambda: otfs.transmit_frames(PILOTS, FRAMES + 0.1), r"frames\[0\] is not zero in the last 48"),
    (lambda: otfs.receive_frames(AIR, [0], FRAMES[:0]), "reference has no frames"),
    (lambda: otfs.receive_frames(AIR, otfs.transmit_frames(PILOTS, FRAMES)),
     "256 x 32 .* pilots 'null_rows', and this receiver expects .* no pilots"),
    (lambda: otfs.receive_frames(otfs.air_config(PAPER, 3.84e6), otfs.transmit_frames(AIR, FRAMES)),
     "holds a frame of 256 x 32"),
    (lambda: otfs.receive_frames(AIR, otfs.transmit(otfs.modem_config(), [b"x"])),
     "packets of 'standard'")])
def test_bad_input_is_named(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def test_noise_and_damaged_bursts_give_no_false_frames():
    generator = np.random.default_rng(0)
    assert otfs.receive_frames(AIR, white(2_000_000, generator), FRAMES) == []
    clean = on_air(PILOTS, FRAMES[:2], PATHS, 20)
    for _ in range(40):
        samples = clean[:generator.integers(len(clean) // 4, 2 * len(clean))].copy()
        first, count = generator.integers(len(samples)), int(10 ** generator.uniform(0, 4.5))
        samples[first:first + count] = generator.choice([0, np.nan, np.inf, 1e15, 30])
        for each in otfs.receive_frames(PILOTS, samples, (FRAMES, None)[generator.integers(2)]):
            assert each.number in (0, 1) and np.isfinite(each.samples).all()
            assert np.isfinite(each.noise_var)
