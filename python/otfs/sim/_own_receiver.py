# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a user's detector or channel estimator on the frames that the C++ simulator draws."""

from collections.abc import Callable, Sequence
from typing import Any, Optional

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..otfs_python import (_simulator, apply_channel, channel_config, decoding, demap_symbols,
                           detection, draw_paths, frame_config)

# From samples, a channel and the noise variance, as otfs.detector.detect.
Detector = Callable[[Any, Any, float], Any]
# From samples, a function that sends pilots, and the noise variance, to a channel.
Estimator = Callable[[Any, Callable[[ArrayLike], Any], float], Any]


class own_receiver_simulator:
    """Has the interface of the C++ simulator."""

    def __init__(self, frame: frame_config, channel: channel_config, seed: int, source: _simulator,
                 detect: Detector, estimate: Optional[Estimator]) -> None:
        self._frame, self._channel, self._seed = frame, channel, seed
        self._source, self._detect, self._estimate = source, detect, estimate
        self.bits_per_frame = source.bits_per_frame
        self.words_per_frame = source.words_per_frame

    def run(self, snr_db: float, first: int, frames: int, /) -> list[Sequence[int]]:
        self._source.run(snr_db, first, 0)  # refuses a bad SNR
        return [self._run_frame(snr_db, index) for index in range(first, first + frames)]

    def _run_frame(self, snr_db: float, index: int) -> Sequence[int]:
        noise_var = 10 ** (-snr_db / 10)
        sent, heard = self._source.draw(snr_db, index)
        paths = [draw_paths(self._frame, self._channel, self._seed, index, antenna)
                 for antenna in range(len(heard))]
        samples, channel = (heard[0], paths[0]) if len(heard) == 1 else (np.array(heard), paths)
        if self._estimate:
            random = np.random.default_rng([self._seed, index])

            def send(pilots: ArrayLike) -> NDArray[np.complex64]:
                faded = np.array([apply_channel(self._frame, pilots, own) for own in paths])
                noise = random.normal(0, (noise_var / 2) ** 0.5, (*faded.shape, 2)) @ [1, 1j]
                return (faded + noise).astype(np.complex64).reshape(samples.shape)

            channel = self._estimate(samples, send, noise_var)
            if channel is None:
                raise ValueError("estimator returned None; it must return paths or a channel_state")
        result = self._detect(samples, channel, noise_var)
        wrong = self._bits_of(result) != sent
        words = self.words_per_frame
        word_errors = int(wrong.reshape(words, -1).any(axis=1).sum()) if words else 0
        return int(wrong.sum()), word_errors, getattr(result, "iterations", 0)

    def _bits_of(self, result: Any) -> NDArray[Any]:
        if self.words_per_frame:
            bits = np.asarray(result.bits if isinstance(result, decoding) else result)
            if bits.shape != (self.bits_per_frame,) or not np.isin(bits, (0, 1)).all():
                raise ValueError(f"detector returned {describe(result)}; with a code_rate it must "
                                 f"return {self.bits_per_frame} bits, each 0 or 1, or a decoding")
            return bits
        symbols = np.asarray(result.estimates if isinstance(result, detection) else result)
        grid = (self._frame.data_rows, self._frame.doppler_bins)
        if (symbols.shape not in (grid, (self._frame.symbols,)) or symbols.dtype.kind not in "iufc"
                or not np.isfinite(symbols).all()):
            raise ValueError(f"detector returned {describe(result)}; it must return finite "
                             f"estimates of the symbols, of shape {grid}, or a detection")
        return demap_symbols(self._frame, symbols)


def describe(result: Any) -> str:
    if isinstance(result, np.ndarray):
        return f"an array of {result.dtype} and shape {result.shape}"
    return f"a value of type {type(result).__name__}"
