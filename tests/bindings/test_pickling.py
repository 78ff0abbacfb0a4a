# SPDX-License-Identifier: GPL-3.0-or-later
"""Settings and results survive pickle and copy, and print something useful."""

import copy
import functools
import pickle

import numpy as np
import pytest
from gnuradio import otfs

FRAME = otfs.frame_config(64, 16, qam=16, guard="rcp", guard_samples=8)
PATHS = [otfs.path(0.8, 0, 0.3), otfs.path(0.6j, 2, -1)]
SAMPLES = np.random.default_rng(1).normal(size=(FRAME.samples, 2)) @ [1, 1j]


def through_pickle(protocol, value):
    return pickle.loads(pickle.dumps(value, protocol))


@pytest.fixture(params=[copy.copy, copy.deepcopy, *(
    functools.partial(through_pickle, protocol) for protocol in (0, 1, 2, 5))])
def clone(request):
    return request.param


def assert_alike(new, old, names):
    assert type(new) is type(old) and repr(new) == repr(old) and " at 0x" not in repr(old)
    for name in names.split():
        np.testing.assert_equal(getattr(new, name), getattr(old, name))


def test_configs(clone):
    for config in (FRAME, PATHS[1], otfs.channel_config("eva", speed_kmh=70),
                   otfs.modem_config("wideband"), otfs.fault_config(tones=[(3, 1e5)])):
        assert clone(config) == config


def test_channel_states(clone):
    for state in (otfs.channel_state(PATHS), otfs.channel_state([]),
                  otfs.channel_state([0, 3], np.arange(10).reshape(2, 5) * 1j, -4, 300)):
        assert_alike(clone(state), state, "is_sampled paths delays gains start spacing")


def test_a_detector_keeps_its_options(clone):
    detector = otfs.detector(FRAME, "rake", iterations=3, early_stop=False, damping=0.3, llrs=True)
    result = clone(detector).detect(SAMPLES, PATHS, 0.1)
    assert result.iterations == 3
    assert_alike(clone(result), detector.detect(SAMPLES, PATHS, 0.1),
                 "symbols estimates llrs iterations snr_db")
    assert repr(eval(repr(detector), vars(otfs))) == repr(detector)


def test_coders_keep_their_options(clone):
    encoder, decoder = otfs.encoder(FRAME, "3/4"), otfs.decoder(FRAME, "3/4", turbo=False)
    bits = np.arange(encoder.bits) % 2
    assert np.array_equal(clone(encoder).encode(bits), encoder.encode(bits))
    assert_alike(clone(clone(decoder).decode(SAMPLES, PATHS, 0.1)),
                 decoder.decode(SAMPLES, PATHS, 0.1), "bits word_ok iterations snr_db")
    assert "'3/4'" in repr(encoder) and "turbo=False" in repr(decoder)


def test_what_a_receiver_returns(clone):
    modem = otfs.modem_config("low_latency")
    receiver, bursts = otfs.burst_receiver(modem), []
    receiver.set_burst_handler(bursts.append)
    (packet,) = receiver.push(otfs.transmit(modem, [b"hello"])) + receiver.flush()
    assert_alike(clone(packet), packet, "data metadata")
    assert_alike(clone(bursts[0]), bursts[0], "metadata fault symbols")


def test_what_holds_a_stream_says_so(clone):
    for stream in (otfs.burst_receiver(), otfs.burst_transmitter(), otfs.modulator_cc(FRAME)):
        with pytest.raises(TypeError, match=f"{type(stream).__name__} .* cannot be pickled"):
            clone(stream)
