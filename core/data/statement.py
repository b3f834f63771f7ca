"""What a file of positions or transactions says."""

from dataclasses import dataclass, field
from typing import Literal

import pandas as pd


@dataclass(frozen=True)
class Holdings:
    method: Literal["weights", "units"]
    amounts: dict[str, float]  # weights as fractions, or units
    cash: float = 0.0  # beside units, where the file names no currency for it
    balances: dict[str, float] = field(default_factory=dict)  # the rest of the cash, by currency
    weights: dict[str, float] = field(default_factory=dict)  # beside units, by the file's values


@dataclass(frozen=True)
class Security:
    """What the file says of a symbol. Where it has no ticker, its ISIN or CUSIP is the symbol."""

    name: str = ""
    isin: str = ""
    cusip: str = ""
    group: str = ""  # its sector or asset class
    multiplier: float = 1.0  # of units times price: 0.01 for a bond priced per 100
    is_modelled: bool = True  # not so for an option, say, which has only its trade prices


@dataclass(frozen=True)
class Statement:
    format: str  # in words, such as "Schwab transactions"
    transactions: pd.DataFrame | None = None  # as in `core.data.transactions`
    positions: dict[str, Holdings] = field(default_factory=dict)  # by ISO date, or "" if undated
    securities: dict[str, Security] = field(default_factory=dict)  # by symbol
    notes: list[str] = field(default_factory=list)  # how it was read, and what was checked
    left_out: list[str] = field(default_factory=list)  # columns and rows that change no figure
    unsettled: list[str] = field(default_factory=list)  # rows that are not understood, with places
    # For each of those, what a profile's `words` must map to settle it: its action, or its text.
    unsettled_words: list[str] = field(default_factory=list)
    cash: dict[str, float] = field(default_factory=dict)  # as stated after the last transaction

    @property
    def is_history(self) -> bool:
        """Whether it lists transactions, even if none of them is understood."""
        return self.transactions is not None or bool(self.unsettled)

    @property
    def is_dated(self) -> bool:
        return self.is_history or "" not in self.positions

    @property
    def is_plain(self) -> bool:
        """Whether it is only one list of tickers and amounts, as a form could hold it."""
        is_bare = all(
            not (e.isin or e.cusip or e.group) and e.multiplier == 1
            for e in self.securities.values()
        )
        return is_bare and not self.is_dated and not self.positions[""].balances

    @property
    def holdings(self) -> Holdings | None:
        """The latest positions that the file states."""
        return self.positions[max(self.positions)] if self.positions else None
