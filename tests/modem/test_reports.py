# SPDX-License-Identifier: GPL-3.0-or-later
"""What the receiver says must not mislead, nor depend on what came before."""

import numpy as np
import pytest
from cli_support import run_otfs
from gnuradio import otfs
from gnuradio.otfs import io, sim
from gnuradio.otfs.cli import rx_report
from modem_support import SMALL, STANDARD, filtered, full_packets, noise
from pytest import approx
from seeded_air import delayed, noise_at, turned
from trouble_models import RMS, rapp


@pytest.mark.parametrize("iq_rate", [None, 10e6])
def test_the_recent_level_follows_a_gain(iq_rate):
    receiver = otfs.burst_receiver(STANDARD, iq_rate=iq_rate, iq_offset=0)
    count = int(0.55 * (iq_rate or STANDARD.sample_rate))
    for dbfs in (-20, -60, -30):
        receiver.push(noise(count, 10 ** (dbfs / 20) / 2**0.5))
        assert receiver.statistics()["recent_level_dbfs"] == approx(dbfs, abs=0.1)
    assert receiver.statistics()["level_dbfs"] == approx(10 * np.log10(0.011001 / 3), abs=0.1)
    assert "level -30 dBFS" in rx_report.progress(receiver.statistics(), io.file_assembler("-"))


def quantized(steps):
    return lambda x: np.rint(steps * x.astype("c8").view("f4")).view("c8") / steps


def echo(dbc, symbols):
    return lambda x: x + 10 ** (dbc / 20) * delayed(x, 2 * symbols)


def fast_path(dbc, cycles_a_block):
    return lambda x: x + 10 ** (dbc / 20) * turned(delayed(x, 6), cycles_a_block / 512)


def heard_with(fault, mode, seed, snr_db=40):
    """Quantization follows the noise, and the other faults do not mind."""
    sent = np.pad(otfs.transmit(STANDARD, full_packets(STANDARD, 1, *mode), *mode), 3000) / RMS
    x = turned(sent, 5e3 / STANDARD.sample_rate)
    return 0.05 * fault(x + noise_at(snr_db, x, np.random.default_rng(seed), STANDARD))


CAUSES = [("quantization", quantized(0.7)), ("quantization", quantized(2.5)),
          ("late_echo", echo(-15, 26)), ("late_echo", echo(-20, 40.5)),
          ("late_echo", echo(-12, 280)), ("doppler", fast_path(-12, 0.9)),
          ("doppler", fast_path(-18, -1.2)), ("compression", rapp(3)), ("compression", rapp(7))]


@pytest.mark.parametrize("mode", [(4, "1/2"), (16, "3/4"), (256, "5/6")])
@pytest.mark.parametrize("cause, fault", CAUSES)
def test_what_caps_the_snr_is_named_and_nothing_else_is(cause, fault, mode):
    receiver = otfs.burst_receiver(STANDARD)
    is_decoded = bool(receiver.push(heard_with(fault, mode, 1)))
    seen = receiver.statistics()
    assert seen.get("snr_limit_cause") in ([cause] if is_decoded else [cause, "unknown", None])
    assert ("compression_db" in seen) == (cause == "compression")
    assert not {"phase_noise_hz", "rx_iq_gain_db", "tx_iq_gain_db"} & seen.keys()


@pytest.mark.parametrize("modem", [STANDARD, SMALL])
def test_fading_past_the_doppler_limit_is_blamed_on_nothing_else(modem):
    sent = np.pad(otfs.transmit(modem, full_packets(modem, 1)), 3000)
    eva = otfs.channel_config("eva", doppler_hz=2.5 * modem.max_doppler_hz, fractional_delay=True)
    causes = []
    for seed in range(12):
        receiver = otfs.burst_receiver(modem)
        receiver.push(filtered(sent, otfs.radio_channel_cc(modem, eva, 30, 5e3, seed=seed)))
        seen = receiver.statistics()
        assert not {"compression_db", "interference", "phase_noise_hz"} & seen.keys()
        causes.append(seen.get("snr_limit_cause"))
    assert causes.count("doppler") >= 5 and set(causes) <= {"doppler", "unknown", None}


@pytest.mark.parametrize("fault, words", [(quantized(0.7), "raise the receive gain"),
                                          (echo(-15, 26), "an echo"),
                                          (fast_path(-12, 0.9), "Doppler past")])
def test_the_command_does_not_blame_the_amplifier(fault, words, tmp_path):
    heard_with(fault, (4, "1/2"), 1).astype("c8").tofile(tmp_path / "air.cf32")
    said = run_otfs("rx", "--input", tmp_path / "air.cf32", status=1).stderr
    assert words in said and "transmit gain" not in said


@pytest.mark.parametrize("hz", [100, 600, 1850])
def test_the_clock_offset_is_kept_over_a_train_on_fading(hz):
    sent = np.pad(otfs.transmit(STANDARD, full_packets(STANDARD, 30)), 500)
    eva = otfs.channel_config("eva", doppler_hz=hz, fractional_delay=True)
    receiver = otfs.burst_receiver(STANDARD)
    for seed, ppm in enumerate((60, -60, 0, 25)):  # each train is another transmitter's
        air = otfs.radio_channel_cc(STANDARD, eva, 20, 5e3, ppm, seed)
        heard = receiver.push(filtered(sent, air))
        errors = np.array([packet.metadata["clock_offset_ppm"] - ppm for packet in heard])
        assert len(errors) == 30 and abs(errors[5:]).max() < 50 and abs(errors[-1]) < 20


@pytest.mark.parametrize("between, frames", [("nothing", [0, 1, 2]), ("gap", [0, 1]),
                                             ("silence", [0, 1])])
def test_a_frame_number_is_guessed_only_for_the_very_next_burst(between, frames):
    bursts = otfs.transmit(SMALL, full_packets(SMALL, 6, 16), 16).reshape(6, -1)
    last = bursts[2 if between == "nothing" else 5].copy()
    last[824:1336] = noise(512, 0.14)  # its header
    receiver = otfs.burst_receiver(SMALL)
    heard = receiver.push(bursts[:2].ravel())
    if between == "gap":
        receiver.mark_gap()
    elif between == "silence":
        heard += receiver.push(np.zeros(3 * SMALL.burst_samples))
    heard += receiver.push(last + noise(len(last), 1e-3)) + receiver.flush()
    assert [packet.metadata["frame"] for packet in heard] == frames


@pytest.mark.parametrize("profile, qam", [("low_latency", 4), ("low_latency", 64),
                                          ("standard", 16)])
def test_a_sweep_counts_the_same_on_any_number_of_jobs(profile, qam):
    """From hopeless to nearly clean, where the receiver's effort varies most."""
    eva = otfs.channel_config("eva", doppler_hz=1000, fractional_delay=True)
    setup = sim.modem_link(otfs.modem_config(profile), eva, qam, "1/2", 5e3, 20)
    snrs_db = [5 * np.log10(qam) + step for step in (-4, -1, 2)]
    counts = [[(point.bit_errors, point.mean_iterations)
               for point in sim.sweep(setup, snrs_db, 40, jobs=jobs)] for jobs in (1, 3)]
    assert counts[0] == counts[1] and counts[0][0][0] > counts[0][2][0]
