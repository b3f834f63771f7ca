"""What a portfolio is exposed to: the returns of today's holdings, and their weights."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from core.data.align import as_of
from core.data.calendar import between, days_of, is_intraday, period_ends, stretch
from core.data.history import History
from core.errors import InputError
from core.portfolio.definition import Portfolio
from core.portfolio.today import VIEW, todays_holdings
from core.portfolio.valuation import Records, Valuation, sources_of, valued_on


@dataclass(frozen=True)
class Exposure:
    """On the dates on which every holding traded, so that no carried price is a zero return."""

    returns: pd.DataFrame  # simple, in the base currency
    weights: pd.DataFrame  # shares of the value, held from each date's close
    money: pd.Series | None  # the value, if the portfolio has a size of its own
    currency: str
    skipped: pd.Index  # the dates on which some market was shut
    was_intraday: bool
    warnings: tuple[str, ...]
    notes: tuple[str, ...] = ()  # which view this is, and any proxies

    def during(self, start: Any = None, end: Any = None) -> "Exposure":
        rows = stretch(self.returns.index, start, end)
        if rows.stop - rows.start < 2:
            raise InputError("The chosen dates hold fewer than two returns of all the holdings.")
        return replace(
            self,
            returns=self.returns.iloc[rows],
            weights=self.weights.iloc[rows],
            money=None if self.money is None else self.money.iloc[rows],
            skipped=self.skipped[between(self.skipped, start, end)],
        )


def exposure(
    portfolio: Portfolio,
    histories: Mapping[str, History],
    records: Records | None = None,
    on: Any = None,
) -> Exposure:
    """Intraday bars give way to each day's last, since risk is forecast a day ahead."""
    today = todays_holdings(portfolio, sources_of(portfolio, histories, records), "daily", on)
    kind = today.portfolio.kind
    books, found = kind.books(today.portfolio, today.sources), today.aligned()
    prices, traded = found.prices, np.flatnonzero(found.is_quoted)
    if len(traded) < 3:
        raise InputError("The holdings all have a price on fewer than three dates.")
    rows = traded[period_ends(prices.index[traded], "D")]
    days, money = days_of(prices.index[rows]), today.value
    closes, weights = prices.to_numpy(), books.weights
    if len(rows) < len(prices) or not weights.index.equals(prices.index):
        closes, weights = closes[rows], weights.loc[prices.index[rows]]
    returns = closes[1:] / closes[:-1]
    returns -= 1
    return Exposure(
        pd.DataFrame(returns, days[1:], prices.columns, copy=False),
        weights.set_axis(days).iloc[1:],
        None if money is None else as_of(money, days).bfill().fillna(money.iloc[-1]).iloc[1:],
        today.sources.currency,
        days_of(prices.index).unique().difference(days),
        is_intraday(prices.index),
        tuple(dict.fromkeys([*today.warnings, *books.cautions, *books.warnings])),
        (VIEW if kind.parts else books.view, *today.notes),
    )


def carried_back(
    portfolio: Portfolio,
    histories: Mapping[str, History],
    records: Records | None = None,
    on: Any = None,
) -> Valuation:
    """The value of today's holdings through the past, their weights restored monthly.
    Models take it `on_calendar`, once its dates are chosen."""
    today = todays_holdings(portfolio, sources_of(portfolio, histories, records), "monthly", on)
    # In the currency of what is held today, where the record states none.
    currency = sources_of(today.portfolio, today.sources.histories).currency
    sources = replace(today.sources, currency=currency)
    found = as_carried_back(today.portfolio, valued_on(today.portfolio, sources))
    notes, warnings = (*today.notes, *found.notes), (*today.warnings, *found.warnings)
    return replace(found, notes=notes, warnings=warnings)


def is_own_past(portfolio: Portfolio) -> bool:
    """Whether `carried_back` is its record `as_carried_back`, and so needs no second valuation."""
    has_proxy = any(portfolio.detail(name).proxy for name in portfolio.held)
    return portfolio.kind.is_steady(portfolio) and not has_proxy


def as_carried_back(portfolio: Portfolio, found: Valuation) -> Valuation:
    return replace(found, view=VIEW) if portfolio.kind.parts else found
