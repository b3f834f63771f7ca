"""Several portfolios or accounts as one."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from core.data.align import daily_closes
from core.data.calendar import between, days_of, position
from core.errors import InputError
from core.portfolio.kinds.kind import BACKTEST, RECORD, Books, PortfolioKind, counted, index_unit
from core.portfolio.money import indexed
from core.portfolio.prices import Sources

if TYPE_CHECKING:
    from core.portfolio.definition import Portfolio


class Book(PortfolioKind):
    """Its holdings are its members' ids, each with its size in money; 0 takes a member's own."""

    title, fields, parts = "Other portfolios (a book)", ("members", "flows"), "member"
    when_empty = "Choose at least one member."

    def held(self, portfolio: Portfolio) -> list[str]:
        return list(dict.fromkeys(n for each in portfolio.members for n in each.kind.held(each)))

    def is_filled(self, portfolio: Portfolio) -> bool:
        return bool(portfolio.holdings)

    def summary(self, portfolio: Portfolio) -> str:
        return f"a book of {counted(list(portfolio.holdings), 'member')}"

    def books(self, portfolio: Portfolio, sources: Sources) -> Books:
        """A member that starts later comes in as a deposit, and one that has no price on a date
        carries its value."""
        if len(portfolio.members) != len(portfolio.holdings):
            raise InputError("One of its members has been deleted.")
        parts = {each.name: _own_books(each, sources) for each in portfolio.members}
        sized = {
            name: _sized(name, books, size, portfolio.stated)
            for (name, books), size in zip(parts.items(), portfolio.holdings.values(), strict=True)
        }
        values = pd.concat({name: each["value"] for name, each in sized.items()}, axis=1, sort=True)
        values = values.ffill()[between(values.index, portfolio.start or None)]
        dates, paid = values.index, pd.concat({n: e["flow"] for n, e in sized.items()}, axis=1)
        flows = paid.reindex(dates).fillna(0.0).where(values.shift().notna(), values).fillna(0.0)
        values = values.fillna(0.0)
        gains = values - values.shift(fill_value=0.0) - flows
        money = pd.DataFrame({"value": values.sum(axis=1), "flow": flows.sum(axis=1)})
        ledger, warnings = indexed(
            money, gains, money["flow"].clip(lower=0), portfolio.flows_at_start
        )
        shares = values.div(money["value"].where(money["value"] > 0), axis=0).fillna(0.0)
        weights = [
            _daily(books.weights).reindex(dates, method="ffill").mul(shares[name], axis=0)
            for name, books in parts.items()
        ]
        backtests = [name for name, books in parts.items() if books.view == BACKTEST]
        return Books(
            ledger,
            index_unit(sources.currency),
            f"A backtest in part: {', '.join(backtests)} carried back." if backtests else RECORD,
            pd.concat(weights, axis=1).fillna(0.0).T.groupby(level=0, sort=False).sum().T,
            money,
            changes=sorted(
                {day for each in parts.values() for day in days_of(pd.DatetimeIndex(each.changes))}
            ),
            warnings=[note for each in parts.values() for note in each.warnings],
            cautions=[*warnings, *(note for each in parts.values() for note in each.cautions)],
            doubts=[doubt for each in parts.values() for doubt in each.doubts],
            explained=[split for each in parts.values() for split in each.explained],
            adjusted={n: own for each in parts.values() for n, own in each.adjusted.items()},
        )


def member_currency(member: Portfolio, sources: Sources) -> str:
    """Its own base currency; that of the book's `sources` if nothing in it names one."""
    held = (sources.histories[name] for name in member.ever_held if name in sources.histories)
    named = ({each.currency for each in held} | member.cash_currencies) - {""}
    return member.currency or min(named, default=sources.currency)


def _own_books(member: Portfolio, sources: Sources) -> Books:
    """In the book's currency. Cash that names none is in the member's, so it is valued there."""
    own = member_currency(member, sources)
    try:
        books = member.kind.books(member, replace(sources, currency=own))
    except InputError as error:
        raise InputError(f"{member.name}: {error}", remedy=error.remedy) from None
    rates, stale = sources.rates([own], books.weights.index)
    if (rate := rates[own]).hasnans:
        raise InputError(f"The {own} exchange rate starts after {member.name} does.")
    money = None if books.money is None else books.money.mul(rate, axis=0)
    ledger = replace(books.ledger, value=books.ledger.value * rate)
    return replace(books, ledger=ledger, money=money, warnings=books.warnings + stale)


def _sized(name: str, books: Books, size: float, stated: str) -> pd.DataFrame:
    """Its value and its flows, by day."""
    if size:
        value = daily_closes(books.ledger.value)
        row = max(position(value.index, stated), 0) if stated else -1
        return pd.DataFrame({"value": value * (size / value.iloc[row]), "flow": 0.0})
    if books.money is None:
        raise InputError(f"{name} is by weights, so it needs a size in money.")
    days = books.money.groupby(days_of(books.money.index))
    return pd.DataFrame({"value": days["value"].last(), "flow": days["flow"].sum()})


def _daily(table: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(table.groupby(days_of(table.index)).last())
