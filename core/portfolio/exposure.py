"""What a portfolio is exposed to: its holdings' returns, and the weights that it held."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from core.data.align import combine
from core.data.calendar import between, days_of, is_intraday, period_ends
from core.data.history import History
from core.errors import InputError
from core.portfolio.definition import Portfolio
from core.portfolio.valuation import evaluate, gapless_prices, growth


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


def exposure(portfolio: Portfolio, histories: Mapping[str, History]) -> Exposure:
    """Intraday bars give way to each day's last, since risk is forecast a day ahead."""
    valuation = evaluate(portfolio, histories)
    held, value = [histories[name] for name in portfolio.held], valuation.ledger.value
    prices = gapless_prices(held, valuation.currency, histories, portfolio.start or None)[0]
    quoted = combine({each.name: growth(each) for each in held})[0].reindex(prices.index)
    traded = prices.index[quoted.notna().all(axis=1)]
    if len(traded) < 3:
        raise InputError("The holdings all have a price on fewer than three dates.")
    rows = traded[period_ends(traded, "D")]
    days, money = days_of(rows), portfolio.kind.money(value, held)
    return Exposure(
        prices.loc[rows].set_axis(days).pct_change().iloc[1:],
        portfolio.kind.weights(portfolio, prices, value).loc[rows].set_axis(days).iloc[1:],
        None if money is None else money.reindex(rows).set_axis(days).iloc[1:],
        valuation.currency,
        days_of(prices.index).unique().difference(days),
        is_intraday(prices.index),
        valuation.warnings,
    )
