"""What every kind of portfolio says about itself, and the books that it keeps."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pandas as pd

from core.data.doubts import Doubt
from core.data.history import History
from core.portfolio.ledger import Ledger
from core.portfolio.prices import Sources

if TYPE_CHECKING:
    from core.portfolio.definition import Portfolio

RECORD = "The record: what was held on each date, time-weighted."
BACKTEST = "A backtest: these holdings carried back, as no dated change is known."


@dataclass(frozen=True)
class Books:
    """A portfolio through time. Its tables have the ledger's dates, and hold from each close."""

    ledger: Ledger
    unit: str  # what the value is measured in, for an axis
    view: str
    weights: pd.DataFrame  # each holding's share of the value
    money: pd.DataFrame | None = None  # its value and its net flow, if it has a size of its own
    units: pd.DataFrame | None = None  # in today's shares, where they are counted one by one
    cash: pd.DataFrame | None = None  # by currency, in that currency
    changes: list[pd.Timestamp] = field(default_factory=list)  # the dates of its trades
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)  # warnings that go with its status too
    doubts: list[Doubt] = field(default_factory=list)  # of trades that the stored prices belie
    explained: list[tuple[str, str]] = field(default_factory=list)  # series and dates of its splits
    # Series as these books read them, where that is not as they are stored: without the jumps of
    # those splits, and an account as the price of its time-weighted value.
    adjusted: dict[str, History] = field(default_factory=dict)

    def cash_shares(self, sources: Sources, row: int) -> dict[str, float] | None:
        """Each currency's cash as a share of the value, if it counts cash and is worth anything."""
        if self.cash is None or self.money is None:
            return None
        if not (size := self.money["value"].iloc[row]) > 0:
            return None
        rates = sources.rates(self.cash.columns, self.cash.index[[row]])[0].iloc[0]
        return {str(c): float(n * rates[str(c)] / size) for c, n in self.cash.iloc[row].items()}


class PortfolioKind(ABC):
    title: str  # as a user chooses it
    fields: tuple[str, ...]  # the parts of the editor that only some kinds use, and this one does
    amount = ""  # what a holding's amount is called
    has_shares = False  # whether the amounts are shares of the value
    parts = "holding"  # what its contributions are by; blank if it has no parts
    when_empty = "Add at least one holding with an amount other than zero."

    def held(self, portfolio: Portfolio) -> list[str]:
        """What it holds today."""
        return [name for name, amount in portfolio.holdings.items() if amount != 0]

    def is_filled(self, portfolio: Portfolio) -> bool:
        return bool(self.held(portfolio))

    def is_steady(self, portfolio: Portfolio) -> bool:
        """Whether its past is already today's holdings carried back."""
        return False

    @abstractmethod
    def summary(self, portfolio: Portfolio) -> str:
        """A few words for a list, such as "3 holdings by weight"."""

    @abstractmethod
    def books(self, portfolio: Portfolio, sources: Sources) -> Books: ...


def counted(names: list[str], noun: str = "holding") -> str:
    return f"{len(names):,} {noun}{'' if len(names) == 1 else 's'}"


def listed(names: Sequence[str], most: int = 5) -> str:
    return ", ".join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)


def index_unit(currency: str) -> str:
    return f"Value of 100 {currency}".strip()


def unit_of(words: str, currency: str) -> str:
    return f"{words}, {currency}" if currency else words
