# SPDX-License-Identifier: GPL-3.0-or-later
"""The test pattern as it is sent."""

from collections.abc import Sequence
from typing import Union

import numpy as np
from numpy.typing import NDArray

from .otfs_python import frame_config, map_bits, modulate, pattern_bits


def pattern_frames(frame: frame_config,
                   waveforms: Union[str, Sequence[str]] = "otfs") -> NDArray[np.complex64]:
    """The uncoded test pattern's samples, as a receiver's reference. Waveforms take turns."""
    names = [waveforms] if isinstance(waveforms, str) else list(waveforms)
    if not names:
        raise ValueError("waveforms is empty; it must hold 'otfs' or 'ofdm', once or in turns")
    symbols = map_bits(frame, pattern_bits(frame.bits))
    return np.array([modulate(frame, symbols[k % len(symbols)], names[k % len(names)])
                     for k in range(np.lcm(len(symbols), len(names)))])
