# SPDX-License-Identifier: GPL-3.0-or-later
"""Error counts at one SNR, and their confidence intervals."""

import dataclasses
from collections.abc import Sequence
from typing import Any, Optional

TAIL = 0.025  # on each side of a 95% interval


def clopper_pearson(errors: float, trials: float) -> tuple[float, float]:
    from scipy.special import betaincinv  # slow to import

    low = betaincinv(errors, trials - errors + 1, TAIL) if errors > 0 else 0.0
    high = betaincinv(errors + 1, trials - errors, 1 - TAIL) if errors < trials else 1.0
    return float(low), float(high)


def clustered_interval(
    errors: int, squared_errors: int, trials: int, frames: int
) -> tuple[float, float]:
    """A 95% interval that takes frames, not bits or codewords, as independent.

    A fade puts many errors in one frame. So this finds the number of independent trials that
    would give the variance seen between frames, and returns the Clopper-Pearson interval for
    that effective sample size (Korn and Graubard).
    """
    from scipy.special import ndtri, stdtrit

    rate = errors / trials
    effective = float(frames)
    if frames > 1 and 0 < errors < trials:
        variance = (frames * squared_errors - errors**2) / (frames - 1) / trials**2
        variance *= (stdtrit(frames - 1, TAIL) / ndtri(TAIL)) ** 2
        effective = 1 / max(variance / (rate * (1 - rate)), 1 / trials)
    return clopper_pearson(rate * effective, effective)


@dataclasses.dataclass
class point:
    """What a sweep counted at one SNR. A frame with any wrong bit is a frame error."""

    snr_db: float
    frames: int = 0
    frame_errors: int = 0
    bits: int = 0
    bit_errors: int = 0
    words: int = 0  # codewords; 0 without a code
    word_errors: int = 0
    # Summed over frames:
    squared_bit_errors: int = 0
    squared_word_errors: int = 0
    iterations: int = 0
    channel_error: float = 0  # the power of the estimate's error
    channel_power: float = 0  # 0 without pilots or an estimator

    def _add_frame(self, bits: int, words: int, outcome: Sequence[Any]) -> None:
        bit_errors, word_errors, iterations, channel_error, channel_power = outcome
        self.frames += 1
        self.frame_errors += bit_errors > 0
        self.bits += bits
        self.bit_errors += bit_errors
        self.words += words
        self.word_errors += word_errors
        self.squared_bit_errors += bit_errors**2
        self.squared_word_errors += word_errors**2
        self.iterations += iterations
        self.channel_error += channel_error
        self.channel_power += channel_power

    @property
    def nmse(self) -> Optional[float]:
        """The estimate's error over the channel's power, or None without pilots or an estimator."""
        return self.channel_error / self.channel_power if self.channel_power else None

    @property
    def ber(self) -> float:
        return self.bit_errors / self.bits

    @property
    def wer(self) -> float:
        return self.word_errors / self.words

    @property
    def fer(self) -> float:
        return self.frame_errors / self.frames

    @property
    def mean_iterations(self) -> float:
        return self.iterations / self.frames

    @property
    def ber_interval(self) -> tuple[float, float]:
        return clustered_interval(self.bit_errors, self.squared_bit_errors, self.bits, self.frames)

    @property
    def wer_interval(self) -> tuple[float, float]:
        errors, squared = self.word_errors, self.squared_word_errors
        return clustered_interval(errors, squared, self.words, self.frames)

    @property
    def fer_interval(self) -> tuple[float, float]:
        return clopper_pearson(self.frame_errors, self.frames)
