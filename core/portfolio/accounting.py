"""From a history of transactions to a portfolio's value, and the gain behind every change in it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from core.data.calendar import between
from core.data.checks import Floats
from core.data.transactions import TRADES, refuse, with_split_ratios
from core.errors import InputError
from core.portfolio.kinds.kind import RECORD, Books, index_unit, listed
from core.portfolio.ledger import INTEREST, Ledger
from core.portfolio.money import indexed
from core.portfolio.position import Position
from core.portfolio.prices import Sources, held_warnings
from core.portfolio.securities import positions_of, securities_of, valuation_dates

if TYPE_CHECKING:
    from core.portfolio.definition import Portfolio

FEES, TAXES, CURRENCY, INCOME = "Fees", "Taxes", "Currency", "Other income"
_BOOKED = {"fee": FEES, "tax": TAXES, "interest": INTEREST, "exchange": CURRENCY}
_NO_CASH = (
    "The history has no deposits or withdrawals, so each purchase is taken as paid in on its day, "
    "and each sale and dividend as paid out."
)
# By `Position.remarks`: what is said of those holdings, and whether it goes with the status.
_REMARKS = {
    "trades": ("Valued at the last trade's price, so that falls between trades are unseen", True),
    "adjusted": ("Taken as priced with dividends included, so that none is added", False),
    "unadjusted": ("Taken as priced without dividends, so that the history's are added", False),
    "unpaid": ("Dividends that the history lacks count as earned all the same", False),
    "split": ("Splits that only the price source states are allowed for", False),
}


@dataclass(frozen=True)
class _Journal:
    """The transactions that have a valuation date. `table` gains its `row` among those dates, the
    security that it concerns (`held`), and its amount in the base currency (`net`)."""

    table: pd.DataFrame
    rates: pd.DataFrame  # by valuation date and currency

    @property
    def gross(self) -> pd.Series:
        """Before fees, in the base currency."""
        return self.table["net"] + self.table["fee"] * self.table["rate"]

    @property
    def is_flow(self) -> pd.Series:
        return self.table["type"].isin(["deposit", "withdrawal"])

    def by_date(self, amounts: pd.Series) -> Floats:
        return np.bincount(self.table["row"], amounts, len(self.rates)).astype(np.float64)

    def by_date_and(self, keys: pd.Series, amounts: pd.Series, columns: Sequence[str]) -> Floats:
        at = pd.Index(columns).get_indexer(pd.Index(keys))
        sums = np.zeros((len(self.rates), len(columns) + 1))  # the last takes all other keys
        np.add.at(sums, (self.table["row"].to_numpy(), at), amounts.to_numpy())
        return sums[:, :-1]


@dataclass(frozen=True)
class _Holdings:
    """By valuation date and security; all but `rates` and `units` in its own currency."""

    names: list[str]
    rates: Floats
    units: Floats
    worth: Floats
    transferred: Floats
    accrued: Floats

    def total(self, amounts: Floats) -> Floats:
        """By date, in the base currency."""
        return np.asarray((amounts * self.rates).sum(axis=1))


def accounted(portfolio: Portfolio, table: pd.DataFrame, sources: Sources) -> Books:
    """A transaction takes effect at the close of its date, or of the next date with prices."""
    table = with_split_ratios(table)
    is_move = table["type"].isin([*TRADES, "transfer"])
    is_own = is_move | table["type"].isin(["dividend", "split"])
    table["held"] = table["symbol"].where(
        is_own & table["symbol"].isin(table["symbol"][is_move]), ""
    )
    securities = securities_of(portfolio, table, sources)
    quoted, is_held = valuation_dates(table, securities)
    dates, notes = quoted.index, []
    table["row"] = dates.searchsorted(pd.DatetimeIndex(table["date"]))
    if (is_late := table["row"] == len(dates)).any():
        refuse(table, is_late & bool(is_late.all()), "no price is as late as this")
        first = table["date"][is_late].iloc[0]
        notes.append(f"Transactions from {first} wait for prices ({is_late.sum():,} in all).")
    paid_in = table.groupby("held")["currency"].first()
    priced_in = {n: e.history.currency if e.history else paid_in[n] for n, e in securities.items()}
    journal, warnings = _journal(table[~is_late], priced_in, sources, dates)
    positions = positions_of(portfolio, journal.table, securities, quoted.ffill())
    held = _stacked(positions, journal.rates[[priced_in[name] for name in positions]].to_numpy())

    cash, money = _money(journal, held)
    gains = _gains(journal, held, cash)
    ledger, cautions = indexed(money, gains, money.pop("paid_in"), portfolio.flows_at_start)
    notes += [] if journal.is_flow.any() else [_NO_CASH]
    for key, (text, is_caution) in _REMARKS.items():
        if whose := [name for name, each in positions.items() if key in each.remarks]:
            (cautions if is_caution else notes).append(f"{text}: {listed(whose)}.")
    priced = [each.history for each in securities.values() if each.history]
    current = [each for each in priced if portfolio.detail(each.name).pricing != "delisted"]
    # The first row, of the day before it all began, is only there to show a loss on the first day.
    kept = between(dates, portfolio.start or None)
    kept[0] &= len(dates) < 3 or abs(gains.iloc[1].sum()) > 1e-9 * money["value"].iloc[1]
    if kept.sum() < 2:
        raise InputError("There are fewer than two dates with prices.")
    value = money["value"].where(money["value"] > 0, np.inf).to_numpy()[:, None]
    return Books(
        Ledger(ledger.value[kept], ledger.gains[kept]),
        index_unit(sources.currency),
        RECORD,
        pd.DataFrame(held.worth * held.rates / value, dates, held.names)[kept],
        money[kept],
        pd.DataFrame(held.units, dates, held.names)[kept],
        cash.rename(columns={"": sources.currency}).T.groupby(level=0).sum().T[kept],
        list(dates[table["row"][is_move & ~is_late].unique()]),
        notes,
        warnings + held_warnings(quoted, is_held, current) + sources.unstated(priced),
        cautions,
        [doubt for each in positions.values() for doubt in each.doubts],
        [(name, date) for name, each in securities.items() for date in each.jumps],
        {name: each.history for name, each in securities.items() if each.history and each.jumps},
    )


def _journal(
    table: pd.DataFrame, priced_in: dict[str, str], sources: Sources, dates: pd.Index
) -> tuple[_Journal, list[str]]:
    rates, warnings = sources.rates([*table["currency"].unique(), *priced_in.values()], dates)
    paid_at, priced_at = (
        rates.to_numpy()[table["row"], rates.columns.get_indexer(pd.Index(codes))]
        for codes in (table["currency"], table["held"].map(priced_in).fillna(""))
    )
    refuse(table, np.isnan(paid_at * priced_at), "there is no exchange rate as early as this")
    local = (table["amount"] + table["fee"]) * paid_at / priced_at
    table = table.assign(rate=paid_at, net=table["amount"] * paid_at, cash=local)
    return _Journal(table, rates.bfill()), warnings


def _stacked(positions: dict[str, Position], rates: Floats) -> _Holdings:
    columns = (
        np.array([getattr(each, name) for each in positions.values()]).reshape(-1, len(rates)).T
        for name in ("units", "worth", "transferred", "accrued")
    )
    return _Holdings(list(positions), rates, *columns)


def _money(journal: _Journal, held: _Holdings) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The cash by currency; and the value, its net flow, and what was paid in."""
    table, rates, accrued = journal.table, journal.rates, held.total(held.accrued)
    if journal.is_flow.any():
        paid, owed = journal.gross * journal.is_flow, np.cumsum(accrued)
        moves = journal.by_date_and(table["currency"], table["amount"], list(rates.columns))
        flow, cash = journal.by_date(paid), pd.DataFrame(moves, rates.index, rates.columns).cumsum()
    else:
        paid, owed, cash = -table["net"], np.zeros(len(rates)), 0 * rates
        flow = journal.by_date(paid) - accrued
    columns = {
        "value": held.total(held.worth) + (cash * rates).sum(axis=1) + owed,
        "flow": flow + held.total(held.transferred),
        "paid_in": journal.by_date(paid.clip(lower=0)) + held.total(held.transferred.clip(0)),
    }
    return cash, pd.DataFrame(columns)


def _gains(journal: _Journal, held: _Holdings, cash: pd.DataFrame) -> pd.DataFrame:
    """In money. A holding's is in its own currency, at the day's rate; what rates did stands apart,
    as do fees, taxes and interest. Each row sums to the change in value, less the flow."""
    table, dates = journal.table, journal.rates.index
    earlier = np.vstack([np.zeros(len(held.names)), held.worth[:-1]])
    own = (held.worth - earlier + held.accrued - held.transferred) * held.rates
    own += journal.by_date_and(table["held"], journal.gross, held.names)
    booked = (
        table["type"].map(_BOOKED).fillna(INCOME).where((table["held"] == "") & ~journal.is_flow)
    )
    others = [FEES, TAXES, INTEREST, INCOME, CURRENCY]
    apart = pd.DataFrame(journal.by_date_and(booked, journal.gross, others), dates, others)
    apart[FEES] -= journal.by_date(journal.gross - table["net"])
    apart[CURRENCY] += (earlier * np.diff(held.rates, axis=0, prepend=held.rates[:1])).sum(axis=1)
    apart[CURRENCY] += (cash.shift() * journal.rates.diff()).sum(axis=1)
    used = apart.loc[:, apart.abs().max() > 1e-9]
    return pd.concat([pd.DataFrame(own, dates, held.names), used], axis=1)
