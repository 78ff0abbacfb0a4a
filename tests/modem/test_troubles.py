# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver beside other signals and on cheap radios, and what it says of them."""

import json

import numpy as np
import pytest
from cli_support import run_otfs
from gnuradio import blocks, gr, otfs
from modem_support import SMALL, STANDARD, filtered, full_packets, modem_named, noise
from pytest import approx
from trouble_models import (RMS, band, faded, imbalance, keyed, leak, phase_noise, pulses, rapp,
                            tones, trial, unchanged)

BURSTS = {"standard": 10, "wideband": 3, "low_latency": 60}
BOTH_FORMATS = {**BURSTS, "format 2": 3}
USUAL, HIGH, HIGHEST = (16, "1/2", 20), (64, "2/3", 30), (256, "3/4", 36)
TROUBLE_KEYS = ("interference", "rx_iq_gain_db", "tx_iq_gain_db", "tx_leak_dbc", "phase_noise_hz",
                "compression_db", "snr_limit_db")


def named(seen):
    return {key for key in TROUBLE_KEYS if key in seen}


# The trouble, the share that must arrive, and its kind, place and level in dBFS.
OTHERS = {
    "a weak tone": (tones(-5, 0.08), 0.98, "tone", 0.08, -39),
    "four drifting tones": (tones(20, -0.27, -0.1, 0.003, 0.2, drift_hz_per_s=2e5), 0.98, "tone",
                            None, -14),
    "a band": (band(10, -0.11, 0.0625), 0.98, "band", -0.11, -24),
    "the next channel": (band(30, 0.43, 0.1), 0.98, "adjacent", 0.43, -4),
    "short pulses": (pulses(20, 2e-6, 0.05), 0.9, "pulses", None, None),
    "long pulses": (pulses(20, 1e-4, 0.05), 0.9, "pulses", None, -17),  # half is out of band
    "a keyed switch": (keyed(10, 0.13, 125e3), 0.9, None, 0.13, None),
}


@pytest.mark.parametrize("name", OTHERS)
@pytest.mark.parametrize("profile", BOTH_FORMATS)
def test_a_file_arrives_beside(profile, name):
    trouble, least, kind, place, dbfs = OTHERS[name]
    share, seen = trial(profile, USUAL, BOTH_FORMATS[profile], trouble)
    assert share >= least
    assert seen["interference"] == kind or kind is None
    if place is not None and "interference_hz" in seen:
        rate = modem_named(profile).sample_rate
        assert seen["interference_hz"] / rate == approx(place, abs=0.01)
    assert dbfs is None or seen["interference_dbfs"] == approx(dbfs, abs=2)


def test_a_weak_link_survives_a_tone():
    assert trial("standard", (4, "1/2", 8), 10, tones(12, -0.17))[0] == 1


@pytest.mark.parametrize("mode", [(4, "1/2", 6), USUAL, HIGHEST])
@pytest.mark.parametrize("profile", BOTH_FORMATS)
def test_clean_air_has_no_troubles(profile, mode):
    for seed in range(2 if BOTH_FORMATS[profile] < 10 else 8):
        assert named(trial(profile, mode, 1, seed=seed)[1]) == set()


@pytest.mark.parametrize("end", ["rx", "tx"])
@pytest.mark.parametrize("db, degrees", [(1, 5), (-1, 3)])
def test_iq_imbalance_is_removed_and_measured(end, db, degrees):
    where = {"in_the_air" if end == "rx" else "at_sender": imbalance(db, degrees)}
    share, seen = trial("standard", HIGHEST, 4, **where)
    assert share == 1 and named(seen) == {f"{end}_iq_gain_db"}
    assert seen[f"{end}_iq_gain_db"] == approx(db, abs=0.1)
    assert seen[f"{end}_iq_phase_deg"] == approx(degrees, abs=0.5)


def test_an_image_that_looks_like_hopeless_noise_is_still_removed():
    sent = np.pad(otfs.transmit(STANDARD, full_packets(STANDARD, 10, 256, "3/4"), 256, "3/4"), 5000)
    eva = otfs.channel_config("eva", doppler_hz=600, fractional_delay=True)
    air = otfs.radio_channel_cc(STANDARD, eva, 36, 5e3, seed=0,
                                faults=otfs.fault_config(rx_iq=(1.5, 7.5)))
    source, sink, graph = blocks.vector_source_c(sent), blocks.vector_sink_c(), gr.top_block()
    graph.connect(source, air, sink)
    graph.run()
    assert len(otfs.receive(STANDARD, np.array(sink.data()))) >= 9


@pytest.mark.parametrize("is_mirrored", [False, True])
def test_iq_imbalance_is_measured_about_the_radios_centre(is_mirrored):
    packets = full_packets(STANDARD, 2, 256, "3/4")
    samples = otfs.transmit(STANDARD, packets, 256, "3/4", iq_rate=5e6, iq_offset=3e5)
    samples = imbalance(1, 5)(np.pad(samples.conj() if is_mirrored else samples, 1234))
    receiver = otfs.burst_receiver(STANDARD, 1, 5e6, -3e5 if is_mirrored else 3e5)
    assert len(receiver.push(samples + noise(len(samples), 0.003)) + receiver.flush()) == 2
    seen = receiver.statistics()
    assert (seen["rx_iq_gain_db"], seen["rx_iq_phase_deg"]) == approx((1, 5), rel=0.1)


def test_the_transmitters_leak_is_removed_and_named():
    share, seen = trial("standard", HIGH, 10, at_sender=leak(-10))
    assert share == 1 and named(seen) == {"tx_leak_dbc"}
    assert seen["tx_leak_dbc"] == approx(-10, abs=5)  # it fades apart from the whole band


@pytest.mark.parametrize("mode, hz", [(HIGH, 100), (HIGHEST, 30)])
def test_phase_noise_is_followed_and_measured(mode, hz):
    share, seen = trial("standard", mode, 10, phase_noise(hz))
    assert share >= 0.9 and seen["phase_noise_hz"] == approx(hz, rel=0.35)


def test_compression_is_named_with_the_snr_that_it_leaves():
    share, seen = trial("standard", HIGH, 4, at_sender=rapp(4))
    gaussian = noise(10**5, 0.5**0.5)
    bent = rapp(4)(gaussian)
    linear = np.vdot(gaussian, bent) / np.vdot(gaussian, gaussian) * gaussian
    limit_db = 10 * np.log10(np.var(linear) / np.var(bent - linear))  # by Bussgang's theorem
    assert share == 1 and seen["compression_db"] > 2
    assert seen["snr_limit_db"] == approx(limit_db, abs=2)


def test_a_tone_is_named_even_without_any_burst():
    receiver = otfs.burst_receiver(STANDARD)
    receiver.push(tones(-20, 0.1)(noise(10**5, 0.01), None, 1))
    seen = receiver.statistics()
    assert seen["interference"] == "tone" and "interference_dbc" not in seen
    assert (seen["interference_hz"], seen["interference_dbfs"]) == approx((384e3, -20), rel=0.01)


@pytest.mark.parametrize("first_symbol, symbols", [(0, 420), (412, 256), (0, 700)],
                         ids=["preamble", "header", "both"])
def test_a_burst_in_a_train_survives_the_loss_of_its(first_symbol, symbols):
    packets = full_packets(SMALL, 4, 16)
    samples = otfs.transmit(SMALL, packets, 16)
    samples[2 * SMALL.burst_samples + 2 * first_symbol:][:2 * symbols] += noise(2 * symbols, 2)
    receiver = otfs.burst_receiver(SMALL)
    samples = np.pad(samples, (0, 3 * SMALL.burst_samples))
    heard = receiver.push(samples + noise(len(samples), 0.01)) + receiver.flush()
    assert [packet.data for packet in heard] == packets
    assert [receiver.statistics()[key] for key in ("frames", "failed_frames")] == [4, 0]


def test_troubled_air_gives_the_same_in_any_chunks_on_any_threads():
    generator = np.random.default_rng(1)
    samples = faded("low_latency", (16, "1/2", 14), 60, unchanged, 0)
    for trouble in (pulses(20, 1e-4, 0.1), keyed(15, 0.2, 5e4)):
        samples = trouble(samples, generator, SMALL.sample_rate)
    expected = [(each.data, each.metadata) for each in otfs.receive(SMALL, samples, 1)]
    receiver, cuts = otfs.burst_receiver(SMALL, 4), generator.integers(0, 3000, 200).cumsum()
    heard = [each for chunk in np.split(samples, cuts) for each in receiver.push(chunk, False)]
    assert [(each.data, each.metadata) for each in heard + receiver.flush()] == expected
    assert 20 < len(expected) < 60


@pytest.mark.parametrize("profile", BURSTS)
def test_doppler_up_to_the_limit(profile):
    modem = otfs.modem_config(profile)
    hz, packets = modem.max_doppler_hz, full_packets(modem, BURSTS[profile] // 3, 16)
    assert profile == "low_latency" or hz == approx(0.35 * modem.symbol_rate / modem.delay_bins)
    bins = hz * modem.delay_bins * modem.doppler_bins / modem.sample_rate
    two = [otfs.path(0.9, 0, bins), otfs.path(0.44, 3, -bins)]
    three = [otfs.path(0.58, 0, -bins), otfs.path(0.58j, 5, 0.2 * bins), otfs.path(0.58, 9, bins)]
    sent = otfs.transmit(modem, packets, 16)
    for channel in (otfs.channel_config("eva", doppler_hz=hz, fractional_delay=True),
                    otfs.channel_config(paths=two), otfs.channel_config(paths=three)):
        heard = filtered(np.pad(sent, 500), otfs.radio_channel_cc(modem, channel, 20, 5e3))
        assert len(otfs.receive(modem, heard)) >= 0.95 * len(packets)


@pytest.mark.parametrize("trouble, words", [
    (tones(10, 0.1), ["a tone at +384 kHz", "another frequency"]),
    (imbalance(1, 5), ["receiver +1.0 dB, +5.0 deg", "--lo-offset"]),
    (phase_noise(100), ["Phase noise: linewidth", "better clock"]),
    (rapp(4), ["compressed by", "--backoff-db"]),
])
def test_the_command_names_the_cure(trouble, words, tmp_path):
    (tmp_path / "sent").write_bytes(bytes(3000))
    air = tmp_path / "air.cf32"
    run_otfs("tx", "--input", tmp_path / "sent", "--output", air)
    samples = np.fromfile(air, "c8") / RMS
    samples *= np.exp(0.01j * np.arange(len(samples)))  # which tells the two ends apart
    samples = trouble(samples, np.random.default_rng(0), STANDARD.sample_rate)
    (0.02 * samples + noise(len(samples), 3e-4)).astype("c8").tofile(air)
    done = run_otfs("rx", "--input", air, "--output", tmp_path / "got", "--json")
    assert all(word in done.stderr for word in words), done.stderr
    assert len(named(json.loads(done.stdout))) >= 1
