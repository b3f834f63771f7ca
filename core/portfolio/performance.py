"""Return, risk and their ratios."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.data.calendar import Frequency, frequency, period_ends, wall_clock
from core.data.checks import Floats, observed_prices
from core.drawdown.measures import max_drawdown
from core.errors import InputError
from core.portfolio.cash import CashRate, cash_returns

_ROUNDING_NOISE = 1e-12


@dataclass(frozen=True)
class Performance:
    """With n returns r, P periods a year and x = r less the return on cash:

    annual_return  (1 + total_return) ** (P / n) - 1
    volatility     sample deviation of r * sqrt(P)
    sharpe         mean(x) / sample deviation of x * sqrt(P)
    sortino        mean(x) / sqrt(mean(min(x, 0) ** 2)) * sqrt(P)
    calmar         annual_return / maximum drawdown
    omega          sum of the positive x / sum of the negative x, in size

    A figure is None where it does not exist, as a ratio over losses does not without any.
    """

    frequency: Frequency
    years: float
    total_return: float
    annual_return: float | None
    volatility: float | None
    sharpe: float | None
    sortino: float | None
    calmar: float | None
    omega: float | None

    @property
    def extrapolated(self) -> bool:
        """Whether the annual figures rest on less than a year, give or take some holidays."""
        return self.years < 0.95


def performance(
    prices: pd.Series, cash_rate: CashRate = 0.0, deepest: float | None = None
) -> Performance:
    """`deepest` is the maximum drawdown, where `prices` leave out its peak or its trough."""
    prices = observed_prices(prices)
    values, found = prices.to_numpy(), frequency(prices.index)
    returns = values[1:] / values[:-1] - 1
    excess = returns - cash_returns(prices.index, cash_rate)
    years, root = len(returns) / found.per_year, math.sqrt(found.per_year)
    growth = float(values[-1] / values[0])
    try:
        annual = growth ** (1 / years) - 1
    except OverflowError:  # a few minutes' gain, compounded for a year
        annual = None
    deepest = max_drawdown(prices) if deepest is None else deepest
    return Performance(
        frequency=found,
        years=years,
        total_return=growth - 1,
        annual_return=annual,
        volatility=float(returns.std(ddof=1)) * root if len(returns) > 1 else None,
        calmar=None if annual is None else _ratio(annual, deepest),
        **excess_ratios(excess, root),
    )


def excess_ratios(excess: Floats, root: float = 1.0) -> dict[str, float | None]:
    """`sharpe`, `sortino` and `omega` as in `Performance`, where `root` is sqrt(P)."""
    reward, losses = excess.mean() * root, np.minimum(excess, 0)
    return {
        "sharpe": _ratio(reward, excess.std(ddof=1)) if len(excess) > 1 else None,
        "sortino": _ratio(reward, math.sqrt(np.mean(losses**2))),
        "omega": _ratio(np.maximum(excess, 0).mean(), -losses.mean()),
    }


def monthly_returns(prices: pd.Series) -> pd.DataFrame:
    """A row a year, with columns 1 to 12 and "year". The first and last may be part periods.

    A month is blank if it or the month before has no price, since its own return is unknown.
    """
    prices = observed_prices(prices)
    found = frequency(prices.index)
    if found.period in ("Q", "Y"):
        raise InputError(f"Monthly returns need a price every month, and these are {found.name}.")
    months, years = _period_returns(prices, "M"), _period_returns(prices, "Y")
    periods = pd.PeriodIndex(months.index)
    by_month = months.set_axis(pd.MultiIndex.from_arrays([periods.year, periods.month]))
    table = by_month.unstack().reindex(columns=range(1, 13))
    table["year"] = years.set_axis(pd.PeriodIndex(years.index).year)
    return table.dropna(how="all")


def _period_returns(prices: pd.Series, period: str) -> pd.Series:
    ends = period_ends(prices.index, period)
    closes = prices[ends].set_axis(wall_clock(prices.index[ends]).to_period(period))
    closes = closes.reindex(pd.period_range(closes.index[0], closes.index[-1]))
    opens = closes.shift()
    if not ends[0]:
        opens.iloc[0] = prices.iloc[0]
    return closes / opens - 1


def _ratio(reward: float, risk: float) -> float | None:
    return float(reward / risk) if risk > _ROUNDING_NOISE else None
