"""What a portfolio held at one close, and how that compares with a statement."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from core.data.align import as_of
from core.data.calendar import label, position
from core.data.transactions import with_split_ratios
from core.errors import InputError
from core.portfolio.definition import Portfolio
from core.portfolio.kinds.stated import adjusted_units
from core.portfolio.prices import Sources
from core.portfolio.securities import securities_of
from core.portfolio.traded import splits_after

UNGROUPED = "No group"


@dataclass(frozen=True)
class Positions:
    date: pd.Timestamp
    view: str  # as in `Books`
    table: pd.DataFrame  # by holding: weight; and value and units, if the portfolio has a size
    cash: dict[str, float]  # by currency, in that currency; empty if it has no size
    value: float | None
    owed: float  # dividends that are earned and not in cash, in the base currency


def positions(portfolio: Portfolio, sources: Sources, date: pd.Timestamp | None) -> Positions:
    """Units are in the shares of that day."""
    books = portfolio.kind.books(portfolio, sources)
    dates = books.weights.index
    if (row := len(dates) - 1 if date is None else position(dates, date)) < 0:
        raise InputError(f"The portfolio starts on {label(dates[0])}.")
    weights, day = books.weights.iloc[row], dates[row : row + 1]
    table = weights[weights != 0].to_frame("weight")
    if books.money is None:
        return Positions(dates[row], books.view, table, {}, None, 0.0)
    value = float(books.money["value"].iloc[row])
    table["value"], rest = table["weight"] * value, float((1 - table["weight"].sum()) * value)
    if books.units is None or books.cash is None:
        prices = [_traded_price(portfolio, name, sources, day) for name in table.index]
        table["units"] = table["value"] / prices
        return Positions(dates[row], books.view, table, {sources.currency: rest}, value, 0.0)
    record = sources.records[portfolio.record]
    own = with_split_ratios(record[record["symbol"].isin(table.index)])
    securities = securities_of(portfolio, own.assign(held=own["symbol"]), sources)
    later = [splits_after(securities[name].splits, day)[0] for name in table.index]
    table["units"] = books.units.iloc[row][table.index] / later
    cash = {
        str(code): float(each) for code, each in books.cash.iloc[row].items() if abs(each) > 1e-9
    }
    rates = sources.rates(cash, day)[0].iloc[0]
    owed = rest - sum(rates[code] * amount for code, amount in cash.items())
    return Positions(dates[row], books.view, table, cash, value, owed)


def differences(
    held: Positions, units: Mapping[str, float], cash: Mapping[str, float]
) -> pd.DataFrame:
    """By holding or currency, `ours` and a statement's, `theirs`, where they are not the same."""
    if held.value is None:
        raise InputError("A portfolio by weights has no units to compare with a statement.")
    ours: dict[Any, float] = {
        **held.table["units"].to_dict(),
        **{f"Cash {c}".strip(): v for c, v in held.cash.items() if cash},
    }
    theirs = {**units, **{f"Cash {code}".strip(): amount for code, amount in cash.items()}}
    both = pd.DataFrame({"ours": ours, "theirs": theirs}, dtype=float).fillna(0.0)
    slack = np.where(both.index.isin([*units, *held.table.index]), 1e-4, 0.011)
    return both[(both["ours"] - both["theirs"]).abs() > slack]


def by_group(parts: pd.Series, portfolio: Portfolio) -> pd.Series:
    """Contributions, added up by their holdings' groups. Fees and the like stay as they are."""
    holdings = {*portfolio.holdings, *portfolio.former}
    groups = [portfolio.detail(n).group or UNGROUPED if n in holdings else n for n in parts.index]
    return parts.groupby(np.array(groups, dtype=str), sort=False).sum()


def _traded_price(portfolio: Portfolio, name: str, sources: Sources, day: pd.Index) -> float:
    history = sources.histories.get(name)
    if history is None or history.kind != "price":
        return np.nan
    rate = sources.rates([history.currency], day)[0][history.currency].iloc[0]
    price = as_of(history.close, day).iloc[0] * adjusted_units(portfolio, history, day)[0]
    return float(price * rate)
