"""An account's own series of values and flows, time-weighted."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from core.data.history import History
from core.portfolio.cash import CashRate
from core.portfolio.kinds.kind import PortfolioKind
from core.portfolio.ledger import Ledger, weighted_ledger

if TYPE_CHECKING:
    from core.portfolio.definition import Portfolio


class Account(PortfolioKind):
    title, fields, series_kind = "Account values", ("account",), "account"
    when_empty = "Choose the account's value series."

    def held(self, portfolio: Portfolio) -> list[str]:
        return [portfolio.account] if portfolio.account else []

    def summary(self, portfolio: Portfolio) -> str:
        return "an account's value series"

    def ledger(
        self, portfolio: Portfolio, prices: pd.DataFrame, cash_rate: CashRate, currency: str
    ) -> tuple[Ledger, str]:
        ledger = weighted_ledger(prices, np.ones(1), "never", cash_rate, opening=100)
        return ledger, f"Value of 100 {currency}".strip()

    def weights(self, portfolio: Portfolio, prices: pd.DataFrame, value: pd.Series) -> pd.DataFrame:
        return pd.DataFrame(1.0, prices.index, prices.columns)

    def money(self, value: pd.Series, held: list[History]) -> pd.Series:
        return held[0].close
