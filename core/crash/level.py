"""The level of volatility from one period to the next, which neither crash paper models.

A period's realised volatility is the root mean square of the value's log returns within it. It is
also the forecast for the next period, and a surprise is the ratio of the two. Surprises keep their
empirical distribution, and their tie to the shape of the path: volatility rises most on days that
fall (the leverage effect), so drawing them independently would make the deep falls too rare.
"""

from dataclasses import dataclass

import numpy as np

from core.crash.market import Market
from core.crash.sessions import Sessions
from core.crash.times import deepest
from core.data.checks import Floats

_FLOOR = 0.1  # of the median: a period that stood still says little of the next


@dataclass(frozen=True)
class VolatilityLevel:
    usual: float  # the median realised volatility
    surprises: Floats  # ordered by their periods' fall over volatility, least first
    last: float  # the realised volatility of the last period that was fitted

    def floored(self, realised: Floats) -> Floats:
        return np.maximum(realised, _FLOOR * self.usual)

    def surprises_for(self, falls: Floats) -> Floats:
        """For periods that were simulated at one volatility: each gets the surprise of the real
        period whose fall has the same rank."""
        ranks = falls.argsort(kind="stable").argsort()
        places = (ranks + 0.5) * len(self.surprises) / len(falls)
        return np.asarray(self.surprises[places.astype(int)])

    def factors(self, realised: Floats, falls: Floats) -> Floats:
        """What to multiply those periods' returns by, so that each follows the `realised`
        volatility of the real period before it. The first follows the `last`."""
        forecasts = self.floored(np.append(self.last, realised[:-1]))
        return forecasts * self.surprises_for(falls) / self.usual


def realised_volatility(market: Market) -> Floats:
    """The root mean square return of each period. A period of under half the median length, as
    the latest may be, borrows the returns before it to reach that half."""
    counts = np.bincount(market.times_and_periods()[1], minlength=len(market.sessions))
    sums = np.append(0.0, np.cumsum(market.steps_from(market.returns[market.moves]) ** 2))
    ends = counts.cumsum()
    starts = (ends - np.maximum(counts, int(np.median(counts)) // 2)).clip(0)
    return np.asarray(np.sqrt((sums[ends] - sums[starts]) / (ends - starts).clip(1)))


def log_falls(sessions: Sessions) -> Floats:
    """Each period's maximum drawdown in logs, in which it is in proportion to volatility."""
    return np.asarray(-np.log1p(-deepest(sessions).clip(max=1 - 1e-12)))


def fit_level(realised: Floats, falls: Floats) -> VolatilityLevel:
    """From each period's `realised_volatility` and `log_falls`."""
    usual = float(np.median(realised[realised > 0])) if realised.any() else 1e-12
    own = np.maximum(realised, _FLOOR * usual)
    surprises = (own[1:] / own[:-1])[np.argsort((falls / own)[1:], kind="stable")]
    return VolatilityLevel(usual, surprises if len(surprises) else np.ones(1), float(own[-1]))
