# SPDX-License-Identifier: GPL-3.0-or-later
"""Joins the channels of bursts into one that runs on without a jump."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

ORDER = 12  # of the predictor
STRIDE = 2  # updates between its inputs; closer ones show little that is new
LOADING = 1e-5  # of their power, so that rounding is not amplified
MOST_EXAMPLES = 512

Gains = NDArray[np.complex64]


def foretold(gains: NDArray[Any], count: int) -> tuple[NDArray[Any], NDArray[Any]]:
    """The `count` updates before and after (times, taps) gains, by linear prediction.

    One predictor is fitted to all taps, for each distance by least squares. So what it cannot
    foretell fades out, and never grows.
    """
    reach = min(count, len(gains) // 3)
    span = min((ORDER - 1) * STRIDE, len(gains) // 3 // STRIDE * STRIDE) + 1
    used = gains[:, gains.any(axis=0)]
    if reach == 0 or used.size == 0:
        return np.repeat(gains[:1], count, 0), np.repeat(gains[-1:], count, 0)
    windows = sliding_window_view(used, span + reach, axis=0)
    windows = windows[:: 1 + windows[..., 0].size // MOST_EXAMPLES].reshape(-1, span + reach)
    inputs = windows[:, :span:STRIDE].astype(complex)
    normal = inputs.conj().T @ inputs
    normal += (LOADING * normal[0, 0] + 1e-300) * np.eye(len(normal))
    weights = np.linalg.solve(normal, inputs.conj().T @ windows[:, span:]).T

    def run_on(known: NDArray[Any], weights: NDArray[Any]) -> NDArray[Any]:
        values = known[-span:]
        while len(values) < span + count:
            values = np.concatenate([values, weights @ values[-span::STRIDE]])
        return values[span:span + count]

    return run_on(gains[::-1], weights.conj())[::-1], run_on(gains, weights)


def bridge_gaps(series: Gains, known: int) -> None:
    """Fills (bursts, period, taps) from `known` on in each burst. The last leads to the first."""
    gap = series.shape[1] - known
    rising = np.sin(np.pi / 2 * np.arange(1, gap + 1) / (gap + 1))[:, None] ** 2
    series[:, known:] = 0
    for burst in range(len(series)):
        before, after = foretold(series[burst, :known], gap)
        series[burst - 1, known:] += rising * before
        series[burst, known:] += (1 - rising) * after
