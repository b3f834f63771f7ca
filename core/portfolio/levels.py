"""Help in choosing a level: how often it was reached, and how often bad luck alone would."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from core.data.calendar import frequency
from core.data.checks import Floats
from core.errors import InputError
from core.portfolio.barriers import Barrier
from core.portfolio.limits import Limit
from core.portfolio.readings import Reading, Rule
from core.portfolio.since import INCEPTION, is_date

_PATHS = 20_000
_CLEARED = 0.5  # of the level: under it, a later touch is another occasion
_YEAR_END = pd.Timestamp("2018-12-31")  # any would do


def occasions(reading: Reading, level: float) -> pd.Index:
    """The dates on which it would have been reached afresh: in a new period, or after the measure
    had been back under half of the level."""
    values, dates = reading.values.to_numpy(), reading.values.index
    spells = np.cumsum((values < _CLEARED * level) | dates.isin(reading.opened))
    reached = np.flatnonzero(Limit(level).ranks(values))
    return dates[reached[np.unique(spells[reached], return_index=True)[1]]]


def past_growth(curve: pd.Series) -> tuple[float, float]:
    """Its compound return and its volatility, a year."""
    if len(curve) < 3:
        raise InputError("A volatility needs three prices.")
    returns, per_year = np.diff(np.log(curve.to_numpy())), frequency(curve.index).per_year
    growth = math.expm1(min(returns.mean() * per_year, 700))
    return growth, float(returns.std(ddof=1)) * math.sqrt(per_year)


def bad_luck(
    rule: Rule, levels: Sequence[float], growth: float, volatility: float, steps: int, seed: int = 0
) -> Floats:
    """The chance of reaching each level within a year of `steps` closes, from a peak.

    Log returns are independent and normal, with mean `log(1 + growth) / steps` and deviation
    `volatility / sqrt(steps)`: a manager whose skill is as stated, and never changes. In money,
    levels are shares of the opening value.
    """
    if not (growth > -1 and volatility > 0):
        raise InputError("The return must be above -100%, and the volatility above zero.")
    days = np.ceil(np.arange(1, steps + 1) * 365 / steps - 1e-9)
    dates = _YEAR_END + pd.to_timedelta(days, unit="D")
    if 12 % steps == 0:  # months are uneven, so even steps would put two closes into one
        dates = pd.date_range(_YEAR_END, periods=steps + 1, freq=f"{12 // steps}ME")[1:]
    rule = replace(rule, since=INCEPTION if is_date(rule.since) else rule.since, resets=())
    barrier = Barrier.ahead(pd.Series([1.0], [_YEAR_END]), dates, rule, 1.0)
    random = np.random.default_rng(seed)

    def values() -> Iterator[Floats]:
        logs = np.zeros(_PATHS)
        for _ in range(steps):
            logs += random.normal(math.log1p(growth) / steps, volatility / math.sqrt(steps), _PATHS)
            yield np.exp(logs)

    deepest = np.zeros(_PATHS)
    for falls in barrier.falls(values()):
        np.maximum(deepest, falls, out=deepest)
    return np.array([(deepest >= level).mean() for level in levels])
