"""From a file of positions or transactions to a portfolio, or to what it adds to one."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from app.editing.drafts import (
    RESTATED,
    Draft,
    added,
    stages_in,
    stored_table,
    with_stages,
    with_transactions,
)
from app.editing.matches import matched, remembered
from app.runtime import words
from app.services import services
from core.data.calendar import label, timestamp
from core.data.history import check_name, major_unit
from core.data.statement import Holdings, Security, Statement
from core.data.statements import ends_with
from core.errors import InputError, UndecidedError
from core.portfolio.definition import Detail, Portfolio
from core.portfolio.prices import Sources
from core.portfolio.stages import Stage


@dataclass(frozen=True)
class Taking:
    """What the user says about taking a statement in."""

    name: str
    currency: str = ""
    as_of: str = ""  # for undated holdings, the date from whose close they count
    replace: bool = False  # whether to restate the past
    matches: Mapping[str, str] = field(default_factory=dict)  # by the file's symbol, a series
    unpriced: tuple[str, ...] = ()  # symbols to value at their trade prices


def symbols_of(statement: Statement) -> dict[str, Security]:
    named = [name for each in statement.positions.values() for name in each.amounts]
    if (table := statement.transactions) is not None:
        named = list(filter(None, table["symbol"].unique()))
    return {name: statement.securities.get(name, Security()) for name in named}


def draft_of(statement: Statement, old: Portfolio | None, taking: Taking) -> Draft:
    if statement.unsettled:
        count = words.count(len(statement.unsettled), "row is", "rows are")
        raise InputError(
            f"{count} not understood, first {statement.unsettled[0]}", remedy="profile"
        )
    securities = symbols_of(statement)
    with services().workspace.reading() as contents:
        series = matched(securities, contents.series(), remembered(contents) | dict(taking.matches))
    make = _holdings if statement.transactions is None else _transactions
    draft = make(statement, series, old, replace(taking, name=check_name(taking.name, "portfolio")))
    if old and taking.replace and (stored := stored_table(old)) is not None:
        lost = f"Its history of {words.count(len(stored), 'row')} was replaced, but is kept."
        draft = replace(draft, what=f"{draft.what} {lost}")
    details = {
        series[symbol]: Detail(
            each.group,
            each.multiplier,
            pricing="trades" if symbol in taking.unpriced or not each.is_modelled else "",
        )
        for symbol, each in securities.items()
    }
    # What the user has said of a holding stands.
    details = {name: each for name, each in details.items() if each != Detail()}
    details |= draft.portfolio.details
    for name in (series[each] for each in taking.unpriced if each in series):
        details[name] = replace(details[name], pricing="trades")
    return replace(draft, portfolio=replace(draft.portfolio, details=details))


def _transactions(
    statement: Statement, series: dict[str, str], old: Portfolio | None, taking: Taking
) -> Draft:
    assert statement.transactions is not None
    table = statement.transactions.assign(
        symbol=statement.transactions["symbol"].map(series).fillna("")
    )
    what = RESTATED
    if old and not taking.replace:
        if old.method != "transactions" or (stored := stored_table(old)) is None:
            raise UndecidedError(f"There is already a portfolio named '{old.name}'.", "replace")
        table, what = added(stored, table)
    _check_ending(table, statement, series)
    paid = table[table["currency"] != ""]
    first = [*paid["currency"][paid["type"] == "deposit"][:1], *paid["currency"][:1], ""][0]
    draft = with_transactions(old, taking.name, table, what)
    currency = major_unit(taking.currency)[0] or (old.currency if old else "") or first
    return replace(draft, portfolio=replace(draft.portfolio, currency=currency))


def _check_ending(table: pd.DataFrame, statement: Statement, series: dict[str, str]) -> None:
    """A history that starts mid-way would give the drawdown of a portfolio that was never held."""
    assert statement.transactions is not None
    if not statement.holdings or table["date"].max() > statement.transactions["date"].max():
        return
    units, _ = ends_with(table)
    stated = {series.get(name, name): each for name, each in statement.holdings.amounts.items()}
    if missed := [name for name, each in stated.items() if abs(units.get(name, 0) - each) > 1e-3]:
        raise InputError(
            f"The file states positions in {words.listed(missed)} that its transactions do not "
            "lead to. Import the earlier history first, or the opening positions as transfers."
        )


def _holdings(
    statement: Statement, series: dict[str, str], old: Portfolio | None, taking: Taking
) -> Draft:
    if taking.as_of and len(statement.positions) > 1:
        raise InputError("The file has its own dates, so it takes no other.")
    codes = {code for each in statement.positions.values() for code in each.balances}
    currency = major_unit(taking.currency)[0] or (old.currency if old else "")
    currency = currency or (codes.pop() if len(codes) == 1 else "")
    rule = old.rebalance if old else "monthly"
    new = [
        _stage(
            label(timestamp(taking.as_of)) if taking.as_of else date, each, series, currency, rule
        )
        for date, each in statement.positions.items()
    ]
    settings = old or Portfolio(taking.name, holdings={"-": 1})
    settings = replace(
        settings, name=taking.name, currency=currency, account="", currencies=(), members=()
    )
    if old is None or taking.replace:
        is_undated = len(new) == 1 and not taking.as_of  # so carried back, as typed ones are
        return with_stages(settings, [replace(new[0], date="")] if is_undated else new, RESTATED)
    if not new[0].date:
        raise UndecidedError(f"There is already a portfolio named '{old.name}'.", "as of")
    stored = stages_in(old)
    held = {each.date or each.stated: each for each in stored}
    for each in (stage for stage in new if not taking.as_of and stage.date in held):
        if not _is_same(held[each.date], each):
            raise UndecidedError(f"The holdings of {each.date} differ from those stored.", "as of")
    fresh = [each for each in new if taking.as_of or each.date not in held]
    dates = " to ".join(dict.fromkeys(each.date for each in [*fresh[:1], *fresh[-1:]]))
    what = f"Holdings were stated for {dates}." if fresh else "Nothing was added."
    return with_stages(settings, [*stored, *fresh], what)


def _stage(date: str, held: Holdings, series: dict[str, str], currency: str, rule: str) -> Stage:
    amounts = {series[name]: amount for name, amount in held.amounts.items()}
    if len(amounts) < len(held.amounts):
        raise InputError("A ticker is listed twice, in different case or under two codes.")
    cash = held.cash + sum(
        each * _rate(code, currency, date) for code, each in held.balances.items()
    )
    return Stage(date, held.method, amounts, cash, rule, date)


def _rate(code: str, currency: str, date: str) -> float:
    """Stated holdings have one cash balance, so others are converted into it."""
    if code == currency:
        return 1.0
    if not currency:
        raise InputError("The cash is in several currencies: choose a base currency.")
    with services().workspace.reading() as contents:
        pairs = {n: contents.history(i) for n, i in contents.series().items() if i.kind == "fx"}
    day = pd.DatetimeIndex([date or "2199-01-01"])
    rate = float(Sources(pairs, currency=currency).rates([code], day)[0][code].iloc[0])
    if pd.isna(rate):
        raise InputError(f"There is no {code} exchange rate as early as {date}.")
    return rate


def _is_same(one: Stage, other: Stage) -> bool:
    first, second = ({n: v for n, v in each.holdings.items() if v} for each in (one, other))
    return (one.method, first, round(one.cash, 2)) == (other.method, second, round(other.cash, 2))
