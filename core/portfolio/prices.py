"""The prices that a portfolio is valued on: side by side, and in its base currency."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from core.data.align import bar_size, carry_notes, combine, common_history, daily_closes
from core.data.calendar import between, is_intraday, label
from core.data.checks import check_prices
from core.data.history import History, Kind
from core.data.quality import quality_notes
from core.errors import InputError
from core.portfolio.cash import CashRate
from core.portfolio.cashflows import flow_notes, time_weighted
from core.portfolio.currency import exchange_rate

Flags = NDArray[np.bool_]
_COARSE_DAYS = 5  # a usual gap between prices of more than this is weekly or slower
_KIND_NAMES = {
    "price": "a price",
    "account": "an account's value",
    "fx": "an exchange rate",
    "rate": "an interest rate",
}


@dataclass(frozen=True)
class Sources:
    """All that a portfolio is valued from, beside its definition."""

    histories: Mapping[str, History]
    records: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # by digest
    currency: str = ""  # the base

    def series(self, names: Iterable[str], kind: Kind = "price") -> list[History]:
        return [find_history(name, kind, self.histories) for name in names]

    def cash_rate(self, rate: float | str) -> CashRate:
        return self.series([rate], "rate")[0].close if isinstance(rate, str) else rate

    def rates(self, currencies: Iterable[str], dates: pd.Index) -> tuple[pd.DataFrame, list[str]]:
        """By currency, the base for one of it; blank before its rates start. And warnings."""
        pairs = {name: each.close for name, each in self.histories.items() if each.kind == "fx"}
        table, warnings = pd.DataFrame(1.0, dates, sorted({"", *currencies})), []
        for foreign in table.columns.difference(["", self.currency]) if self.currency else ():
            intraday = is_intraday(dates)
            table[foreign], stale = exchange_rate(
                foreign, self.currency, pairs, dates, intraday=intraday
            )
            warnings += stale
        return table, warnings

    def unstated(self, held: Iterable[History]) -> list[str]:
        return [
            f"{each.name} has no stated currency and is taken to be in {self.currency}."
            for each in held
            if self.currency and not each.currency
        ]


def growth(history: History) -> pd.Series:
    """The series whose drawdown counts: a price, or an account's value without its flows."""
    if history.kind == "account":
        return time_weighted(history.close, history.frame["flow"])
    return check_prices(history.close)


def growth_warnings(history: History, since: Any = None) -> list[str]:
    """Reasons to doubt `growth(history)`, from a date on."""
    prices = growth(history)
    warnings = quality_notes(prices[between(prices.index, since)], history.confirmed)
    if history.kind == "account":
        warnings += flow_notes(history.close, history.frame["flow"])
    return warnings


def find_history(name: str, kind: Kind, histories: Mapping[str, History]) -> History:
    if name not in histories:
        raise InputError(f"No series named '{name}' is stored.", remedy="series")
    if histories[name].kind != kind:
        found = _KIND_NAMES[histories[name].kind]
        raise InputError(f"'{name}' is {found}, and {_KIND_NAMES[kind]} is needed here.")
    return histories[name]


def gapless_prices(
    held: list[History], sources: Sources, start: str | None
) -> tuple[pd.DataFrame, list[str], list[str]]:
    """From the first date on which all have one, in the base currency; with notes and warnings."""
    table, notes = combine({each.name: growth(each) for each in held})
    local, start_notes, warnings = common_history(table, start)
    warnings += [note for each in held for note in growth_warnings(each, since=local.index[0])]
    # Converted after carrying: while a market is shut, its currency still moves.
    rates, stale = sources.rates([each.currency for each in held], local.index)
    first = int(rates.isna().sum().max())
    if first:
        rate = f"{rates.isna().sum().idxmax()} to {sources.currency} rate"
        if first == len(rates):
            raise InputError(f"The {rate} starts after the last price.")
        start_notes = [f"Starts on {label(local.index[first])}, the first {rate}."]
    if len(local) - first < 2:
        raise InputError(" ".join(["There are fewer than two dates with prices.", *start_notes]))
    prices = local * rates[[each.currency for each in held]].to_numpy()
    return prices.iloc[first:], notes + start_notes, warnings + sources.unstated(held) + stale


def side_by_side(series: Mapping[str, pd.Series], may_be_bars: bool = True) -> pd.DataFrame:
    """On the dates of any of them, blank where one has no price. Unlike `combine`, it leaves the
    calendar open, since that depends on what is held when."""
    are_bars = may_be_bars and all(is_intraday(each.index) for each in series.values())
    if are_bars and len({bar_size(each.index) for each in series.values()}) == 1:
        return combine(series)[0]
    return pd.concat({name: daily_closes(each) for name, each in series.items()}, axis=1, sort=True)


def valued_rows(quoted: pd.DataFrame, held: Flags) -> Flags:
    """The rows on which something that was `held` up to them has a price. While a monthly holding
    is among those only its dates count, or its carried price would pass for zero returns."""
    present = quoted.notna().to_numpy()
    elapsed = quoted.index - quoted.index[0]
    days = np.asarray(getattr(elapsed, "days", elapsed))  # or rows, if it has no dates
    spans = days[len(days) - 1 - present[::-1].argmax(axis=0)] - days[present.argmax(axis=0)]
    slow = held & (spans > _COARSE_DAYS * np.maximum(present.sum(axis=0) - 1, 1))
    leading = np.where(slow.any(axis=1, keepdims=True), slow, held)
    return np.asarray((present & leading).any(axis=1) | ~held.any(axis=1))


def held_warnings(quoted: pd.DataFrame, held: Flags, series: list[History]) -> list[str]:
    """Of prices that were doubtful, or carried, while they were held."""
    warnings, dates, present = [], pd.DatetimeIndex(quoted.index), quoted.notna().to_numpy()
    for each in series:
        column = int(quoted.columns.get_indexer(pd.Index([each.name]))[0])
        if len(rows := np.flatnonzero(held[:, column])):
            first, last = dates[max(rows[0] - 1, 0)], dates[rows[-1]]
            inside = each.frame[between(each.frame.index, first, last)]
            warnings += quality_notes(inside["close"].rename(each.name), each.confirmed)
        if not present[rows, column].all():
            seen = np.maximum.accumulate(np.where(present[:, column], np.arange(len(dates)), 0))
            notes = carry_notes(each.name, dates[rows], dates[seen[rows]])
            warnings += notes if rows[-1] == len(dates) - 1 else [n for n in notes if "stale" in n]
    return warnings
