# SPDX-License-Identifier: GPL-3.0-or-later
"""What otfs rx --plot gathers."""

import numpy as np
import scipy.signal
from gnuradio.otfs.io import _survey
from modem_support import noise


def test_the_spectrogram_is_scipys_however_it_is_fed():
    samples = noise(2501 * 512 + 77, 0.1)
    samples[600000:] += np.exp(2j * np.pi * 0.125 * np.arange(len(samples) - 600000))
    heard = _survey.spectrogram()
    for piece in np.split(samples, [0, 100, 700, 300000, 1200000]):
        heard.add(piece)
    expected = scipy.signal.spectrogram(samples, 512, "hann", 512, 0, detrend=False,
                                        return_onesided=False)[2].T
    expected = np.fft.fftshift(expected, 1)
    assert heard.column_samples == 4 * 512
    np.testing.assert_allclose(heard.powers()[:-1], expected[:-1].reshape(-1, 4, 512).mean(1), 1e-2)
    np.testing.assert_allclose(heard.powers(1)[0], expected.mean(0), 1e-3)


def test_a_long_run_of_bursts_is_thinned_evenly():
    kept = _survey.thinned_list()
    for start in range(10000):
        kept.add((start, 0))
    assert kept.count == 10000 and [start for start, _ in kept.items] == list(range(0, 10000, 8))
