"""Portfolios given as a table of prices and a weight for each holding."""

import math
from collections.abc import Hashable, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from core.data.align import common_history
from core.data.calendar import position
from core.data.checks import check_numbers, check_prices
from core.data.history import History
from core.errors import InputError
from core.portfolio.cash import CashRate, cash_notes
from core.portfolio.ledger import INTEREST, Ledger, weighted_ledger
from core.portfolio.prices import held_warnings
from core.portfolio.stages import held_rows, staged_ledger

Weights = Mapping[Any, float] | pd.Series
Dated = Weights | pd.DataFrame


def value(
    prices: pd.DataFrame, weights: Dated, rebalance: str = "monthly", *, cash_rate: CashRate = 0.0
) -> pd.Series:
    """The value of a portfolio of weights, from 1.0.

    `value[t] = cash[t] + sum(units * price[t])`, with `units = weight * value / price` as of the
    start or the latest rebalancing.

    Parameters
    ----------
    prices : DataFrame
        Prices by date, a column a holding, above zero and all in one currency. A blank is a shut
        market, which carries its last price. Columns without a weight are ignored.
    weights : mapping, Series or DataFrame
        By column, its fraction of the value. A negative one is short. The rest is cash, which is
        borrowed (leverage) if they sum to more than 1. In a DataFrame by date, each row takes
        effect at that close, a blank is 0, and a holding needs prices only while it is held.
    rebalance : {"never", "daily", "monthly", "quarterly", "yearly"}, default "monthly"
        The weights are restored, at no cost, at the last close of each such period.
    cash_rate : float or Series, default 0.0
        What cash earns or costs a year, as a fraction from -0.2 to 1.5, compounded over calendar
        days. A Series is by date, and counts as 0 before it starts.

    Returns
    -------
    Series
        By date, from the first on which every holding has had a price. `.attrs["notes"]` is a list
        of sentences that say which holding set the start, and flag stale prices and rates.

    Raises
    ------
    InputError
        If a weight has no column or is not a finite number, a price is not finite and above zero,
        one holding ends before another starts, `rebalance` or `cash_rate` is out of range, or the
        portfolio loses all its value.

    Examples
    --------
    >>> import pandas as pd
    >>> from core.portfolio import value
    >>> dates = pd.bdate_range("2024-01-01", periods=3)
    >>> prices = pd.DataFrame({"A": [100, 110, 120], "B": [50, 50, 45]}, dates)
    >>> value(prices, {"A": 0.6, "B": 0.3}).round(4).tolist()  # and 10% in cash
    [1.0, 1.06, 1.09]
    """
    ledger, notes = _ledger(prices, weights, rebalance, cash_rate)
    ledger.value.attrs["notes"] = notes
    return ledger.value


def contributions(
    prices: pd.DataFrame,
    weights: Dated,
    start: Any,
    end: Any,
    rebalance: str = "monthly",
    *,
    cash_rate: CashRate = 0.0,
) -> pd.Series:
    """Each holding's part of the return from the close of `start` to the close of `end`.

    That is `sum over t of units[t - 1] * (price[t] - price[t - 1]) / value[start]`, for the
    portfolio that `value` describes. The parts sum to `value[end] / value[start] - 1` exactly.

    Parameters
    ----------
    prices : DataFrame
        Prices by date, a column a holding, above zero and all in one currency. A blank is a shut
        market, which carries its last price. Columns without a weight are ignored.
    weights : mapping, Series or DataFrame
        By column, its fraction of the value. A negative one is short. The rest is cash, which is
        borrowed (leverage) if they sum to more than 1. In a DataFrame by date, each row takes
        effect at that close, a blank is 0, and a holding needs prices only while it is held.
    start, end : str, date or Timestamp
        The two dates. One without a close means the close before it.
    rebalance : {"never", "daily", "monthly", "quarterly", "yearly"}, default "monthly"
        The weights are restored, at no cost, at the last close of each such period.
    cash_rate : float or Series, default 0.0
        What cash earns or costs a year, as a fraction from -0.2 to 1.5, compounded over calendar
        days. A Series is by date, and counts as 0 before it starts.

    Returns
    -------
    Series
        By holding, in the order of `weights`: fractions of the value at `start`. Interest, if there
        is any, comes last, as "Interest on cash".

    Raises
    ------
    InputError
        If `start` is before the portfolio's first date or after `end`, and whenever `value` does.

    Examples
    --------
    >>> import pandas as pd
    >>> from core.portfolio import contributions
    >>> dates = pd.bdate_range("2024-01-01", periods=3)
    >>> prices = pd.DataFrame({"A": [100, 110, 120], "B": [50, 50, 45]}, dates)
    >>> parts = contributions(prices, {"A": 0.6, "B": 0.3}, "2024-01-01", "2024-01-03")
    >>> parts.round(4).to_dict()
    {'A': 0.12, 'B': -0.03}
    """
    parts = _ledger(prices, weights, rebalance, cash_rate)[0].contributions(start, end)
    names = [*weights.keys(), *([INTEREST] if INTEREST in parts else [])]
    return parts.reindex(names, fill_value=0.0)


def _ledger(
    prices: pd.DataFrame, weights: Dated, rebalance: str, cash_rate: CashRate
) -> tuple[Ledger, list[str]]:
    if isinstance(weights, pd.DataFrame):
        return _dated_ledger(check_table(prices), weights, rebalance, cash_rate)
    table, held, notes = held_prices(prices, weights)
    ledger = weighted_ledger(table, held.to_numpy(), rebalance, cash_rate)[0]
    return ledger, notes + cash_notes(table.index, cash_rate)


def _dated_ledger(
    prices: pd.DataFrame, weights: pd.DataFrame, rebalance: str, cash_rate: CashRate
) -> tuple[Ledger, list[str]]:
    weights = check_numbers(weights).fillna(0.0)
    names = list(held_weights(weights.abs().max(), prices.columns))
    quoted = check_prices(prices[names]) if names else check_numbers(prices).iloc[:, :1]
    targets = weights.reindex(columns=quoted.columns, fill_value=0.0).to_numpy()
    dates = list(weights.index)
    # As with undated weights, it starts once its first holdings all have a price.
    while len(dates) > 1 and position(quoted.index, dates[1]) < 0:
        dates, targets = dates[1:], targets[1:]
    first = int(quoted.notna().to_numpy().argmax(axis=0)[targets[0] != 0].max(initial=0))
    if position(quoted.index, dates[0]) < first and (
        len(dates) < 2 or position(quoted.index, dates[1]) >= first
    ):
        dates[0] = quoted.index[first]
    kept, held = held_rows(quoted, dates, targets)
    table = quoted.ffill()[kept]
    starts = np.array([max(position(table.index, date), 0) for date in dates])
    ledger = staged_ledger(table, starts, targets, [rebalance] * len(dates), cash_rate)[0]
    notes = []
    if isinstance(quoted.index, pd.DatetimeIndex):
        series = [History(str(name), quoted[name].dropna().to_frame("close")) for name in names]
        notes = held_warnings(quoted[kept].rename(columns=str), held[kept], series)
    return ledger, notes + cash_notes(table.index, cash_rate)


def check_table(prices: pd.DataFrame) -> pd.DataFrame:
    if not isinstance(prices, pd.DataFrame):
        raise InputError("Prices must be a DataFrame with a column for each holding.")
    return prices


def held_prices(
    prices: pd.DataFrame, weights: Weights
) -> tuple[pd.DataFrame, pd.Series, list[str]]:
    """The gapless prices of what is held, its weights, and notes on their start and staleness."""
    held = held_weights(weights, check_table(prices).columns)
    if not held:
        return check_numbers(prices)[[]], pd.Series(dtype=float), []
    table, notes, warnings = common_history(check_prices(prices[list(held)]))
    return table, pd.Series(held), notes + warnings


def held_weights(weights: Weights, columns: pd.Index) -> dict[Hashable, float]:
    """The weights that are not zero: a holding that is not held must not delay the start."""
    if not isinstance(weights, Mapping | pd.Series) or len(weights) == 0:
        raise InputError("Weights must map at least one column to a number, as {'A': 0.6} does.")
    if isinstance(weights, pd.Series) and weights.index.has_duplicates:
        raise InputError(f"'{weights.index[weights.index.duplicated()][0]}' has two weights.")
    for name, weight in weights.items():
        if name not in columns:
            raise InputError(f"'{name}' has a weight but no column.")
        if not isinstance(weight, Real) or not math.isfinite(weight):
            raise InputError(f"The weight of '{name}' must be a finite number, not {weight!r}.")
    return {name: float(weight) for name, weight in weights.items() if weight != 0}
