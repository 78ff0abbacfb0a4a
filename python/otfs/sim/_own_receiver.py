# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a user's modulator, estimator or detector on the frames that the C++ simulator draws."""

from collections.abc import Callable, Sequence
from typing import Any, Optional

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..otfs_python import (_simulator, apply_channel, channel_config, channel_state, decoding,
                           demap_symbols, detection, draw_paths, frame_config, pilot_config,
                           remove_pilots)

# From the (M - Z, N) symbols to a frame's samples.
Modulator = Callable[[Any], Any]
# From samples, the pilots or a function that sends some, and the noise variance, to a channel.
Estimator = Callable[[Any, Any, float], Any]
# From samples, a channel and the noise variance, as otfs.detector.detect.
Detector = Callable[[Any, Any, float], Any]


class own_receiver_simulator:
    """Has the interface of the C++ simulator."""

    def __init__(self, frame: frame_config, channel: channel_config, pilots: Optional[pilot_config],
                 seed: int, source: _simulator, modulate: Modulator, estimate: Optional[Estimator],
                 detect: Detector) -> None:
        self._frame, self._channel, self._pilots, self._seed = frame, channel, pilots, seed
        self._source, self._modulate, self._estimate = source, modulate, estimate
        self._detect = detect
        self.bits_per_frame = source.bits_per_frame
        self.words_per_frame = source.words_per_frame

    def run(self, snr_db: float, first: int, frames: int, /) -> list[Sequence[Any]]:
        self._source.run(snr_db, first, 0)  # refuses a bad SNR
        return [self._run_frame(snr_db, index) for index in range(first, first + frames)]

    def draw(self, index: int) -> tuple[NDArray[np.uint8], NDArray[Any]]:
        """A frame's bits, and its samples without the pilots."""
        bits, symbols = self._source.draw(index)
        made = self._modulate(symbols)
        samples = np.asarray(made)
        if (samples.shape != (self._frame.samples,) or samples.dtype.kind not in "iufc"
                or not np.isfinite(samples).all()):
            raise ValueError(f"modulator returned {describe(made)}; it must return "
                             f"{self._frame.samples} finite samples")
        return bits, samples

    def _run_frame(self, snr_db: float, index: int) -> Sequence[Any]:
        noise_var = 10 ** (-snr_db / 10)
        sent, samples = self.draw(index)
        heard = self._source.transmit(samples, snr_db, index)
        truth = [draw_paths(self._frame, self._channel, self._seed, index, antenna)
                 for antenna in range(len(heard))]
        samples, channel = (heard[0], truth[0]) if len(heard) == 1 else (heard, truth)
        if self._estimate:
            channel = self._estimate(
                samples, self._pilots or self._sender(truth, noise_var, index), noise_var)
        errors = self._errors_of(channel, truth) if self._estimate or self._pilots else (0, 0)
        if self._pilots:
            samples = remove_pilots(samples, self._pilots, channel)
        if self._pilots and not any(map(has_gain, channel if len(heard) > 1 else [channel])):
            result, wrong = None, sent != 0  # a frame without a channel reads as zeros
        else:
            result = self._detect(samples, channel, noise_var)
            wrong = self._bits_of(result) != sent
        words = self.words_per_frame
        word_errors = int(wrong.reshape(words, -1).any(axis=1).sum()) if words else 0
        return int(wrong.sum()), word_errors, getattr(result, "iterations", 0), *errors

    def _sender(self, truth: list[Any], noise_var: float, index: int) -> Callable[[ArrayLike], Any]:
        random = np.random.default_rng([self._seed, index])

        def send(pilots: ArrayLike) -> NDArray[np.complex64]:
            faded = np.array([apply_channel(self._frame, pilots, own) for own in truth])
            noise = random.normal(0, (noise_var / 2) ** 0.5, (*faded.shape, 2)) @ [1, 1j]
            return (faded + noise).astype(np.complex64)[0 if len(truth) == 1 else slice(None)]

        return send

    def _errors_of(self, channel: Any, truth: list[Any]) -> tuple[float, float]:
        try:
            each = [self._source.error_of(own, true)
                    for own, true in zip(channel if len(truth) > 1 else [channel], truth)]
        except TypeError:
            each = []
        if len(each) != len(truth):
            if not self._pilots and channel is not None:
                return 0, 0  # it may be in a form that only the user's own detector takes
            raise ValueError(f"estimator returned {channel!r:.60}; it must return paths or a "
                             "channel_state" + " for each antenna" * (len(truth) > 1))
        return sum(error for error, _ in each), sum(power for _, power in each)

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
        if self._pilots:
            return self._pilots.demap_symbols(symbols)
        return demap_symbols(self._frame, symbols)


def has_gain(channel: Any) -> bool:
    state = channel if isinstance(channel, channel_state) else channel_state(channel)
    return bool(state.gains.any()) or any(path.gain for path in state.paths)


def describe(result: Any) -> str:
    if isinstance(result, np.ndarray):
        return f"an array of {result.dtype} and shape {result.shape}"
    return f"a value of type {type(result).__name__}"
