"""Smooth prices: returns that carry on from one period to the next, as appraised values' do.

    return[t] = sum(ar[i] * return[t - 1 - i]) + (1 - sum(ar)) * unsmoothed[t]

This is Geltner's unsmoothing, with more lags. A model is fitted to the unsmoothed returns, which
have the same mean, and its simulated ones are smoothed again.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from core.data.checks import Floats, kernel_array
from core.data.compiling import njit
from core.forecast.processes import Process
from core.numerics import FAST

_MOST_LAGS = 3
_LEAST_T = 2.0  # standard errors


@dataclass(frozen=True)
class Smoothness:
    ar: Floats
    autocorrelation: float  # at the first lag

    def unsmoothed(self, returns: Floats) -> Floats:
        """The first of the `returns`, one for each lag, are lost."""
        return np.asarray(np.convolve(returns, [1, *-self.ar], "valid") / (1 - self.ar.sum()))


def smoothness(returns: Floats) -> Smoothness | None:
    """None unless the first autocorrelation is two standard errors above zero.

    The error is White's, since a changing volatility alone would pass the usual test too often.
    The terms are Yule and Walker's, which are always stationary, with up to three lags by BIC.
    Negative autocorrelation is left out: it would promise that falls undo themselves.
    """
    centred, count = returns - returns.mean(), len(returns)
    products = centred[1:] * centred[:-1]
    if returns.std() < 1e-12 or products.sum() <= _LEAST_T * math.sqrt(products @ products):
        return None
    lags = np.arange(_MOST_LAGS + 1)
    found = np.array([centred[lag:] @ centred[: count - lag] for lag in lags]) / (centred @ centred)
    matrix = found[np.abs(lags[:, None] - lags)]
    fits = (np.linalg.solve(matrix[:order, :order], found[1 : order + 1]) for order in lags[1:])

    def bic(ar: Floats) -> float:
        return count * math.log(1 - ar @ found[1 : len(ar) + 1]) + len(ar) * math.log(count)

    return Smoothness(min((ar for ar in fits if ar.sum() > 0), key=bic), float(found[1]))


@dataclass(frozen=True)
class Smoothed:
    """A process of unsmoothed returns, as smooth prices would show it."""

    unsmoothed: Process
    ar: Floats
    recent: Floats  # a return less the drift for each lag, the latest first

    @property
    def mean(self) -> float:
        return self.unsmoothed.mean

    @property
    def volatility(self) -> float:
        """The unsmoothed one, which is the one that grows with the root of time."""
        return self.unsmoothed.volatility

    def shocks(self, random: Generator, paths: int, lengths: Sequence[int]) -> Iterator[Floats]:
        ar, recent = np.zeros(_MOST_LAGS), np.zeros((_MOST_LAGS, paths))
        ar[: len(self.ar)], recent[: len(self.ar)] = self.ar, self.recent[:, None]
        for block in self.unsmoothed.shocks(random, paths, lengths):
            _smooth(block, kernel_array(ar), recent)
            yield block


@njit(nogil=True, cache=True, fastmath=FAST)
def _smooth(shocks: Floats, ar: Floats, recent: Floats) -> None:
    a1, a2, a3 = ar[0], ar[1], ar[2]
    share, first, second, third = 1 - a1 - a2 - a3, recent[0], recent[1], recent[2]
    for step in range(len(shocks)):
        row = shocks[step]
        for path in range(len(row)):
            row[path] = share * row[path] + a1 * first[path] + a2 * second[path] + a3 * third[path]
            first[path], second[path], third[path] = row[path], first[path], second[path]
