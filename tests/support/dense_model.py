# SPDX-License-Identifier: GPL-3.0-or-later
"""A frame and its channel as literal dense matrices. Nothing here uses the library's maths."""

import numpy as np
from scipy import linalg


def inverse_transform(frame):
    n = frame.doppler_bins
    if frame.transform == "walsh":
        rows = linalg.hadamard(n)
        return rows[np.argsort(np.count_nonzero(np.diff(rows), axis=1))].T / np.sqrt(n)
    return np.exp(2j * np.pi * np.outer(range(n), range(n)) / n) / np.sqrt(n)


def placement(frame):
    """For each sample of the frame, its place among the blocks' samples, or -1 for a zero.

    Also says which samples a detector keeps.
    """
    m, n, g = frame.delay_bins, frame.doppler_bins, frame.guard_samples
    places = np.arange(m * n)
    if frame.guard == "cp":
        blocks = places.reshape(n, m)
        return np.hstack([blocks[:, m - g:], blocks]).ravel(), np.tile(np.arange(m + g) >= g, n)
    if frame.guard == "rcp":
        return np.r_[places[m * n - g:], places], np.arange(m * n + g) >= g
    return np.r_[places, [-1] * g].astype(int), np.full(m * n + g, True)


def modulation_matrix(frame):
    """From the data symbols, row by row, to the frame's samples."""
    rows = np.eye(frame.delay_bins, frame.data_rows)
    blocks = np.einsum("nk,ij->nijk", inverse_transform(frame), rows).reshape(-1, frame.symbols)
    return np.vstack([blocks, np.zeros(frame.symbols)])[placement(frame)[0]]


def channel_matrix(frame, paths):
    """Of paths with whole delays."""
    sent = np.arange(frame.samples)
    period = frame.doppler_bins * (frame.delay_bins + frame.guard_samples * (frame.guard == "cp"))
    return sum(path.gain * np.eye(frame.samples, k=-int(path.delay))
               * np.exp(2j * np.pi * path.doppler * sent / period) for path in paths)


def stacked(frame, samples, channels, variances):
    """What a detector keeps of all antennas, and the matrix that explains it. The noise is 1."""
    kept = placement(frame)[1]
    weights = np.repeat(np.asarray(variances) ** -0.5, np.count_nonzero(kept))
    matrix = np.vstack([channel_matrix(frame, paths)[kept] for paths in channels])
    return weights[:, None] * matrix @ modulation_matrix(frame), weights * samples[:, kept].ravel()


def linear_mmse(frame, matrix, received):
    """The estimates, each row divided by its mean gain."""
    weights = np.linalg.solve(matrix.conj().T @ matrix + np.eye(frame.symbols), matrix.conj().T)
    gains = np.einsum("ij,ji->i", weights, matrix).real.reshape(frame.data_rows, -1).mean(1)
    return (weights @ received).reshape(frame.data_rows, -1) / gains[:, None]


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
