# SPDX-License-Identifier: GPL-3.0-or-later
import copy
import dataclasses
import math
import pickle
import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from gnuradio import otfs
from gnuradio.otfs import sim
from gnuradio.otfs.sim._link import make_simulator
from support import SOURCE_DIR, run_otfs

FRAME = otfs.frame_config(32, 16, 4, 16)
JAKES = otfs.channel_config("jakes")
AWGN = otfs.channel_config("awgn")


def test_an_interrupt_waits_until_the_executor_has_let_go_of_its_locks():
    submitted = []

    class interrupted(ThreadPoolExecutor):
        def submit(self, *work):
            signal.raise_signal(signal.SIGINT)
            submitted.append(super().submit(*work))
            return submitted[-1]

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with interrupted(1) as pool, pytest.raises(KeyboardInterrupt):
            sim.sweep(sim.link(FRAME, AWGN), 10, 5, executor=pool)
        assert len(submitted) == 1 and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)


def test_an_snr_as_text_is_one_value():
    assert [point.snr_db for point in sim.sweep(sim.link(FRAME, JAKES), "15", 1)] == [15]
    with pytest.raises(ValueError, match="snr_db is '5,10'"):
        sim.sweep(sim.link(FRAME, JAKES), "5,10", 1)


@pytest.mark.parametrize("limits", [{}, {"bit_errors": 2000}, {"frame_errors": 2}])
def test_a_resumed_sweep_has_the_counts_of_an_unbroken_one(limits):
    setup = sim.link(FRAME, JAKES)
    begun = sim.sweep(setup, [10], 3, **limits)
    kept = copy.deepcopy(begun)
    assert (sim.sweep(setup, [10, 12], 20, **limits, resume=begun)
            == sim.sweep(setup, [10, 12], 20, **limits))
    assert begun == kept
    with pytest.raises(ValueError, match="resume has"):
        sim.sweep(sim.preset("jakes"), [10], resume=begun)


@pytest.mark.parametrize("frame, detector, code_rate", [
    (otfs.frame_config(64, 64, 16, 16), "auto", None),
    (otfs.frame_config(64, 64, 16, 16), "ofdm", None),
    (otfs.frame_config(64, 64, 16, 64), "auto", "3/4"),
    *((otfs.frame_config(64, 4, 0, 4, guard, 32), "auto", None) for guard in ("cp", "rcp", "rzp")),
])
def test_ebn0_counts_the_energy_that_is_sent(frame, detector, code_rate):
    setup = sim.link(frame, AWGN, detector, code_rate=code_rate)
    draws = [make_simulator(setup).draw(index) for index in range(20)]
    waveform = "ofdm" if detector == "ofdm" else "otfs"
    energy_per_bit = np.mean([np.sum(np.abs(otfs.modulate(frame, symbols, waveform)) ** 2)
                              / bits.size for bits, symbols in draws])
    assert sim.ebn0_offset_db(setup) == pytest.approx(10 * math.log10(energy_per_bit), abs=0.06)


@pytest.mark.parametrize("antennas, code_rate", [(1, None), (2, None), (1, "1/2")])
def test_a_function_gets_the_frames_of_the_built_in_detectors(antennas, code_rate):
    ours = sim.link(FRAME, JAKES, code_rate=code_rate, antennas=antennas, seed=5)
    own = otfs.decoder(FRAME, code_rate).decode if code_rate else otfs.detector(FRAME).detect
    expected = sim.sweep(ours, [7], 20)
    assert expected[0].bit_errors > 0
    assert sim.sweep(dataclasses.replace(ours, detector=own), [7], 20) == expected


def impulse_estimator(amplitude):
    def estimate(samples, send, noise_var):
        heard = send(np.tile(amplitude * np.eye(FRAME.delay_bins)[0], FRAME.doppler_bins))
        gains = heard.reshape(FRAME.doppler_bins, -1)[:, :5].T / amplitude
        return otfs.channel_state(list(range(5)), gains, 0, FRAME.delay_bins)

    return estimate


def test_an_estimator_nears_the_known_channel_as_its_pilots_grow():
    def errors(estimator, jobs=1):
        setup = sim.link(FRAME, otfs.channel_config("jakes", doppler_hz=0), estimator=estimator)
        return sim.sweep(setup, 14, 20, jobs=jobs)[0].bit_errors

    weak = errors(impulse_estimator(1))
    assert errors(impulse_estimator(1000)) == pytest.approx(errors(None), rel=0.03)
    assert errors(impulse_estimator(1), jobs=3) == weak > 1.5 * errors(None)


@pytest.mark.parametrize("options, message", [
    ({"detector": lambda *_: None}, "detector returned a value of type NoneType"),
    ({"detector": lambda *_: np.full((28, 16), np.nan)}, "must return finite"),
    ({"detector": lambda *_: np.zeros(3), "code_rate": "1/2"}, "each 0 or 1"),
    ({"detector": print, "iterations": 3}, "iterations is 3"),
    ({"estimator": "pilots"}, "estimator is 'pilots'"),
    ({"estimator": lambda *_: None}, "estimator returned None"),
    ({"estimator": print, "detector": "bound"}, "true channel"),
])
def test_a_bad_function_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        sim.sweep(sim.link(FRAME, JAKES, **options), 10, 1)


@pytest.mark.parametrize("setup", [
    sim.link(FRAME, JAKES, "rake", iterations=1, seed=3),
    sim.modem_link(otfs.modem_config("low_latency"), AWGN, 16, seed=3),
])
def test_links_points_and_simulators_survive_pickling_and_copying(setup):
    simulator, (point,) = make_simulator(setup), sim.sweep(setup, 3, 1, jobs=1)
    for clone in (copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x, 1))):
        assert (clone(setup), clone(point)) == (setup, point)
        assert clone(simulator).run(3, 0, 1)[0][0] == point.bit_errors > 0
    assert repr(setup.channel) in repr(simulator) and repr(setup.channel) in repr(setup)


def test_the_example_ranks_zero_forcing_behind_lmmse_and_the_bound(tmp_path):
    lines = run_otfs("python", SOURCE_DIR / "examples" / "own_detector.py", cwd=tmp_path).stdout
    own, _, lmmse, bound = (float(line.split()[-1]) for line in lines.splitlines())
    assert 0.1 > own > lmmse > bound and (tmp_path / "own_detector.png").exists()
