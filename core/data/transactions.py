"""A history of transactions, as every reader gives it and as a workspace keeps it.

It is a table with `COLUMNS`, oldest first. Each row says what it did to two balances:

units:  the change in `symbol`, in units as they were then; a sale is negative
amount: the change in cash of `currency` (blank for the base currency), with the fee inside it
fee:    the costs inside `amount`, positive
price:  of one unit, if known. It values a transfer, or a holding that has no other prices
ratio:  of a split, in new units for one old; it may be blank where `units` has the added units
place:  where the row came from, such as "Line 7", for messages. It is not stored

A currency exchange is two rows, one for each currency.
"""

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from core.data.calendar import label, timestamp
from core.data.history import major_unit
from core.errors import InputError

_TEXTS = ["date", "type", "symbol", "currency", "note", "place"]
_FIGURES = ["units", "price", "amount", "fee", "ratio"]
COLUMNS = [*_TEXTS[:3], *_FIGURES, *_TEXTS[3:]]
# The sign that each type gives to its units and to its amount; 0 where either sign can be meant.
TYPES = {
    "buy": (1, -1),
    "sell": (-1, 1),
    "short": (-1, 1),
    "cover": (1, -1),
    "dividend": (0, 0),
    "interest": (0, 0),
    "fee": (0, -1),
    "tax": (0, -1),
    "deposit": (0, 1),
    "withdrawal": (0, -1),
    "transfer": (0, 0),  # of securities: in, or out if its units are negative
    "exchange": (0, 0),
    "split": (0, 0),
}
TRADES = ["buy", "sell", "short", "cover"]
MOST_TRANSACTIONS = 500_000
_DUST = 1e-6  # of a unit, which fractional shares leave behind
_IDENTITY = ["date", "type", "symbol", "units", "amount", "currency"]


def table_of(rows: list[dict[str, Any]] | pd.DataFrame) -> pd.DataFrame:
    """Checked and in order, from rows that are signed as above. A split comes first in its day."""
    table = pd.DataFrame(rows).reindex(columns=COLUMNS)
    table[_TEXTS] = table[_TEXTS].fillna("").astype(str)
    table[_FIGURES] = table[_FIGURES].astype(float)
    table[["units", "amount", "fee"]] = table[["units", "amount", "fee"]].fillna(0.0)
    if not 0 < len(table) <= MOST_TRANSACTIONS:
        raise InputError(f"There must be from 1 to {MOST_TRANSACTIONS:,} transactions.")
    kind, has_units = table["type"], table["units"] != 0
    moves_units = kind.isin([*TRADES, "transfer"])
    signs = kind.map({name: sign for name, (sign, _) in TYPES.items()})
    for wrong, fault in (
        (~kind.isin(TYPES), f"the type must be one of {', '.join(TYPES)}"),
        (
            pd.to_datetime(table["date"], format="%Y-%m-%d", errors="coerce").isna(),
            "it has no date",
        ),
        (np.isinf(table[_FIGURES]).any(axis=1), "a figure is infinite"),
        ((moves_units | (kind == "split")) & (table["symbol"] == ""), "it needs a symbol"),
        (moves_units & ~has_units, "it needs a number of units"),
        (signs * table["units"] < 0, "its units have the wrong sign"),
        (has_units & ~moves_units & (kind != "split"), "only a trade or a transfer has units"),
        ((kind == "split") & ~has_units & ~(table["ratio"] > 0), "a split needs its ratio"),
    ):
        refuse(table, wrong, fault)
    order = np.lexsort((kind != "split", table["date"].to_numpy(str)))
    return table.iloc[order].reset_index(drop=True)


def signed(row: Mapping[str, Any], multiplier: float = 1.0) -> dict[str, Any]:
    """A row as a person writes it: any sign that its type implies may be left out, and so may a
    trade's amount. Figures are numbers or None. Pence become pounds."""
    kind, place = str(row.get("type") or "").strip().lower(), row.get("place", "A row")
    units, price, amount, fee, ratio = (_number(row.get(name)) for name in _FIGURES)
    try:
        date = label(timestamp(row.get("date")).normalize())
        currency, unit = major_unit(str(row.get("currency") or ""))
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    unit_sign, cash_sign = TYPES.get(kind, (0, 0))
    units, fee = unit_sign * abs(units or 0) or units, abs(fee or 0)
    if kind in TRADES and amount is None:
        if price is None:
            raise InputError(f"{place}: a trade needs its price or its amount.")
        amount = -(units or 0) * price * multiplier - fee
    elif amount is None and kind in TYPES and kind not in ("transfer", "split"):
        raise InputError(f"{place}: the {kind} needs its amount.")
    elif amount and cash_sign and (kind in TRADES or amount > 0) and not row.get("is_signed"):
        amount = cash_sign * abs(amount)
    money = {"price": price, "amount": amount, "fee": fee}
    return {
        **{name: " ".join(str(row.get(name) or "").split()) for name in ("symbol", "note")},
        **{name: None if value is None else value * unit for name, value in money.items()},
        **{"date": date, "type": kind, "units": units, "ratio": ratio},
        **{"currency": currency, "place": place},
    }


def refuse(table: pd.DataFrame, wrong: Any, fault: str, remedy: str = "") -> None:
    """Name the first row that is `wrong`, if any is."""
    if (wrong := np.asarray(wrong)).any():
        row = table.iloc[int(wrong.argmax())]
        what = " ".join(filter(None, [row["date"], row["type"], row["symbol"]]))
        where = f"{row['place']} ({what})" if row["place"] else f"The transaction {what}"
        raise InputError(f"{where}: {fault}.", remedy=remedy)


def with_split_ratios(table: pd.DataFrame) -> pd.DataFrame:
    """Each split with both its ratio and the units that it added."""
    table = table.copy()
    for symbol in table["symbol"][table["type"] == "split"].unique():
        held = 0.0
        for at, kind, units, ratio in table.loc[
            table["symbol"] == symbol, ["type", "units", "ratio"]
        ].itertuples():
            if kind == "split" and not ratio > 0:
                is_senseless = abs(held) < _DUST or units / held <= -1
                refuse(table, is_senseless & (table.index == at), "the units held cannot split so")
                table.loc[at, "ratio"] = 1 + units / held
            elif kind == "split":
                table.loc[at, "units"] = units = held * (ratio - 1)
            held += units
    return table


def closing(table: pd.DataFrame) -> tuple[dict[str, float], dict[str, float]]:
    """The units by symbol and the cash by currency that it ends with, by its own rows alone."""
    table = with_split_ratios(table)
    units = table.groupby("symbol")["units"].sum()
    cash = table[table["amount"] != 0].groupby("currency")["amount"].sum()
    return (
        {str(name): round(each, 8) for name, each in units.items() if abs(each) > _DUST},
        {str(name): round(each, 2) for name, each in cash.items()},
    )


def lacking(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """The rows of `new` that `old` lacks. Two like trades on one day are two, in either."""
    _check_same_splits(old, new)
    known, is_new = Counter(_identities(old)), []
    for identity in _identities(new):
        is_new.append(known[identity] <= 0)
        known[identity] -= 1
    return new[is_new]


def _check_same_splits(old: pd.DataFrame, new: pd.DataFrame) -> None:
    """A split without a ratio has the units that one account gained. Another account's trades
    would join the holding without theirs."""
    stored, given = (each[each["type"] == "split"] for each in (old, new))
    added = stored[stored["ratio"].isna()].groupby(["date", "symbol"])["units"].sum()
    given = given[given["units"] != 0]
    totals = given.groupby(["date", "symbol"])["units"].transform("sum")
    expected = added.reindex(pd.MultiIndex.from_frame(given[["date", "symbol"]])).to_numpy()
    refuse(
        given,
        np.abs(totals.to_numpy() - expected) > 1e-3,
        "the portfolio has this split with another number of units, as for another account. Make "
        "the portfolio again from one file that has all its accounts",
    )


def _identities(table: pd.DataFrame) -> list[tuple[Any, ...]]:
    keys = table[_IDENTITY].round({"units": 6, "amount": 2})
    keys.loc[keys["type"] == "split", "units"] = 0  # one file gives a ratio, and another units
    return list(keys.itertuples(index=False, name=None))


def _number(value: Any) -> float | None:
    return None if value is None or math.isnan(value) else float(value)
