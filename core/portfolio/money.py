"""Between values in money, with their flows, and returns: time-weighted and money-weighted."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.data.calendar import DAY, days_of, label
from core.errors import InputError
from core.portfolio.cashflows import timing_notes
from core.portfolio.ledger import Ledger

_EMPTY = 1e-9  # of its largest value: what rounding leaves of an account that was emptied


@dataclass(frozen=True)
class InMoney:
    value: float
    loss: float  # since the peak, without flows; below zero if money was made all the same
    flows: float  # net, after the first date
    money_weighted: float | None  # a year; over the whole time if that is shorter
    is_annual: bool


def indexed(
    money: pd.DataFrame, gains: pd.DataFrame, paid_in: pd.Series, at_start: bool
) -> tuple[Ledger, list[str]]:
    """The time-weighted value from 100, with `gains` in its terms; and a warning on flows' timing.

    A day's return is its gain over the value the day before, with its flow added if that counts
    from the start. If nothing was there, it is over what was `paid_in`.
    """
    values, total = money["value"].to_numpy(), gains.sum(axis=1).to_numpy()
    tiny, before = _EMPTY * np.abs(values).max(), np.append(0.0, values[:-1])
    if (values < -tiny).any():
        day = label(money.index[int((values < -tiny).argmax())])
        raise InputError(
            f"The portfolio is worth less than nothing on {day}. A deposit may be lacking, or the "
            "cash that backs a short position."
        )

    def ledger(early: bool) -> Ledger:
        base = before + early * money["flow"].to_numpy()
        base = np.where(before <= tiny, paid_in, np.where(base <= tiny, before, base))
        base = np.where(base > tiny, base, np.inf)
        growth = 1 + total / base
        if (growth <= 0).any():
            day = label(money.index[int((growth <= 0).argmax())])
            raise InputError(f"On {day} the value and the flows imply a loss of 100% or more.")
        index = 100 * np.cumprod(growth)
        scale = np.append(100.0, index[:-1]) / base
        return Ledger(pd.Series(index, money.index, name="value"), gains.mul(scale, axis=0))

    chosen, warnings = ledger(at_start), []
    with suppress(InputError):  # the other timing may make no sense of them
        warnings = timing_notes(chosen.value, ledger(not at_start).value, at_start)
    return chosen, warnings


def in_money(money: pd.DataFrame, peak: pd.Timestamp) -> InMoney:
    value, flow = money["value"], money["flow"].iloc[1:]
    loss = value[peak] + flow[flow.index > peak].sum() - value.iloc[-1]
    days = days_of(money.index)
    years = np.asarray((days[-1] - days) / DAY) / 365
    paid = np.append(value.iloc[0], flow)
    rate = money_weighted(paid, years / min(years[0] or 1, 1), float(value.iloc[-1]))
    return InMoney(float(value.iloc[-1]), float(loss), float(flow.sum()), rate, years[0] >= 1)


def money_weighted(paid: np.ndarray, periods: np.ndarray, value: float) -> float | None:
    """The internal rate of return: the r with `sum(paid * (1 + r) ** periods) = value`, where each
    amount was paid in so many `periods` ago. Of several, the nearest to zero; None
    if there is none.
    """
    from scipy.optimize import brentq  # slow to import

    paid, periods = paid[paid != 0], periods[paid != 0]

    def excess(log_rate: float) -> float:
        return float(paid @ np.exp(np.minimum(log_rate * periods, 600)) - value)

    grid = np.linspace(-5, 5, 201)
    crossed = np.flatnonzero(np.diff(np.sign([excess(each) for each in grid])))
    if not len(crossed):
        return None
    at = crossed[np.abs(grid[crossed]).argmin()]
    return float(np.expm1(brentq(excess, grid[at], grid[at + 1], xtol=1e-13)))
