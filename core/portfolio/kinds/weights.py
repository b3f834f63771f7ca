"""Target weights, restored at the end of each period; the rest is cash."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from core.portfolio.kinds.kind import BACKTEST, Books, counted, index_unit, unit_of
from core.portfolio.kinds.stated import Stated, prices_until
from core.portfolio.ledger import weighted_ledger
from core.portfolio.prices import Sources

if TYPE_CHECKING:
    from core.portfolio.definition import Portfolio


class Weights(Stated):
    title, fields = "Weights", ("holdings", "rebalance")
    amount, has_shares = "weight", True

    def summary(self, portfolio: Portfolio) -> str:
        return f"{counted(self.held(portfolio))} by weight"

    def is_steady(self, portfolio: Portfolio) -> bool:
        is_alone = [each for each in portfolio.holdings.values() if each] == [1]
        has_changed = portfolio.record or portfolio.held != portfolio.ever_held  # as by a delisting
        return not has_changed and (is_alone or portfolio.rebalance != "never")

    def carried_back(self, portfolio: Portfolio, sources: Sources, end: str | None) -> Books:
        prices, notes, warnings = prices_until(portfolio, sources, end)
        targets = np.array([portfolio.holdings[name] for name in prices.columns])
        rule, opening, unit = portfolio.rebalance, 100.0, index_unit(sources.currency)
        if is_alone := targets.tolist() == [1.0]:  # one asset keeps its own price
            rule, opening = "never", prices.iloc[:, 0].iloc[0]
            unit = unit_of("Price", sources.currency)
        cash_rate = sources.cash_rate(portfolio.cash_rate)
        ledger, weights = weighted_ledger(prices, targets, rule, cash_rate, opening)
        view = "Its one holding's own prices." if is_alone else BACKTEST
        return Books(ledger, unit, view, weights, notes=notes, warnings=warnings)
