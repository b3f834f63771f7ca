"""The prices that a portfolio is valued on: side by side, and in its base currency."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from core.data.align import bar_size, carry_notes, combine, common_history, daily_table
from core.data.calendar import is_intraday, label, stretch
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


class Aligned(NamedTuple):
    """Some holdings from the first date on which all have a price, in the base currency."""

    prices: pd.DataFrame  # carried over shut markets
    is_quoted: Flags  # by date: whether every one has a price of its own
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Sources:
    """All that a portfolio is valued from, beside its definition."""

    histories: Mapping[str, History]
    records: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # by digest
    currency: str = ""  # the base
    # The last that was `aligned`, after what it was made from. Copies by `replace` share it.
    _last: list[Any] = field(default_factory=list, repr=False, compare=False)

    def aligned(self, held: list[History], start: str | None) -> Aligned:
        """Made once for the record, today's holdings and their exposure, which ask in turn."""
        used = [*held, *(each for each in self.histories.values() if each.kind == "fx")]
        key = self.currency, start, [id(each) for each in used]
        if self._last[:1] != [key]:
            self._last.clear()
            self._last.extend([key, used, _aligned(held, self, start)])  # `used` keeps the ids
        return cast(Aligned, self._last[2])

    def series(self, names: Iterable[str], kind: Kind = "price") -> list[History]:
        found = []
        for name in names:
            if (history := self.histories.get(name)) is None:
                raise InputError(f"No series named '{name}' is stored.", remedy="series")
            if history.kind != kind:
                own, needed = _KIND_NAMES[history.kind], _KIND_NAMES[kind]
                raise InputError(f"'{name}' is {own}, and {needed} is needed here.")
            found.append(history)
        return found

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
    return _doubted(history, growth(history), since)


def _doubted(history: History, grown: pd.Series, since: Any) -> list[str]:
    rows = stretch(grown.index, since)
    warnings = quality_notes(
        grown.iloc[rows] if rows.stop - rows.start < len(grown) else grown, history.confirmed
    )
    if history.kind == "account":
        warnings += flow_notes(history.close, history.frame["flow"])
    return warnings


def gapless_prices(
    held: list[History], sources: Sources, start: str | None
) -> tuple[pd.DataFrame, list[str], list[str]]:
    """From the first date on which all have one, in the base currency; with notes and warnings."""
    found = sources.aligned(held, start)
    return found.prices, list(found.notes), list(found.warnings)


def _aligned(held: list[History], sources: Sources, start: str | None) -> Aligned:
    grown = {each.name: growth(each) for each in held}
    table, notes = combine(grown)
    local, start_notes, warnings = common_history(table, start)
    since = local.index[0]
    warnings += [note for each in held for note in _doubted(each, grown[each.name], since)]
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
    prices, currencies = local.iloc[first:], [each.currency for each in held]
    if (rates.to_numpy() != 1).any():
        converted = rates.to_numpy().T[rates.columns.get_indexer(pd.Index(currencies)), first:].T
        converted *= prices.to_numpy()
        prices = pd.DataFrame(converted, prices.index, prices.columns, copy=False)
    is_quoted = table.notna().all(axis=1).to_numpy()[table.index.searchsorted(prices.index)]
    warnings += sources.unstated(held) + stale
    return Aligned(prices, is_quoted, (*notes, *start_notes), tuple(warnings))


def side_by_side(series: Mapping[str, pd.Series]) -> pd.DataFrame:
    """On the dates of any of them, blank where one has no price. Unlike `combine`, it leaves the
    calendar open, since that depends on what is held when."""
    are_bars = all(is_intraday(each.index) for each in series.values())
    if are_bars and len({bar_size(each.index) for each in series.values()}) == 1:
        return combine(series)[0]
    return daily_table(series)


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
    columns = quoted.columns.get_indexer(pd.Index([each.name for each in series]))
    for each, column in zip(series, columns, strict=True):
        if len(rows := np.flatnonzero(held[:, column])):
            first, last, closes = dates[max(rows[0] - 1, 0)], dates[rows[-1]], each.close
            inside = closes.iloc[stretch(closes.index, first, last)]
            warnings += quality_notes(inside, each.confirmed)
        if not present[rows, column].all():
            notes = carry_notes(each.name, dates, present[:, column], rows)
            warnings += notes if rows[-1] == len(dates) - 1 else [n for n in notes if "stale" in n]
    return warnings
