"""What a portfolio is exposed to: the returns of today's holdings, and their weights."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from core.data.align import as_of, combine
from core.data.calendar import between, days_of, is_intraday, period_ends
from core.data.history import History
from core.errors import InputError
from core.portfolio.definition import Portfolio
from core.portfolio.prices import gapless_prices, growth
from core.portfolio.today import VIEW, todays_holdings
from core.portfolio.valuation import Records, Valuation, evaluate, sources_of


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
        inside = between(self.returns.index, start, end)
        if inside.sum() < 2:
            raise InputError("The chosen dates hold fewer than two returns of all the holdings.")
        return replace(
            self,
            returns=self.returns[inside],
            weights=self.weights[inside],
            money=None if self.money is None else self.money[inside],
            skipped=self.skipped[between(self.skipped, start, end)],
        )


def exposure(
    portfolio: Portfolio,
    histories: Mapping[str, History],
    records: Records | None = None,
    on: Any = None,
) -> Exposure:
    """Intraday bars give way to each day's last, since risk is forecast a day ahead."""
    sources = sources_of(portfolio, histories, records)
    today = todays_holdings(portfolio, sources, "daily", on)
    portfolio, sources = today.portfolio, replace(sources, histories=today.histories)
    books, held = (
        portfolio.kind.books(portfolio, sources),
        [today.histories[n] for n in portfolio.held],
    )
    is_alone = len(held) == 1 and held[0].kind == "account"  # whose flows have their own timing
    prices = (
        books.ledger.value.to_frame(held[0].name)
        if is_alone
        else gapless_prices(held, sources, portfolio.start or None)[0]
    )
    quoted = combine({each.name: growth(each) for each in held})[0].reindex(prices.index)
    traded = prices.index[quoted.notna().all(axis=1)]
    if len(traded) < 3:
        raise InputError("The holdings all have a price on fewer than three dates.")
    rows = traded[period_ends(traded, "D")]
    days, money = days_of(rows), today.value
    return Exposure(
        prices.loc[rows].set_axis(days).pct_change().iloc[1:],
        books.weights.loc[rows].set_axis(days).iloc[1:],
        None if money is None else as_of(money, days).bfill().fillna(money.iloc[-1]).iloc[1:],
        sources.currency,
        days_of(prices.index).unique().difference(days),
        is_intraday(prices.index),
        tuple(dict.fromkeys([*today.warnings, *books.cautions, *books.warnings])),
        (books.view if is_alone else VIEW, *today.notes),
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
    found = evaluate(today.portfolio, today.histories)
    view = VIEW if today.portfolio.kind.parts else found.view
    notes, warnings = (*today.notes, *found.notes), (*today.warnings, *found.warnings)
    return replace(found, view=view, notes=notes, warnings=warnings)
