"""Dated holdings: a table with a row for each holding on each date on which they changed.

Its `COLUMNS` are the date from whose close they are held (blank for from the start), whether they
are by weights or units, the rebalancing of weights, the date on which units were counted, and the
symbol and its amount. A row without a symbol has the cash beside units.
"""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from core.data.calendar import label, position
from core.data.checks import Floats
from core.errors import InputError
from core.portfolio.cash import CashRate
from core.portfolio.ledger import Ledger, Rows, rebalancing_rows, targeted_ledger
from core.portfolio.prices import Flags, valued_rows

COLUMNS = ["date", "method", "rebalance", "stated", "symbol", "amount"]


@dataclass(frozen=True)
class Stage:
    date: str
    method: str
    holdings: dict[str, float] = field(default_factory=dict)
    cash: float = 0.0
    rebalance: str = "never"
    stated: str = ""

    @property
    def is_counted(self) -> bool:
        """Whether it is in units, and not in weights."""
        from core.portfolio.kinds import find_kind  # whose kinds are built on this

        return not find_kind(self.method).has_shares


def stages_of(table: pd.DataFrame) -> list[Stage]:
    """Oldest first."""
    found: dict[str, Stage] = {}
    cash: dict[str, float] = {}
    for date, method, rebalance, stated, symbol, amount in table[COLUMNS].itertuples(index=False):
        stage = found.setdefault(date, Stage(date, method, {}, 0.0, rebalance, stated))
        if stage.method != method or symbol in stage.holdings:
            fault = "mix weights and units" if stage.method != method else f"list {symbol} twice"
            raise InputError(f"The holdings {f'of {date}' if date else 'at the start'} {fault}.")
        if symbol:
            stage.holdings[symbol] = amount
        else:
            cash[date] = cash.get(date, 0.0) + amount
    return [replace(found[date], cash=cash.get(date, 0.0)) for date in sorted(found)]


def table_of(stages: list[Stage]) -> pd.DataFrame:
    rows = [
        (each.date, each.method, each.rebalance, each.stated, symbol, float(amount))
        for each in sorted(stages, key=lambda stage: stage.date)
        for symbol, amount in [*each.holdings.items(), ("", each.cash)]
        if amount or not (symbol or any(each.holdings.values()))
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


def held_rows(
    quoted: pd.DataFrame, dates: list[pd.Timestamp], amounts: Floats
) -> tuple[Flags, Flags]:
    """Which rows of `quoted` count, and what is held up to each, where each row of `amounts` takes
    effect at the close of one of `dates`. A holding needs prices only while it is held."""
    starts = np.array([position(quoted.index, date) for date in dates])
    firsts = quoted.notna().to_numpy().argmax(axis=0)
    for stage, column in np.argwhere((amounts != 0) & (starts[:, None] < firsts))[:1]:
        raise InputError(
            f"{quoted.columns[column]} is held from {label(dates[stage])}, and its first price is "
            f"on {label(quoted.index[firsts[column]])}."
        )
    stage = np.searchsorted(starts, np.arange(len(quoted))) - 1
    held = (amounts != 0)[stage] & (stage >= 0)[:, None]
    kept = valued_rows(quoted, held) & (stage >= 0)
    kept[np.maximum(starts, 0)] = True
    return kept, held


def staged_ledger(
    prices: pd.DataFrame, starts: Rows, targets: Floats, rules: list[str], cash_rate: CashRate
) -> tuple[Ledger, pd.DataFrame]:
    """Each row of `targets` holds from the close of its row in `starts`, under its rule."""
    stage = np.searchsorted(starts, np.arange(len(prices)), side="right") - 1
    resets = np.isin(np.arange(len(prices)), starts)
    for rule in set(rules):
        resets |= rebalancing_rows(prices.index, rule) & (np.array(rules) == rule)[stage]
    return targeted_ledger(prices.fillna(1.0), targets, np.where(resets, stage, -1), cash_rate)
