"""From a portfolio's definition and its series to its ledger, in the base currency."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Protocol

import pandas as pd

from core.data.align import combine, common_history
from core.data.calendar import between, is_intraday, label
from core.data.checks import check_prices
from core.data.history import History, Kind
from core.data.quality import quality_notes
from core.drawdown.relative import shared_dates
from core.errors import InputError
from core.portfolio.cash import CashRate, cash_notes
from core.portfolio.cashflows import flow_notes, time_weighted
from core.portfolio.currency import exchange_rate, route
from core.portfolio.definition import Portfolio
from core.portfolio.ledger import Ledger

_KIND_NAMES = {
    "price": "a price",
    "account": "an account's value",
    "fx": "an exchange rate",
    "rate": "an interest rate",
}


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

    def during(self, start: Any = None, end: Any = None) -> "Valuation":
        """The same portfolio between two dates. Its trades are those of the whole history."""
        value = self.ledger.value
        inside = between(value.index, start, end)
        if inside.sum() < 2:
            raise InputError(
                "The chosen dates hold fewer than two prices. This portfolio runs from "
                f"{label(value.index[0])} to {label(value.index[-1])}."
            )
        chosen = replace(self, ledger=Ledger(value[inside], self.ledger.gains[inside]))
        if self.benchmark is not None:
            try:
                shared_dates(chosen.ledger.value, self.benchmark)
            except InputError as error:
                return replace(chosen, benchmark=None, warnings=(*self.warnings, _left_out(error)))
        return chosen


def evaluate(portfolio: Portfolio, histories: Mapping[str, History]) -> Valuation:
    """Value `portfolio`. `histories` holds the series that it names and any exchange rates."""
    held = [find_history(name, portfolio.kind.series_kind, histories) for name in portfolio.held]
    currency = base_currency(portfolio, {each.name: each.currency for each in held})
    rate = portfolio.cash_rate
    cash_rate = find_history(rate, "rate", histories).close if isinstance(rate, str) else rate
    prices, notes, warnings = gapless_prices(held, currency, histories, portfolio.start or None)
    ledger, unit = portfolio.kind.ledger(portfolio, prices, cash_rate, currency)
    warnings += cash_notes(prices.index, cash_rate)

    benchmark = None
    if portfolio.benchmark:
        history = find_history(portfolio.benchmark, "price", histories)
        try:
            table, _, doubts = gapless_prices(
                [history], currency, histories, portfolio.start or None
            )
            benchmark, warnings = table[history.name], warnings + doubts
        except InputError as error:  # the portfolio's own figures do not depend on it
            warnings.append(_left_out(error))
    unique = tuple(dict.fromkeys(warnings))
    return Valuation(ledger, currency, unit, cash_rate, benchmark, tuple(notes), unique)


def base_currency(portfolio: Portfolio, currencies: Mapping[str, str]) -> str:
    """The stated base currency, else the one that the holdings share, by their `currencies`."""
    stated = sorted({currencies.get(name, "") for name in portfolio.held} - {""})
    if not portfolio.currency and len(stated) > 1:
        raise InputError(f"The holdings are in {' and '.join(stated)}: choose a base currency.")
    return portfolio.currency or (stated[0] if stated else "")


def pairs_used(portfolio: Portfolio, currencies: Mapping[str, str], pairs: list[str]) -> list[str]:
    """Which of the exchange rates `pairs` convert its series, by their `currencies`."""
    base = portfolio.currency or next(filter(None, map(currencies.get, portfolio.held)), "")
    routes = [route(code, base, pairs) or [] for code in sorted(set(currencies.values()))]
    return list(dict.fromkeys(name for legs in routes for name, _ in legs))


def missing_pairs(portfolio: Portfolio, known: Mapping[str, Described]) -> list[str]:
    """Yahoo's symbols for the exchange rates that it needs, and that `known` cannot make."""
    currencies = {name: known[name].currency for name in portfolio.series_names if name in known}
    base = base_currency(portfolio, currencies)
    pairs = [name for name, each in known.items() if each.kind == "fx"]
    foreign = sorted(set(currencies.values()) - {""}) if base else []
    return [f"{code}{base}=X" for code in foreign if route(code, base, pairs) is None]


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


def _left_out(error: InputError) -> str:
    return f"The benchmark is left out. {error}"


def find_history(name: str, kind: Kind, histories: Mapping[str, History]) -> History:
    if name not in histories:
        raise InputError(f"No series named '{name}' is stored.", remedy="series")
    if histories[name].kind != kind:
        found = _KIND_NAMES[histories[name].kind]
        raise InputError(f"'{name}' is {found}, and {_KIND_NAMES[kind]} is needed here.")
    return histories[name]


def gapless_prices(
    held: list[History], currency: str, histories: Mapping[str, History], start: str | None
) -> tuple[pd.DataFrame, list[str], list[str]]:
    """Gapless prices in `currency`, with notes and warnings."""
    table, notes = combine({each.name: growth(each) for each in held})
    local, start_notes, warnings = common_history(table, start)
    for each in held:
        warnings += growth_warnings(each, since=local.index[0])
        if currency and not each.currency:
            warnings.append(f"{each.name} has no stated currency and is taken to be in {currency}.")

    # Converted after carrying: while a market is shut, its currency still moves.
    pairs = {name: each.close for name, each in histories.items() if each.kind == "fx"}
    prices, first = local.copy(), 0
    for foreign in sorted({each.currency for each in held} - {"", currency}) if currency else []:
        rate, stale = exchange_rate(
            foreign, currency, pairs, local.index, intraday=is_intraday(local.index)
        )
        names = [each.name for each in held if each.currency == foreign]
        prices[names] = local[names].mul(rate, axis=0)
        warnings += stale
        if (unknown := int(rate.isna().sum())) == len(rate):
            raise InputError(f"The {foreign} to {currency} rate starts after the last price.")
        if unknown > first:
            first = unknown
            since = label(local.index[first])
            start_notes = [f"Starts on {since}, the first {foreign} to {currency} rate."]
    if len(prices) - first < 2:
        raise InputError(" ".join(["There are fewer than two dates with prices.", *start_notes]))
    return prices.iloc[first:], notes + start_notes, warnings
