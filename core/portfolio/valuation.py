"""From a portfolio's definition and its series to its ledger, in the base currency."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
import pandas as pd

from core.data.calendar import days_of, frequency, label, stretch, trading_calendar
from core.data.doubts import Doubt
from core.data.history import History, Kind
from core.drawdown.relative import shared_dates
from core.errors import InputError
from core.portfolio.cash import CashRate, cash_notes
from core.portfolio.currency import route
from core.portfolio.definition import Portfolio
from core.portfolio.ledger import Ledger
from core.portfolio.prices import Flags, Sources, gapless_prices

Records = Mapping[str, pd.DataFrame]
_MIXED_WEEKS = (
    "Drawdown and limits count its weekends; volatility, ratios and horizons count only the days "
    "on which its weekday markets trade."
)


class Described(Protocol):
    """A series, with or without its figures."""

    @property
    def kind(self) -> Kind: ...

    @property
    def currency(self) -> str: ...


@dataclass(frozen=True)
class Valuation:
    ledger: Ledger
    currency: str
    unit: str  # what the value is measured in, for an axis
    cash_rate: CashRate
    benchmark: pd.Series | None
    notes: tuple[str, ...]  # how the data was put together
    warnings: tuple[str, ...]  # reasons to doubt a figure
    view: str  # a sentence: whether this is the record, or holdings carried back
    money: pd.DataFrame | None  # as in `Books`, and so are the rest
    changes: tuple[pd.Timestamp, ...]
    cautions: tuple[str, ...]
    doubts: tuple[Doubt, ...]
    explained: tuple[tuple[str, str], ...]
    calendar: pd.DatetimeIndex | None = None  # its `trading_calendar`; None if every date counts

    def on_calendar(self) -> "Valuation":
        """For all that is annualised or counted in steps: a weekend's moves and flows fall to the
        next trading day."""
        if self.calendar is None:
            return self
        value = self.ledger.value
        kept = calendar_rows(value.index, self.calendar)
        dates, steps = value.index[kept], kept.cumsum() - kept
        ledger = Ledger(value[kept], self.ledger.gains.groupby(steps).sum().set_axis(dates))
        money = self.money
        if money is not None:
            money = money[kept].assign(flow=money["flow"].groupby(steps).sum().to_numpy())
        return replace(self, ledger=ledger, money=money, calendar=None)

    def during(self, start: Any = None, end: Any = None) -> "Valuation":
        """The same portfolio between two dates. Its trades are those of the whole history."""
        value = self.ledger.value
        rows = stretch(value.index, start, end)
        if rows.stop - rows.start < 2:
            raise InputError(
                "The chosen dates hold fewer than two prices. This portfolio runs from "
                f"{label(value.index[0])} to {label(value.index[-1])}."
            )
        chosen = replace(self, ledger=Ledger(value.iloc[rows], self.ledger.gains.iloc[rows]))
        chosen = replace(chosen, money=None if self.money is None else self.money.iloc[rows])
        if self.benchmark is not None:
            try:
                shared_dates(chosen.ledger.value, self.benchmark)
            except InputError as error:
                return replace(chosen, benchmark=None, warnings=(*self.warnings, _left_out(error)))
        return chosen


def sources_of(
    portfolio: Portfolio, histories: Mapping[str, History], records: Records | None = None
) -> Sources:
    currencies = {name: each.currency for name, each in histories.items()}
    return Sources(histories, records or {}, base_currency(portfolio, currencies))


def evaluate(
    portfolio: Portfolio, histories: Mapping[str, History], records: Records | None = None
) -> Valuation:
    """Value `portfolio`. `histories` holds the series that it names and any exchange rates, and
    `records` its table of dated holdings or transactions, by digest."""
    return valued_on(portfolio, sources_of(portfolio, histories, records))


def valued_on(portfolio: Portfolio, sources: Sources) -> Valuation:
    books, histories = portfolio.kind.books(portfolio, sources), sources.histories
    cash_rate = sources.cash_rate(portfolio.cash_rate)
    warnings = [*books.cautions, *books.warnings, *(each.text for each in books.doubts[:3])]
    warnings += cash_notes(books.ledger.value.index, cash_rate)

    held = [histories[name] for name in portfolio.ever_held if name in histories]
    calendar = calendar_of(held, books.ledger.value.index)

    benchmark = None
    if portfolio.benchmark:
        history = sources.series([portfolio.benchmark])[0]
        try:
            table, _, doubts = gapless_prices([history], sources, portfolio.start or None)
            benchmark, warnings = table[history.name], warnings + doubts
        except InputError as error:  # the portfolio's own figures do not depend on it
            warnings.append(_left_out(error))
    return Valuation(
        books.ledger,
        sources.currency,
        books.unit,
        cash_rate,
        benchmark,
        (*books.notes, *[_MIXED_WEEKS] * (calendar is not None)),
        tuple(dict.fromkeys(warnings)),
        books.view,
        books.money,
        tuple(books.changes),
        tuple(books.cautions),
        tuple(books.doubts),
        tuple(books.explained),
        calendar,
    )


def calendar_of(held: list[History], dates: pd.Index) -> pd.DatetimeIndex | None:
    """The `trading_calendar` of a portfolio valued on `dates`; None if all of them count."""
    calendar = trading_calendar([each.frame.index for each in held]) if len(held) > 1 else None
    return None if calendar is None or len(dates) < 2 or frequency(dates).period else calendar


def calendar_rows(dates: pd.Index, calendar: pd.DatetimeIndex | None) -> Flags:
    """Those on the calendar, and the first and the last, so that the whole return stays."""
    kept = np.ones(len(dates), bool) if calendar is None else days_of(dates).isin(calendar)
    kept[[0, -1]] = True
    return kept


def base_currency(portfolio: Portfolio, currencies: Mapping[str, str]) -> str:
    """The stated base currency, else the one that the holdings share, by their `currencies`."""
    priced_in = {currencies.get(name, "") for name in portfolio.ever_held}
    stated = sorted((priced_in | portfolio.cash_currencies) - {""})
    if not portfolio.currency and len(stated) > 1:
        raise InputError(f"The holdings are in {' and '.join(stated)}: choose a base currency.")
    return portfolio.currency or (stated[0] if stated else "")


def pairs_used(portfolio: Portfolio, currencies: Mapping[str, str], pairs: list[str]) -> list[str]:
    """Which of the exchange rates `pairs` convert its series, by their `currencies`."""
    priced_in = [*map(currencies.get, portfolio.ever_held), *sorted(portfolio.cash_currencies)]
    base = portfolio.currency or next(filter(None, priced_in), "")
    codes = sorted({*currencies.values(), *portfolio.cash_currencies})
    routes = [route(code, base, pairs) or [] for code in codes]
    return list(dict.fromkeys(name for legs in routes for name, _ in legs))


def missing_pairs(portfolio: Portfolio, known: Mapping[str, Described]) -> list[str]:
    """Yahoo's symbols for the exchange rates that it needs, and that `known` cannot make."""
    currencies = {name: known[name].currency for name in portfolio.series_names if name in known}
    base = base_currency(portfolio, currencies)
    pairs = [name for name, each in known.items() if each.kind == "fx"]
    foreign = sorted({*currencies.values(), *portfolio.cash_currencies} - {""}) if base else []
    return [f"{code}{base}=X" for code in foreign if route(code, base, pairs) is None]


def _left_out(error: InputError) -> str:
    return f"The benchmark is left out. {error}"
