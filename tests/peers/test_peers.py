# SPDX-License-Identifier: GPL-3.0-or-later
"""The adapters of bench/peers carry real packets, so that the comparison counts something."""

import sys

import numpy as np
import pytest
from gnuradio import otfs
from support import SOURCE_DIR

sys.path.insert(0, str(SOURCE_DIR / "bench" / "peers"))
import compare  # noqa: E402
import liquid_library  # noqa: E402
from air import conditions, propagate  # noqa: E402
from liquid_ofdm import liquid_ofdm  # noqa: E402
from modem import STANDARD, stopwatch  # noqa: E402
from otfs_modem import otfs_modem  # noqa: E402
from stock_ofdm import stock_ofdm  # noqa: E402
from trial import random_packets, run_trial  # noqa: E402
from tuning import best_setting  # noqa: E402

needs_liquid = pytest.mark.skipif(liquid_library.file_name() is None,
                                  reason="liquid-dsp is not installed")
each_modem = pytest.mark.parametrize("setting", [
    otfs_modem(16, "1/2", delay_bins=96),
    stock_ofdm(),
    stock_ofdm(bits=3, fft_size=256, symbols=64, header_bits=1),  # beyond the default buffers
    pytest.param(liquid_ofdm(), marks=needs_liquid),
    pytest.param(liquid_ofdm("qam16", "h128"), marks=needs_liquid),
], ids=lambda setting: type(setting).__name__)


@each_modem
def test_every_packet_arrives_on_a_clean_channel(setting):
    packets = random_packets(setting, 6, seed=1)
    sent = setting.transmit(packets, stopwatch())
    assert len(sent) == len(packets) * setting.frame_samples
    assert setting.receive(propagate(sent, conditions(35), [1]), stopwatch()) == packets


@each_modem
def test_no_packet_arrives_in_noise(setting):
    sent = setting.transmit(random_packets(setting, 6, seed=1), stopwatch())
    assert setting.receive(propagate(sent, conditions(0), [1]), stopwatch()) == []


@each_modem
def test_a_frame_with_a_ruined_payload_is_lost_alone(setting):
    packets = random_packets(setting, 3, seed=1)
    frames = setting.transmit(packets, stopwatch()).reshape(3, -1)
    tail = frames[1, setting.frame_samples // 3:]
    tail[:] = np.random.default_rng(1).permutation(tail)
    heard = propagate(frames.ravel(), conditions(35), [1])
    assert setting.receive(heard, stopwatch()) == [packets[0], packets[2]]


def test_goodput_is_the_modems_bit_rate_when_nothing_is_lost():
    result = run_trial(otfs_modem(), conditions(30, "eva", 300), [1, 2], STANDARD.burst_samples)
    assert result.goodput == pytest.approx(STANDARD.bit_rate(4, "1/2"), rel=0.01)


@pytest.mark.parametrize("level", [0.01, 100])
def test_the_snr_does_not_depend_on_the_transmitters_level(level):
    heard = propagate(level * otfs.transmit(STANDARD, [b"x"]), conditions(15), [1])
    (packet,) = otfs.receive(STANDARD, heard)
    # The null rows are silent, so the data's power is 0.7 dB above the mean.
    assert packet.metadata["snr_db"] == pytest.approx(15.7, abs=0.6)


def test_tuning_finds_the_highest_score():
    best = best_setting([otfs_modem()], lambda setting: setting.packet_bytes)
    assert best == otfs_modem(256, "5/6", delay_bins=512, null_rows=32)


def test_the_script_goes_on_without_liquid(monkeypatch, capsys):
    monkeypatch.setattr(liquid_library, "file_name", lambda: None)
    monkeypatch.setattr(compare.speed, "DRAW_SAMPLES", 1)
    monkeypatch.setattr(compare.speed, "SEEDS", [1, 2])
    monkeypatch.setattr(compare.speed, "ROUNDS", 1)
    monkeypatch.setattr(sys, "argv", ["compare.py", "--speed"])
    compare.main()
    printed = capsys.readouterr().out
    assert "liquid-dsp is not installed" in printed and "| liquid-dsp" not in printed
    assert "| gr-otfs" in printed and "| GNU Radio OFDM" in printed
