"""How volatility varies over the trading day, which neither crash paper models."""

from dataclasses import dataclass

import numpy as np

from core.data.checks import Floats
from core.volatility.wismc_kernels import Integers

_FEWEST = 100  # returns behind each factor
_LEAST_FACTOR = 0.05


@dataclass(frozen=True)
class Pattern:
    ends: Floats  # the last time of each stretch of the day, in bars since its first price
    factors: Floats  # of the volatility in each stretch

    def at(self, times: Floats) -> Floats:
        return self.factors[np.searchsorted(self.ends[:-1], times)]


FLAT = Pattern(np.zeros(1), np.ones(1))


def fit_pattern(returns: Floats, times: Floats, days: Integers) -> Pattern:
    """The root mean square of the returns at each time of day, each over that of its own day, so
    that one wild day does not set the pattern. Neighbouring times are pooled until they are enough.
    """
    squares = returns**2
    daily = (np.bincount(days, squares) / np.bincount(days).clip(1))[days]
    relative = np.divide(squares, daily, out=np.ones(len(squares)), where=daily > 0)
    distinct, counts = np.unique(times, return_counts=True)
    ends, held, left = [], 0, len(times)
    for time, count in zip(distinct.tolist(), counts.tolist(), strict=True):
        held, left = held + count, left - count
        if min(held, left) >= _FEWEST or not left:
            ends.append(time)
            held = 0
    stretch = np.searchsorted(ends, times)
    factors = np.sqrt(np.bincount(stretch, relative) / np.bincount(stretch))
    return Pattern(np.array(ends), factors.clip(_LEAST_FACTOR))
