# SPDX-License-Identifier: GPL-3.0-or-later
"""A frame and its channel as literal dense matrices. Nothing here uses the library's maths."""

import numpy as np


def modulation_matrix(frame):
    """From the data symbols, row by row, to the frame's samples."""
    m, n = frame.delay_bins, frame.doppler_bins
    inverse = np.exp(2j * np.pi * np.outer(range(n), range(n)) / n) / np.sqrt(n)
    return np.einsum("nk,ij->nijk", inverse, np.eye(m, frame.data_rows)).reshape(m * n, -1)


def channel_matrix(frame, paths):
    """Of paths with whole delays."""
    sent = np.arange(frame.samples)
    return sum(path.gain * np.eye(frame.samples, k=-int(path.delay))
               * np.exp(2j * np.pi * path.doppler * sent / frame.samples) for path in paths)


def sliced(frame, values):
    top, unit = np.sqrt(frame.qam) - 1, np.sqrt(1.5 / (frame.qam - 1))
    axes = np.clip(2 * np.floor(np.array([values.real, values.imag]) / unit / 2) + 1, -top, top)
    return unit * (axes[0] + 1j * axes[1])


def rake(frame, matrix, received, symbols, iterations):
    """Maximal-ratio combining with hard decisions, row after row. Returns the last estimates."""
    symbols, estimates = symbols.astype(complex).ravel(), np.zeros(frame.symbols, complex)
    for _ in range(iterations):
        for first in range(0, frame.symbols, frame.doppler_bins):
            row = slice(first, first + frame.doppler_bins)
            own = matrix[:, row]
            estimates[row] = symbols[row] + np.linalg.solve(
                own.conj().T @ own, own.conj().T @ (received - matrix @ symbols))
            symbols[row] = sliced(frame, estimates[row])
    return estimates
