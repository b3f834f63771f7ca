"""A fall through time, as a limit reads it: of the portfolio, or of the worst of its parts."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from core.data.calendar import DAY, days_of, period_ends
from core.drawdown.kernels import TOLERANCE
from core.portfolio.ledger import Rows
from core.portfolio.since import PERIODS, first_rows, is_rolling, reference_rows

_NO_DATES = pd.DatetimeIndex([])
_MONEY_DECIMALS = 4  # beyond which a sum of gains is rounding


@dataclass(frozen=True)
class Reading:
    """At each day's close; larger is worse."""

    values: pd.Series
    opened: pd.Index = field(default_factory=lambda: _NO_DATES)  # the first dates of new periods
    # By date, why it could fall there without any recovery: "period" or "holdings".
    causes: dict[pd.Timestamp, str] = field(default_factory=dict)
    whose: pd.Series | None = None  # the name of the worst part
    curve: pd.Series | None = None  # what falls: of the last worst part, if there are several


@dataclass(frozen=True)
class Rule:
    since: str
    resets: Sequence[str] = ()
    is_trailing: bool = True  # from the peak; else from the starting value
    is_money: bool = False

    def firsts(self, dates: pd.Index) -> Rows:
        return first_rows(dates, self.since, self.resets)

    def falls(self, curve: np.ndarray, firsts: Rows) -> tuple[np.ndarray, Rows]:
        """`1 - value / reference`, or in money `reference - value`; and the rows of references.

        A short position's curve is its price below zero, so that a rise is its loss.
        """
        rows = reference_rows(curve, firsts, self.is_trailing)
        if self.is_money:
            return np.maximum((curve[rows] - curve).round(_MONEY_DECIMALS), 0.0) + 0.0, rows
        falls = np.sign(curve) * (1 - curve / curve[rows])
        return np.where(falls > TOLERANCE, falls, 0.0), rows


@dataclass(frozen=True)
class Part:
    name: str
    curve: np.ndarray
    held_from: Rows  # by row, that of the close at which it was bought; its own if it is not held


def fall_of(curve: pd.Series, rule: Rule) -> Reading:
    whole = Part("", curve.to_numpy(), np.zeros(len(curve), np.int64))
    found = worst_fall(curve.index, [whole], rule)
    return Reading(found.values, found.opened, found.causes, None, curve)


def worst_fall(dates: pd.Index, parts: Iterable[Part], rule: Rule) -> Reading:
    firsts, rows = rule.firsts(dates), np.arange(len(dates))
    closes = np.flatnonzero(period_ends(dates, "D"))
    days = days_of(dates)[closes]
    worst, whose = np.zeros(len(closes)), np.full(len(closes), "", object)
    # Of the part that is worst at each close, what becomes of it by the next.
    is_sold, is_rolled, curve = np.zeros(len(closes), bool), np.zeros(len(closes), bool), None
    for part in parts:
        falls, references = rule.falls(part.curve, np.maximum(firsts, part.held_from))
        is_worse = falls[closes] > worst
        worst[is_worse], whose[is_worse] = falls[closes][is_worse], part.name
        is_sold[is_worse] = np.append(np.diff(part.held_from[closes]) > 0, False)[is_worse]
        loses_reference = np.append(firsts[closes[1:]] > references[closes[:-1]], False)
        is_rolled[is_worse] = loses_reference[is_worse]
        if is_worse[-1] or curve is None:
            curve = pd.Series(np.abs(part.curve), dates)[part.held_from < rows]
    opened = days[:0]
    if rule.since in PERIODS:
        opened = days[np.flatnonzero(period_ends(days, PERIODS[rule.since])[:-1]) + 1]
    eases = np.flatnonzero(worst[1:] < worst[:-1])
    renews = days.isin(opened) | (np.append(False, is_rolled[:-1]) & is_rolling(rule.since))
    causes = dict.fromkeys(days[eases[renews[eases + 1]] + 1], "period")
    causes |= dict.fromkeys(days[eases[is_sold[eases]] + 1], "holdings")
    return Reading(pd.Series(worst, days), opened, causes, pd.Series(whose, days, object), curve)


def days_under_water(curve: pd.Series, rule: Rule) -> Reading:
    """Calendar days since the high-water mark."""
    falls, days = rule.falls(curve.to_numpy(), rule.firsts(curve.index))[0], days_of(curve.index)
    at_peak = np.maximum.accumulate(np.where(falls == 0, np.arange(len(curve)), 0))
    return Reading(pd.Series((days - days[at_peak]) / DAY, days)[period_ends(curve.index, "D")])
