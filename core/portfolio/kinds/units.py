"""Numbers of units, and a cash balance."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from core.data.history import History
from core.portfolio.cash import CashRate
from core.portfolio.kinds.kind import PortfolioKind, amounts, counted
from core.portfolio.ledger import Ledger, units_ledger

if TYPE_CHECKING:
    from core.portfolio.definition import Portfolio


class Units(PortfolioKind):
    title, fields, amount = "Units held", ("holdings", "cash"), "number of units"

    def summary(self, portfolio: Portfolio) -> str:
        return f"{counted(portfolio.held)} by units"

    def ledger(
        self, portfolio: Portfolio, prices: pd.DataFrame, cash_rate: CashRate, currency: str
    ) -> tuple[Ledger, str]:
        ledger = units_ledger(prices, amounts(portfolio, prices), portfolio.cash, cash_rate)
        return ledger, f"Value, {currency}" if currency else "Value"

    def weights(self, portfolio: Portfolio, prices: pd.DataFrame, value: pd.Series) -> pd.DataFrame:
        return prices.div(value, axis=0) * amounts(portfolio, prices)

    def money(self, value: pd.Series, held: list[History]) -> pd.Series:
        return value
