"""The ledger: a portfolio's value, and the gain of each holding behind every change in it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from core.data.calendar import label, next_date, period_ends, position, wall_clock
from core.data.checks import Floats, kernel_array
from core.data.compiling import njit
from core.errors import InputError
from core.portfolio.cash import CashRate, cash_returns

REBALANCING = {"never": None, "daily": "D", "monthly": "M", "quarterly": "Q", "yearly": "Y"}
INTEREST = "Interest on cash"
Rows = NDArray[np.int64]


@dataclass(frozen=True)
class Ledger:
    value: pd.Series
    gains: pd.DataFrame  # in the unit of `value`; each row sums to that date's change in value

    def contributions(self, start: Any, end: Any) -> pd.Series:
        """Each holding's gains after `start` through `end`, over the value at `start`.

        Trades at the close move money between holdings without making any, so these sum to the
        portfolio's return exactly, with no linking factor or residual.
        """
        dates = self.value.index
        first, last = position(dates, start), position(dates, end)
        if first < 0:
            raise InputError(f"The portfolio starts on {label(dates[0])}, after {start}.")
        if last < first:
            raise InputError(f"The end, {end}, is before the start, {start}.")
        gains = self.gains.iloc[first + 1 : last + 1].sum()
        return (gains / float(self.value.iloc[first])).rename("contribution")

    def then(self, later: "Ledger") -> "Ledger":
        """Followed by another, which is scaled to start where this one ends."""
        scale = self.value.iloc[-1] / later.value.iloc[0]
        is_new = later.value.index > self.value.index[-1]
        gains = pd.concat([self.gains, later.gains[is_new] * scale]).fillna(0.0)
        return Ledger(pd.concat([self.value, later.value[is_new] * scale]), gains)


def rebalancing_rows(dates: pd.Index, rebalance: str) -> NDArray[np.bool_]:
    """The last row of each period. The last date is no month end just because it is the last."""
    if rebalance not in REBALANCING:
        raise InputError(f"Rebalancing must be one of {', '.join(REBALANCING)}, not {rebalance!r}.")
    period = REBALANCING[rebalance]
    if period is None or (period == "D" and not isinstance(dates, pd.DatetimeIndex)):
        return np.full(len(dates), period is not None)
    days = wall_clock(dates)
    following = next_date(days) if len(days) > 1 else days[-1]
    return period_ends(days.insert(len(days), following), period)[:-1]


def weighted_ledger(
    prices: pd.DataFrame, weights: Floats, rebalance: str, cash_rate: CashRate, opening: float = 1.0
) -> tuple[Ledger, pd.DataFrame]:
    """Hold `weights` of gapless `prices` and the rest in cash, reset at each period's end."""
    resets = np.where(rebalancing_rows(prices.index, rebalance), 0, -1)
    return targeted_ledger(prices, weights[None, :], resets, cash_rate, opening)


def targeted_ledger(
    prices: pd.DataFrame, targets: Floats, resets: Rows, cash_rate: CashRate, opening: float = 1.0
) -> tuple[Ledger, pd.DataFrame]:
    """Start with the first row of `targets`, and at each close take the row that `resets` names,
    unless that is -1. Also returns each holding's share of the value, as held from each close."""
    if INTEREST in prices.columns:
        raise InputError(f"The name '{INTEREST}' is kept for the portfolio's own cash.")
    dates, interest = prices.index, kernel_array(cash_returns(prices.index, cash_rate))
    arrays = kernel_array(prices), kernel_array(targets), np.array(resets, np.int64), interest
    values, gains, shares = _walk(*arrays)
    if (values <= 0).any():
        raise InputError(
            f"The portfolio loses all its value on {label(dates[int((values <= 0).argmax())])}: "
            "reduce its short positions or its borrowing, or start it later."
        )
    names = [*prices.columns.tolist(), *[INTEREST] * bool(gains[:, -1].any())]
    table = pd.DataFrame(gains[:, : len(names)] * opening, dates, names, copy=False)
    ledger = Ledger(pd.Series(values * opening, index=dates, name="value"), table)
    return ledger, pd.DataFrame(shares, dates, prices.columns, copy=False)


@njit(nogil=True, cache=True)
def _walk(
    prices: Floats, targets: Floats, resets: Rows, interest: Floats
) -> tuple[Floats, Floats, Floats]:
    """Values from 1, gains by holding with interest in the last column, and shares of the value.
    Stops at ruin."""
    length, holdings = prices.shape
    values, gains = np.zeros(length), np.zeros((length, holdings + 1))
    shares, units, cash = np.zeros((length, holdings)), np.zeros(holdings), 1.0
    for t in range(length):
        value = 1.0
        if t:
            gains[t, holdings] = cash * interest[t - 1]
            cash += gains[t, holdings]
            value = cash
            for i in range(holdings):
                gains[t, i] = units[i] * (prices[t, i] - prices[t - 1, i])
                value += units[i] * prices[t, i]
        values[t] = value
        if value <= 0:
            break
        if t == 0 or resets[t] >= 0:
            weights = targets[max(resets[t], 0)]
            rest = 1.0 - weights.sum()
            cash = 0.0 if abs(rest) < 1e-12 else rest * value  # what ten weights of 0.1 leave
            for i in range(holdings):
                units[i] = weights[i] * value / prices[t, i]
                shares[t, i] = weights[i]
        else:
            for i in range(holdings):
                shares[t, i] = units[i] * prices[t, i] / value
    return values, gains, shares
