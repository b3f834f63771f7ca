"""Parameter uncertainty: each path draws a drift and a level of volatility of its own."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from core.data.checks import Floats
from core.data.compiling import njit
from core.forecast.processes import Process, RandomWalk
from core.numerics import FAST

_BATCHES = 8
# docs/validation.md says on which series these were chosen.
_CHANGE = 0.07  # a year: how far a drift may move; at most by the asset's volatility
_HIGHEST_SHARPE = 2.0  # a mean beyond this is interest, as on cash, which does not turn into a loss
_RHO = -0.7  # the correlation of the two draws: bad years are turbulent ones


@dataclass(frozen=True)
class Uncertain:
    """A process whose shocks are `scale * shock + offset`, with both drawn once for each path."""

    fitted: Process
    drift_error: float  # the deviation of the normal offset, a step
    volatility_error: float  # that of the log of the scale
    onset: int  # the steps over which the scale goes from 1 to its own value

    @classmethod
    def of(cls, fitted: Process, returns: Floats, year: int, ar_sum: float = 0.0) -> "Uncertain":
        """From the n `returns` that were fitted, of which `year` make a year.

        The drift's error is `sqrt(variance / n + change ** 2)`: a mean is measured badly, and even
        a true one need not last. Unsmoothing by an `ar_sum` has already widened the paths, so it
        takes the place of some of that change. The volatility's error is the standard error of
        its log, from the spread of the variance over eighths of the window.
        """
        count, squares = len(returns), (returns - returns.mean()) ** 2
        variance = float(squares.mean())
        change = _change_of_drift(float(returns.mean()), variance, year) * (1 - ar_sum) ** 2
        # The mean of a few months is nearly all noise, so it is given the error of two years'.
        drift_error = math.sqrt((variance / count + change**2) * min(count / (2 * year), 1))
        batches = np.array([each.mean() for each in np.array_split(squares, _BATCHES)])
        spread = float(batches.std(ddof=1)) / variance / math.sqrt(_BATCHES) if variance else 0.0
        # A GARCH or MSM knows today's volatility: only its long-run level is uncertain.
        onset = 1 if isinstance(fitted, RandomWalk) else year
        return cls(fitted, drift_error, max(spread, math.sqrt(2 / count)) / 2, onset)

    @property
    def mean(self) -> float:
        return self.fitted.mean

    @property
    def volatility(self) -> float:
        return self.fitted.volatility

    def shocks(self, random: Generator, paths: int, lengths: Sequence[int]) -> Iterator[Floats]:
        turbulence, other = random.standard_normal((2, paths))
        offsets = self.drift_error * (_RHO * turbulence + math.sqrt(1 - _RHO**2) * other)
        excesses, done = np.expm1(self.volatility_error * turbulence), 0
        for block in self.fitted.shocks(random, paths, lengths):
            _perturb(block, offsets, excesses, done, self.onset)
            done += len(block)
            yield block


def _change_of_drift(mean: float, variance: float, year: int) -> float:
    """Its deviation, a step. The past's mean may vanish, as bonds' did once yields stopped falling,
    and a turn in interest rates moves a calm asset's drift by as many points as a wild one's."""
    volatility = math.sqrt(variance / year)  # as a drift: that of a Sharpe ratio of 1
    return math.hypot(min(abs(mean), _HIGHEST_SHARPE * volatility), min(_CHANGE / year, volatility))


@njit(nogil=True, cache=True, fastmath=FAST)
def _perturb(shocks: Floats, offsets: Floats, excesses: Floats, done: int, onset: int) -> None:
    for step in range(len(shocks)):
        row, share = shocks[step], min((done + step + 1) / onset, 1.0)
        for path in range(len(row)):
            row[path] = row[path] * (1 + share * excesses[path]) + offsets[path]
