# SPDX-License-Identifier: GPL-3.0-or-later
"""Error counts at one SNR, and their confidence intervals."""

import dataclasses
from collections.abc import Sequence

TAIL = 0.025  # on each side of a 95% interval


def clopper_pearson(errors: float, trials: float) -> tuple[float, float]:
    from scipy.special import betaincinv  # slow to import

    low = betaincinv(errors, trials - errors + 1, TAIL) if errors > 0 else 0.0
    high = betaincinv(errors + 1, trials - errors, 1 - TAIL) if errors < trials else 1.0
    return float(low), float(high)


@dataclasses.dataclass
class point:
    """What a sweep counted at one SNR."""

    snr_db: float
    frames: int = 0
    frame_errors: int = 0
    bits: int = 0
    bit_errors: int = 0
    squared_bit_errors: int = 0  # summed over frames
    iterations: int = 0  # summed over frames

    def _add_frame(self, bits: int, outcome: Sequence[int]) -> None:
        bit_errors, iterations = outcome
        self.frames += 1
        self.frame_errors += bit_errors > 0
        self.bits += bits
        self.bit_errors += bit_errors
        self.squared_bit_errors += bit_errors**2
        self.iterations += iterations

    @property
    def ber(self) -> float:
        return self.bit_errors / self.bits

    @property
    def fer(self) -> float:
        return self.frame_errors / self.frames

    @property
    def mean_iterations(self) -> float:
        return self.iterations / self.frames

    @property
    def fer_interval(self) -> tuple[float, float]:
        """The exact 95% interval."""
        return clopper_pearson(self.frame_errors, self.frames)

    @property
    def ber_interval(self) -> tuple[float, float]:
        """A 95% interval that takes frames, not bits, as independent.

        A fade puts many errors in one frame. So the interval is the exact one for as many
        independent trials as would give the spread seen between frames (Korn and Graubard).
        """
        from scipy.special import ndtri, stdtrit

        trials = float(self.frames)
        if self.frames > 1 and 0 < self.bit_errors < self.bits:
            spread = self.frames * self.squared_bit_errors - self.bit_errors**2
            variance = spread / (self.frames - 1) / self.bits**2
            variance *= (stdtrit(self.frames - 1, TAIL) / ndtri(TAIL)) ** 2
            trials = 1 / max(variance / (self.ber * (1 - self.ber)), 1 / self.bits)
        return clopper_pearson(self.ber * trials, trials)
