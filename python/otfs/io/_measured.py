# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a channel to replay: a sounder's file of ours, or impulse responses from elsewhere."""

import contextlib
import math
import os
from typing import Any, Optional

import numpy as np
from numpy.typing import NDArray

from ..otfs_python import measured_channel
from . import _channel_file, _files, _joining, _matlab, _numpy
from ._arrays import is_vector
from ._channel_file import channel_file

# The outer taps that are left out hold together at most both of these shares.
LEFT_OF_NOISE, LEFT_OF_POWER = 0.02, 1e-3
SURVEYED_BURSTS = 64
UPDATE_RATE_NAMES = ("updaterate", "snapshotrate")

Span = tuple[float, float]


def part_of(seconds: NDArray[Any], span_s: Span) -> range:
    first, end = np.searchsorted(seconds, span_s)
    if not first < end:
        raise ValueError(f"span_s={span_s[0]:g}:{span_s[1]:g} holds nothing; the file runs from 0 "
                         f"to {seconds[-1]:.3f} s")
    return range(first, end)


def require_room(values: int, seconds: float) -> None:
    if values > measured_channel.max_gains:
        part_s = float(f"{0.9 * seconds * measured_channel.max_gains / values:.2g}")
        raise ValueError(f"its {seconds:.4g} s have {values} gains, and a replay holds "
                         f"{measured_channel.max_gains}; choose a part, as in span_s=0:{part_s:g}")


def taps_in_use(file: channel_file, bursts: range) -> slice:
    """Each burst counts alike, since a weak one may have its paths elsewhere."""
    shares = np.zeros(file.gains.shape[-1])
    for burst in bursts:
        powers = np.sum(np.abs(file.gains[burst]) ** 2, axis=(0, 1), dtype=float)
        shares += powers / (powers.sum() + 1e-300) / len(bursts)
    noise = 10 ** (-np.nanmedian(file.columns["snr_db"][bursts]) / 10)
    left = min(LEFT_OF_POWER, LEFT_OF_NOISE * noise) / 2
    first, last = np.searchsorted(np.cumsum(shares), (left, shares.sum() - left))
    return slice(int(first), min(int(last) + 1, len(shares)))


def joined(file: channel_file, bursts: range, taps: slice) -> _joining.Gains:
    """As (antennas, times, taps)."""
    _, antennas, times, _ = file.gains.shape
    series = np.empty((antennas, len(bursts), file.period, taps.stop - taps.start), np.complex64)
    for place, burst in enumerate(bursts):
        series[:, place, :times] = file.gains[burst][..., taps]
    for antenna in series:
        _joining.bridge_gaps(antenna, times)
    return series.reshape(antennas, -1, series.shape[-1])


def read_sounding(name: str, span_s: Span) -> measured_channel:
    with _channel_file.opened(name) as file:
        bursts = part_of(np.maximum.accumulate(file.seconds), span_s)
        for surveyed in (bursts[:: 1 + len(bursts) // SURVEYED_BURSTS], bursts):
            taps = taps_in_use(file, surveyed)  # a few bursts are enough for a quick refusal
            require_room(len(bursts) * file.gains.shape[1] * file.period * (taps.stop - taps.start),
                         file.seconds[bursts[-1]] - file.seconds[bursts[0]])
        return measured_channel(joined(file, bursts, taps), file.sample_rate, file.update_rate)


def only_matrix(shapes: _matlab.Shapes) -> str:
    arrays = [name for name, shape in shapes.items() if math.prod(shape) > 1]
    found = [name for name in arrays if not is_vector(shapes[name])] or arrays
    if len(found) != 1:
        raise ValueError(f"it holds {len(found)} matrices; choose one with variable=NAME. Its "
                         f"numeric arrays are: {_matlab.listing(shapes)}")
    return found[0]


def read_array(name: str, variable: Optional[str]) -> tuple[Any, Optional[float], Optional[float]]:
    """Also the two rates, if the file states them."""
    if _files.head_of(name, 6) == np.lib.format.MAGIC_PREFIX:
        _numpy.checked_array(name)
        return np.load(name, mmap_mode="r"), None, None
    if not _files.head_of(name, 128).endswith((b"IM", b"MI")):
        raise ValueError("it is neither HDF5 from otfs rx --channels, nor .npy, nor .mat")
    with contextlib.closing(_matlab.open_workspace(name)) as held:
        return (held.whole(held.named(variable) or only_matrix(held.shapes)),
                held.hertz(_matlab.RATE_NAMES), held.hertz(UPDATE_RATE_NAMES))


def read_responses(name: str, sample_rate: Optional[float], update_rate: Optional[float],
                   variable: Optional[str], span_s: Span) -> measured_channel:
    gains, stated_rate, stated_update_rate = read_array(name, variable)
    sample_rate = stated_rate if sample_rate is None else sample_rate
    update_rate = stated_update_rate if update_rate is None else update_rate
    if sample_rate is None or update_rate is None:
        raise ValueError("it does not state both of its rates; give sample_rate=HZ for its taps, "
                         "and update_rate=HZ for its impulse responses")
    if gains.dtype.kind not in "iufc":
        raise ValueError(f"its array is of {gains.dtype}; it must hold numbers")
    if gains.ndim > 1 and gains.size and update_rate > 0:
        times = part_of(np.arange(gains.shape[-2]) / update_rate, span_s)
        gains = gains[..., times.start:times.stop, :]
        require_room(gains.size, len(times) / update_rate)
    return measured_channel(gains, sample_rate, update_rate)


def read_channel(file: _files.Path, sample_rate: Optional[float] = None,
                 update_rate: Optional[float] = None, variable: Optional[str] = None,
                 span_s: Span = (0, math.inf)) -> measured_channel:
    """Reads a file of otfs rx --channels, or a (times, taps) matrix from .npy or .mat.

    A matrix needs both rates, unless its MATLAB file has `fs` and `update_rate`. `variable` names
    it among several. `span_s` is the part to read, in seconds from the file's start.
    """
    name = os.fspath(file)
    with open(name, "rb"):  # for the system's own words, if it cannot be read
        pass
    try:
        if not _channel_file.is_channel_file(name):
            return read_responses(name, sample_rate, update_rate, variable, span_s)
        if (sample_rate, update_rate, variable) != (None, None, None):
            raise ValueError("it states its own rates, and has no variables; leave those out")
        return read_sounding(name, span_s)
    except ValueError as error:
        raise ValueError(f"cannot replay {name!r}: {error}") from None
