"""A history of transactions, as a broker keeps it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from core.portfolio.accounting import accounted
from core.portfolio.kinds.kind import Books, PortfolioKind, counted
from core.portfolio.prices import Sources

if TYPE_CHECKING:
    from core.portfolio.definition import Portfolio


class Transactions(PortfolioKind):
    title, fields = "Transactions", ("transactions", "flows")
    when_empty = "Add at least one transaction."

    def summary(self, portfolio: Portfolio) -> str:
        return f"{counted(self.held(portfolio))} by transactions"

    def books(self, portfolio: Portfolio, sources: Sources) -> Books:
        return accounted(portfolio, sources.records[portfolio.record], sources)
