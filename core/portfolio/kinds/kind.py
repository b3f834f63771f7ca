"""What every kind of portfolio says about itself."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from core.data.checks import Floats
from core.data.history import History, Kind
from core.portfolio.cash import CashRate
from core.portfolio.ledger import Ledger

if TYPE_CHECKING:
    from core.portfolio.definition import Portfolio


class PortfolioKind(ABC):
    """`prices` are always gapless and in the base currency, with a column for each of `held`."""

    title: str  # as a user chooses it
    fields: tuple[str, ...]  # of `Portfolio` that only some kinds use, and this one does
    amount = ""  # what a holding's amount is called
    has_shares = False  # whether the amounts are shares of the value
    series_kind: Kind = "price"  # of what it holds
    when_empty = "Add at least one holding with an amount other than zero."

    @property
    def has_holdings(self) -> bool:
        return "holdings" in self.fields

    def held(self, portfolio: Portfolio) -> list[str]:
        """The series that make up the value."""
        return [name for name, amount in portfolio.holdings.items() if amount != 0]

    @abstractmethod
    def summary(self, portfolio: Portfolio) -> str:
        """A few words for a list, such as "3 holdings by weight"."""

    @abstractmethod
    def ledger(
        self, portfolio: Portfolio, prices: pd.DataFrame, cash_rate: CashRate, currency: str
    ) -> tuple[Ledger, str]:
        """The ledger, and what its value is measured in, for an axis."""

    @abstractmethod
    def weights(self, portfolio: Portfolio, prices: pd.DataFrame, value: pd.Series) -> pd.DataFrame:
        """Each holding's share of the value, as held from each date's close."""

    def money(self, value: pd.Series, held: list[History]) -> pd.Series | None:
        """Its size in the base currency; None if it has no size of its own."""
        return None


def amounts(portfolio: Portfolio, prices: pd.DataFrame) -> Floats:
    """In the order of the columns."""
    return np.array([portfolio.holdings[name] for name in prices.columns])


def counted(names: list[str]) -> str:
    return f"{len(names):,} holding{'' if len(names) == 1 else 's'}"
