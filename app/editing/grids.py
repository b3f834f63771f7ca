"""Between the editor's grids, whose cells are text, and what they stand for."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from app.editing.drafts import (
    RESTATED,
    Draft,
    in_todays_shares,
    last_close,
    stage_of,
    stages_in,
    stored_table,
    with_stages,
    with_transactions,
)
from app.editing.form import Form, form_of, portfolio_of, typed_number, typed_text
from app.editing.matches import spelled
from app.services import services
from core.data import transactions
from core.data.calendar import label, timestamp
from core.errors import InputError
from core.portfolio import stages
from core.portfolio.definition import PRICING, Detail, Portfolio
from core.portfolio.kinds import find_kind
from core.portfolio.kinds.stated import Stated

Row = dict[str, Any]
MOST_ROWS = 1000  # of a long history, the latest; the earlier ones are kept as they are
_FIGURES = ["units", "price", "amount", "fee", "ratio"]
_CASH = "Cash"


@dataclass(frozen=True)
class Grids:
    transactions: list[Row] = field(default_factory=list)
    history: list[Row] = field(default_factory=list)  # of dated holdings
    details: list[Row] = field(default_factory=list)
    members: list[Row] = field(default_factory=list)  # those that are ticked


def grids_of(portfolio: Portfolio | None) -> Grids:
    if portfolio is None:
        return Grids()
    names = [*portfolio.kind.held(portfolio), *portfolio.former, *portfolio.details]
    details = [
        {"symbol": name, "group": each.group, "proxy": each.proxy, "pricing": PRICING[each.pricing]}
        | {"multiplier": typed_text(each.multiplier)}
        for name in dict.fromkeys(names if portfolio.kind.parts == "holding" else ())
        for each in [portfolio.detail(name)]
    ]
    sizes = portfolio.holdings if portfolio.members else {}
    members = [{"key": id, "size": typed_text(size) if size else ""} for id, size in sizes.items()]
    if (table := stored_table(portfolio)) is None:
        return Grids(details=details, members=members)
    rows: Any = table.iloc[-MOST_ROWS:].to_dict("records")
    if "type" in table:
        typed = [row | {n: _text(row[n]) for n in _FIGURES} | {"is_signed": True} for row in rows]
        return Grids(transactions=typed, details=details)
    history = [
        row | {"symbol": row["symbol"] or _CASH, "amount": typed_text(row["amount"] * _scale(row))}
        for row in rows
    ]
    return Grids(history=history, details=details)


def draft_of_form(
    form: Form, grids: Grids, old: Portfolio | None, stored: Collection[str]
) -> Draft:
    """`old` is the portfolio that the form was opened on."""
    kind, is_same_kind = find_kind(form.method), old is not None and old.method == form.method
    details = dict(_details(grids.details, stored))
    if "transactions" in kind.fields:
        settings = portfolio_of(form, stored, record="-", details=details)
        table = _transactions(grids.transactions, settings, old if is_same_kind else None, stored)
        return with_transactions(
            settings, settings.name, table, "Its transactions or settings were edited."
        )
    if "members" in kind.fields:
        sizes, members = _members(grids.members)
        is_same = old is not None and old.holdings == sizes
        stated = old.stated if old and is_same else ""
        book = portfolio_of(form, stored, holdings=sizes, members=members, stated=stated)
        return Draft(book, None, "" if is_same else RESTATED)
    if (
        old is None
        or form.restates
        or not (isinstance(kind, Stated) and isinstance(old.kind, Stated))
    ):
        is_same = is_same_kind and not form.restates
        return Draft(portfolio_of(form, stored, details=details), None, "" if is_same else RESTATED)
    # With a past, it may come to hold nothing but cash.
    new = portfolio_of(form, stored, details=details, record="-")
    held, what = _history(grids.history, old), ""
    if held != stages_in(old):
        what = "Its earlier holdings were edited."
    shown = portfolio_of(form_of(in_todays_shares(old)), stored, record="-")
    if stage_of(new, "") != stage_of(shown, ""):
        held.append(stage_of(new, form.as_of or last_close(old)))
        what += f" Its holdings changed from the close of {held[-1].date}."
    return with_stages(new, held, what.strip())


def with_symbols(grids: Grids, instead: Mapping[str, str]) -> Grids:
    """With stored series in place of some of the transactions' symbols."""
    rows = [
        row | {"symbol": instead.get(str(row.get("symbol")).strip().upper(), row.get("symbol"))}
        for row in grids.transactions
    ]
    return replace(grids, transactions=rows)


def _text(number: float) -> str:
    return "" if pd.isna(number) or not number else repr(number).removesuffix(".0")


def _scale(row: Mapping[str, Any]) -> int:
    return 100 if find_kind(row["method"]).has_shares else 1


def _filled(rows: list[Row], names: Collection[str]) -> list[tuple[str, dict[str, str], Row]]:
    """Each row that is not blank: its place, its cells as text, and itself."""
    texts = ({name: str(row.get(name) or "").strip() for name in names} for row in rows)
    numbered = enumerate(zip(texts, rows, strict=True), 1)
    return [(f"Row {n}", cells, row) for n, (cells, row) in numbered if any(cells.values())]


def _details(rows: list[Row], stored: Collection[str]) -> Iterator[tuple[str, Detail]]:
    keys = {title: key for key, title in PRICING.items()}
    for place, cells, _ in _filled(rows, ["symbol", "group", "multiplier", "proxy", "pricing"]):
        multiplier = typed_number(cells["multiplier"] or "1", f"{place}: the multiplier")
        proxy = spelled(cells["proxy"], stored) if cells["proxy"] else ""
        detail = Detail(cells["group"][:80], multiplier, proxy, keys.get(cells["pricing"], ""))
        if detail != Detail():
            if not cells["symbol"]:
                raise InputError(f"{place} of the details names no holding.")
            yield spelled(cells["symbol"], stored), detail


def _earlier(old: Portfolio | None) -> list[pd.DataFrame]:
    table = stored_table(old) if old else None
    return [] if table is None else [table.iloc[:-MOST_ROWS]]


def _transactions(
    rows: list[Row], settings: Portfolio, old: Portfolio | None, stored: Collection[str]
) -> pd.DataFrame:
    made = []
    for place, cells, row in _filled(
        rows, ["date", "type", "symbol", "currency", "note", *_FIGURES]
    ):
        typed: Row = {
            n: typed_number(cells[n], f"{place}: the {n}") if cells[n] else None for n in _FIGURES
        }
        symbol = spelled(cells["symbol"], stored)
        # A stored row is shown with its signs, so that a refund of a fee stays one.
        is_signed = row.get("is_signed") and cells["type"] not in transactions.TRADES
        whole = cells | typed | {"symbol": symbol, "place": place, "is_signed": is_signed}
        made.append(transactions.signed(whole, settings.detail(symbol).multiplier))
    if not made:
        raise InputError(settings.kind.when_empty)
    return transactions.table_of(pd.concat([*_earlier(old), pd.DataFrame(made)]))


def _history(rows: list[Row], old: Portfolio) -> list[stages.Stage]:
    if not old.record:
        return stages_in(old)
    made, shown = [], {(r["date"], r["symbol"], r["amount"]) for r in grids_of(old).history}
    exact = {(e.date, name): v for e in stages_in(old) for name, v in e.holdings.items()}
    for place, cells, row in _filled(rows, ["date", "symbol", "amount"]):
        method = row.get("method") or old.method
        date = label(timestamp(cells["date"]).normalize()) if cells["date"] else ""
        amount = typed_number(cells["amount"], f"{place}: the amount") / _scale({"method": method})
        if (date, cells["symbol"], cells["amount"]) in shown:  # to the last digit as it was
            amount = exact.get((date, cells["symbol"]), amount)
        symbol = "" if cells["symbol"] == _CASH else cells["symbol"]
        stated = date or row.get("stated") or ""
        made.append((date, method, row.get("rebalance") or old.rebalance, stated, symbol, amount))
    table = pd.concat([*_earlier(old), pd.DataFrame(made, columns=stages.COLUMNS)])
    return stages.stages_of(table)


def _members(rows: list[Row]) -> tuple[dict[str, float], tuple[Portfolio, ...]]:
    with services().workspace.reading() as contents:
        members = tuple(contents.portfolio(row["key"]).definition for row in rows)
    sizes = {}
    for row, member in zip(rows, members, strict=True):
        size = typed_number(str(row.get("size") or "0"), f"The size of {member.name}")
        if size < 0 or member.members:
            raise InputError(f"{member.name} cannot be a member: it is a book, or below zero.")
        sizes[str(row["key"])] = size
    return sizes, members
