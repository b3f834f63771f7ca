"""Target weights, restored at the end of each period; the rest is cash."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from core.data.calendar import next_date, period_ends, wall_clock
from core.portfolio.cash import CashRate
from core.portfolio.kinds.kind import PortfolioKind, amounts, counted
from core.portfolio.ledger import REBALANCING, Ledger, units_ledger, weighted_ledger

if TYPE_CHECKING:
    from core.portfolio.definition import Portfolio


class Weights(PortfolioKind):
    title, fields = "Weights", ("holdings", "rebalance")
    amount, has_shares = "weight", True

    def summary(self, portfolio: Portfolio) -> str:
        return f"{counted(portfolio.held)} by weight"

    def ledger(
        self, portfolio: Portfolio, prices: pd.DataFrame, cash_rate: CashRate, currency: str
    ) -> tuple[Ledger, str]:
        weights = amounts(portfolio, prices)
        if weights.tolist() == [1.0]:  # one asset keeps its own price
            unit = f"Price, {currency}" if currency else "Price"
            return units_ledger(prices, weights, 0.0, cash_rate), unit
        ledger = weighted_ledger(prices, weights, portfolio.rebalance, cash_rate, opening=100)
        return ledger, f"Value of 100 {currency}".strip()

    def weights(self, portfolio: Portfolio, prices: pd.DataFrame, value: pd.Series) -> pd.DataFrame:
        """The targets drift with prices until the next rebalancing."""
        relative, trades = prices.div(value, axis=0), np.zeros(len(prices), dtype=bool)
        if period := REBALANCING[portfolio.rebalance]:
            # The last date is no month end just because it is the last.
            dates = wall_clock(prices.index)
            trades = period_ends(dates.insert(len(dates), next_date(dates)), period)[:-1]
        last_trade = np.maximum.accumulate(np.where(trades, np.arange(len(prices)), 0))
        return relative.div(relative.to_numpy()[last_trade]).mul(amounts(portfolio, prices))
