# SPDX-License-Identifier: GPL-3.0-or-later
from fractions import Fraction

import numpy as np
import pytest
from gnuradio import otfs
from gnuradio.otfs import sim
from scipy.optimize import minimize_scalar
from support import noisy, random_bits, run_chain, tags_of

FRAME = otfs.frame_config(128, 33, 20, 16)
PATHS = otfs.draw_paths(FRAME, otfs.channel_config("paper"), 1)
POWER = sum(abs(path.gain) ** 2 for path in PATHS)


def received(frame, symbols, snr_db, waveform="otfs"):
    noise_var = POWER * 10 ** (-snr_db / 10)
    samples = otfs.apply_channel(frame, otfs.modulate(frame, symbols, waveform), PATHS)
    return noisy(samples, noise_var), PATHS, noise_var


@pytest.mark.parametrize("rate", otfs.code_rates(2))
@pytest.mark.parametrize("geometry", [(25, 5, 19, 16), (131, 37, 20, 4), (200, 31, 19, 256)])
def test_every_rate_fills_odd_frames(rate, geometry):
    frame = otfs.frame_config(*geometry)
    if frame.bits * Fraction(rate) < 32:
        with pytest.raises(ValueError, match=f"at least {32 / Fraction(rate)} at rate {rate}"):
            otfs.encoder(frame, rate)
        return
    encoder = otfs.encoder(frame, rate)
    bits = random_bits(encoder.bits)
    result = otfs.decoder(frame, rate).decode(*received(frame, encoder.encode(bits), 36))
    assert np.array_equal(result.bits, bits) and result.word_ok.tolist() == [True] * encoder.words


@pytest.mark.parametrize("qam, rate, gap_db", [(4, "1/16", 1.6), (4, "1/8", 1.6), (4, "1/5", 1.5),
                                               (4, "8/9", 2.6), (256, "8/9", 3)])
def test_the_outer_rates_decode_near_shannons_limit_and_not_below_it(qam, rate, gap_db):
    frame = otfs.frame_config(256, 64, 16, qam)
    assert otfs.encoder(frame, rate).bits / frame.bits == pytest.approx(Fraction(rate), 0.005)
    limit_db = 10 * np.log10(qam ** float(Fraction(rate)) - 1)
    link = sim.link(frame, otfs.channel_config("awgn"), code_rate=rate)
    assert [point.wer for point in sim.sweep(link, [limit_db, limit_db + gap_db], 12)] == [1, 0]


def test_format_1_keeps_its_five_rates():
    assert otfs.code_rates() == otfs.code_rates(2)[3:-1] == ["1/3", "1/2", "2/3", "3/4", "5/6"]
    for rate in ("1/16", "8/9"):
        with pytest.raises(ValueError, match="one of: 1/3, 1/2, 2/3, 3/4, 5/6$"):
            otfs.transmit(otfs.modem_config(), [b"x"], code_rate=rate)


@pytest.mark.parametrize("algorithm", ["auto", "soft_rake", "rake", "mpa", "ofdm"])
@pytest.mark.parametrize("turbo", [False, True])
def test_success_is_reported_for_each_word(algorithm, turbo):
    encoder = otfs.encoder(FRAME)
    decoder = otfs.decoder(FRAME, algorithm=algorithm, turbo=turbo)
    bits = random_bits(encoder.bits)
    seen = []
    for snr_db in np.arange(5, 16, 0.5):
        waveform = "ofdm" if algorithm == "ofdm" else "otfs"
        result = decoder.decode(*received(FRAME, encoder.encode(bits), snr_db, waveform))
        right = (result.bits == bits).reshape(encoder.words, -1).all(axis=1)
        assert right[result.word_ok].all()
        seen.append(result.word_ok)
    assert not seen[0].any() and seen[-1].all()


def test_turbo_iterations_pay_and_soft_feedback_pays_more():
    def word_errors(detector, **options):
        setup = sim.preset("paper", 16, detector=detector, code_rate="1/2", **options)
        return sim.sweep(setup, [11], 40)[0].word_errors

    coded = word_errors("rake", iterations=1)
    assert word_errors("turbo_rake", iterations=1) == coded
    assert word_errors("auto") < word_errors("turbo_rake") < 0.8 * coded


def test_the_code_overrules_the_rakes_confident_errors():
    # Without an initial estimate, only the LLRs can be at fault.
    channel = otfs.channel_config("paper", doppler_hz=3750)
    setup = sim.link(otfs.frame_config(256, 32, 20, 16), channel, "rake", init="zero",
                     code_rate="1/2")
    assert [p.frame_errors for p in sim.sweep(setup, [22, 40, 60], 40)] == [0, 0, 0]


@pytest.mark.parametrize("detector, rate", [
    ("rake", "2/3"), ("turbo_rake", "3/4"), ("soft_rake", "3/4"),
])
def test_the_initial_estimate_loses_no_frames_when_the_noise_vanishes(detector, rate):
    channel = otfs.channel_config("paper", doppler_hz=3750)
    setup = sim.link(otfs.frame_config(256, 32, 20, 64), channel, detector, code_rate=rate,
                     turbo=detector == "turbo_rake")
    assert [p.frame_errors for p in sim.sweep(setup, [32, 60], 40)] == [0, 0]


@pytest.mark.parametrize("algorithm, iterations", [
    ("rake", 0), ("rake", 1), ("rake", 5), ("soft_rake", 5), ("auto", 5), ("ofdm", 0),
])
@pytest.mark.parametrize("qam, snr_db", [(4, 3), (16, 11), (64, 19)])
def test_llrs_are_calibrated(algorithm, iterations, qam, snr_db):
    frame = otfs.frame_config(256, 64, 20, qam)
    bits = random_bits(frame.bits)
    waveform = "ofdm" if algorithm == "ofdm" else "otfs"
    detector = otfs.detector(frame, algorithm, iterations=iterations, llrs=True)
    llrs = detector.detect(*received(frame, otfs.map_bits(frame, bits), snr_db, waveform)).llrs
    toward_truth = llrs * (1 - 2.0 * bits)
    # True LLRs predict the bits better than any multiple of them does.
    best = minimize_scalar(lambda scale: np.logaddexp(0, -scale * toward_truth).mean(),
                           bounds=(0.1, 5), method="bounded")
    assert 0.75 < best.x < 1.25


@pytest.mark.parametrize("qam", [4, 16, 64, 256])
def test_llrs_are_the_max_log_ones(qam):
    frame = otfs.frame_config(16, 9, 0, qam)
    width = frame.bits_per_symbol
    labels = np.arange(qam)[:, None] >> np.arange(width)[::-1] & 1
    points = otfs.map_bits(otfs.frame_config(qam, 1, 0, qam), labels.ravel()).ravel()
    rx = noisy(otfs.modulate(frame, otfs.map_bits(frame, random_bits(frame.bits))), 0.05)
    result = otfs.detector(frame, iterations=0, llrs=True).detect(rx, [otfs.path()], 0.2)
    distances = abs(result.estimates.reshape(-1, 1, 1) - points[:, None]) ** 2 / 0.2
    nearest = [np.where(labels == bit, distances, np.inf).min(axis=1) for bit in (0, 1)]
    np.testing.assert_allclose(result.llrs, (nearest[1] - nearest[0]).ravel(), atol=0.02)


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("turbo", [False, True])
def test_the_coded_blocks(packed, turbo):
    sizes = otfs.encoder(FRAME, "2/3")
    bits = random_bits(3 * sizes.bits)
    data = np.packbits(bits) if packed else bits

    def run(snr_db):
        decoder = otfs.decoder_cb(FRAME, "2/3", "rake", packed, turbo=turbo)
        channel = otfs.channel_emulator_cc(FRAME, otfs.channel_config(paths=PATHS), snr_db)
        sink = run_chain(data, otfs.encoder_bc(FRAME, "2/3", packed), otfs.modulator_cc(FRAME),
                         channel, decoder)
        flags = [ok for _, words in tags_of(sink, "otfs_word_ok") for ok in words]
        return np.array_equal(sink.data(), data), flags, decoder.failed_words()

    assert run(25) == (True, [1] * 3 * sizes.words, 0)
    assert run(0) == (False, [0] * 3 * sizes.words, 3 * sizes.words)


@pytest.mark.parametrize("snr_db", [2, 4])
def test_errors_in_the_estimate_of_a_flat_channel_do_not_pass_for_noise(snr_db):
    frame, noise_var = otfs.frame_config(256, 64, 20), 10 ** (-snr_db / 10)
    symbols = otfs.map_bits(frame, random_bits(frame.bits))
    samples = noisy(otfs.modulate(frame, symbols), noise_var)
    estimate = [otfs.path(1, 0, 0), otfs.path((0.03 * noise_var) ** 0.5, 5, 3)]
    for iterations in range(1, 4):
        detector = otfs.detector(frame, iterations=iterations, early_stop=False, llrs=True)
        llrs = detector.detect(samples, estimate, noise_var).llrs
        # On AWGN, the LLRs of 4-QAM have a mean of twice the SNR. The detector may allow a
        # tenth more noise for an estimate's errors, but never less than there is.
        mean = np.mean(llrs * (1 - 2.0 * random_bits(frame.bits)))
        assert 0.95 / 1.1 < mean * noise_var / 2 < 1, iterations


@pytest.mark.parametrize("delay, doppler, qam, rate, snr_db", [
    (18, 14.2, 64, "2/3", 17.5), (9.3, 7, 64, "3/4", 19.5), (18, 14.2, 16, "1/2", 8.5),
])
def test_two_moving_paths_decode_close_to_their_limit(delay, doppler, qam, rate, snr_db):
    first = 0 if delay == int(delay) else 4
    paths = [otfs.path(0.5 ** 0.5, first, doppler), otfs.path(0.5 ** 0.5, delay, -doppler)]
    setup = sim.link(otfs.frame_config(512, 128, 32, qam), otfs.channel_config(paths=paths),
                     code_rate=rate)
    assert sim.sweep(setup, [snr_db], 2)[0].fer == 0


def test_dense_qam_decodes_close_to_its_limit_at_a_quarter_cycle_in_each_block():
    eva = otfs.channel_config("eva", doppler_hz=3700, fading="classical")
    setup = sim.link(otfs.frame_config(512, 64, 20, 256), eva, code_rate="3/4")
    assert sim.sweep(setup, [25], 12)[0].fer == 0
