"""Compare a history with the totals, balances and positions that its own file states."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from core.data.statement import Holdings, Statement
from core.data.statements.cells import UNREADABLE
from core.data.statements.engine import Entries, Entry
from core.data.statements.ledger import Ledger
from core.data.statements.securities import listed
from core.data.statements.tables import text_of
from core.data.transactions import TRADES, closing
from core.errors import InputError

_CASH_TOLERANCE, _UNIT_TOLERANCE = 0.02, 0.001


class Ending(NamedTuple):
    units: dict[str, float]
    weights: dict[str, float]
    cash: dict[str, float]  # by currency, or under "" where the file names none


def ending(statement: Statement) -> Ending:
    """A file's own positions come first, as its transactions may start mid-way."""
    end = Ending({}, {}, {})
    if held := statement.holdings:
        end = Ending({}, held.weights, held.balances | ({"": held.cash} if held.cash else {}))
        end = end._replace(**{str(held.method): held.amounts})
    if statement.transactions is None:
        return end
    units, cash = ends_with(statement.transactions)
    # The sum of the amounts is no balance without deposits, or without the earlier trades.
    is_funded = not statement.transactions["type"].isin(TRADES).all()
    is_whole = not held or all(
        abs(units.get(n, 0) - u) < _UNIT_TOLERANCE for n, u in held.amounts.items()
    )
    cash = (cash if is_funded and is_whole else {}) | end.cash | statement.cash
    return Ending(end.units if held else units, end.weights, cash)


def ends_with(table: pd.DataFrame) -> tuple[dict[str, float], dict[str, float]]:
    """As `closing`, but a history that starts mid-way may split what it does not show as held."""
    table = table.copy()
    table.loc[_splits_without_holding(table), "type"] = "transfer"
    return closing(table)


def _splits_without_holding(table: pd.DataFrame) -> list[int]:
    held: dict[str, float] = defaultdict(float)
    found = []
    split = table["symbol"].isin(table["symbol"][table["type"] == "split"])
    rows = table.loc[split, ["symbol", "type", "units", "ratio"]]
    for at, symbol, kind, units, ratio in rows.itertuples():
        is_held = abs(held[symbol]) > 1e-6
        if kind == "split" and is_held and ratio > 0:
            units = held[symbol] * (ratio - 1)
        elif kind == "split" and not (is_held and units / held[symbol] > -1):
            found.append(at)
        held[symbol] += units
    return found


def stated_cash(entries: list[Entry], kind: str) -> dict[str, float]:
    """By currency. A sum in the base currency counts only where there is nothing else."""
    cash: dict[str, float] = defaultdict(float)
    for entry in entries:
        amount = entry.amount if entry.kind == kind else None
        if kind == "opening cash" and entry.opening is not None:
            amount = entry.opening
        if amount is not None and not entry.fault:
            cash[entry.currency] += amount
    if named := {code: amount for code, amount in cash.items() if len(code) == 3}:
        return named
    used = {each.currency for each in entries if each.date and each.amount}
    return {used.pop(): sum(cash.values())} if cash and len(used) == 1 else {}


def add_implied_flows(ledger: Ledger, stated: dict[str, float]) -> None:
    """For a format without deposits: those that make the cash come out as it is stated."""
    cash, dates = _cash_of(ledger), [row["date"] for row in ledger.rows]
    for currency in sorted({*cash, *stated}):
        if not (amount := round(stated.get(currency, 0) - cash[currency], 2)):
            continue
        kind, date = ("deposit", min(dates)) if amount > 0 else ("withdrawal", max(dates))
        note = "Implied by the stated cash"
        row = {"date": date, "type": kind, "amount": amount, "currency": currency, "note": note}
        ledger.rows.insert(0 if amount > 0 else len(ledger.rows), row)
        ledger.notes.append(
            f"The file has no deposits. A {kind} of {currency} {abs(amount):,.2f} on {date} is "
            f"added, so that the cash ends at the stated {stated.get(currency, 0):,.2f}."
        )


def _cash_of(ledger: Ledger) -> dict[str, float]:
    cash: dict[str, float] = defaultdict(float)
    for row in ledger.rows:
        cash[row["currency"]] += row["amount"]
    return cash


def check(found: Entries, ledger: Ledger, table: pd.DataFrame, held: Holdings | None) -> None:
    """Adds notes, and raises where nothing explains a difference."""
    units, cash = ends_with(table)[0], _cash_of(ledger)
    _check_total(found, ledger)
    opening = stated_cash(found.rows, "opening cash")
    if not any(each.profile.lacks_deposits for each in found.rows):
        stated = (
            {currency: (amount, None) for currency, amount in held.balances.items()} if held else {}
        )
        _check_cash(found, ledger, cash, opening, stated)
        _check_cash(found, ledger, cash, *_running_balances(found.rows))
    if held and held.method == "units" and held.amounts:
        _check_units(found, ledger, units, held.amounts)
    if not table["type"].isin(["deposit", "withdrawal"]).any():
        ledger.notes.append("The file has no deposits or withdrawals.")
    shorted = {*table["symbol"][table["type"] == "short"]}
    early = [name for name, each in units.items() if each < 0 and name not in shorted]
    if early := early + table["symbol"][_splits_without_holding(table)].tolist():
        ledger.notes.append(
            f"More is sold or split than the file shows as held, so it is a short sale or the "
            f"history starts mid-way: {listed(early)}."
        )


def _report_mismatch(
    found: Entries, ledger: Ledger, message: str, entry: Entry | None = None
) -> None:
    if entry and found.is_spliced:
        reason = f"{message[0].lower()}{message[1:]}, and the rows are not in order of date"
        ledger.unsettle(entry.place, text_of(entry.row), reason)
    elif ledger.unsettled or found.is_edited:
        ledger.notes.append(f"{message}. Rows that are not understood or ignored may be why.")
    else:
        raise InputError(f"{message}. A row may be missing or altered: export the file again.")


def _check_total(found: Entries, ledger: Ledger) -> None:
    rows = [e for e in found.rows if e.profile.has_total and e.amount not in (None, UNREADABLE)]
    if totals := [each for each in rows if each.kind == "total"]:
        stated = sum(each.amount or 0 for each in totals)
        total = sum(each.amount or 0 for each in rows) - stated
        if abs(total - stated) <= _CASH_TOLERANCE:
            ledger.notes.append(f"The amounts add up to the file's total of {stated:,.2f}.")
        else:
            message = f"The amounts add up to {total:,.2f}, but the file's total is {stated:,.2f}"
            _report_mismatch(found, ledger, message, totals[0])


def _running_balances(
    entries: list[Entry],
) -> tuple[dict[str, float], dict[str, tuple[float, Entry | None]]]:
    """By currency, the cash before the first row and after the last. Each account has its own."""
    first: dict[tuple[str, str], float] = {}
    last: dict[tuple[str, str], tuple[float, Entry]] = {}
    for entry in entries:
        if entry.balance is None or not entry.amount or entry.fault:
            continue
        if entry.kind != "ignore" or entry.is_settled:
            change = entry.amount if entry.change is None else entry.change
            first.setdefault((entry.currency, entry.account), entry.balance - change)
            last[entry.currency, entry.account] = entry.balance, entry
    opening: dict[str, float] = defaultdict(float)
    stated: dict[str, tuple[float, Entry | None]] = {}
    for (currency, account), (balance, entry) in last.items():
        opening[currency] += first[currency, account]
        stated[currency] = balance + stated.get(currency, (0.0, None))[0], entry
    return opening, stated


def _check_cash(
    found: Entries,
    ledger: Ledger,
    cash: dict[str, float],
    opening: dict[str, float],
    stated: Mapping[str, tuple[float, Entry | None]],
) -> None:
    # A future is booked at its full worth, where a broker settles only its gains and losses.
    has_futures = any(each.group.lower().startswith("fut") for each in ledger.securities.values())
    for currency, (balance, entry) in stated.items():
        if entry and entry.is_settled:
            continue
        if not (entry and found.is_spliced):
            ledger.cash[currency] = balance
        gap, money = balance - cash[currency], f"{currency} {balance:,.2f}".strip()
        if abs(gap) <= _CASH_TOLERANCE and abs(opening.get(currency, 0)) <= _CASH_TOLERANCE:
            ledger.notes.append(f"The cash agrees with the file's own balance of {money}.")
            continue
        message = (
            f"The rows change the cash by {cash[currency]:,.2f}, and the file ends with {money}"
        )
        if has_futures:
            ledger.notes.append(f"{message}. Futures are booked at their full worth.")
        elif currency in opening and abs(gap - opening[currency]) > _CASH_TOLERANCE:
            _report_mismatch(found, ledger, f"{message} from {opening[currency]:,.2f}", entry)
        else:
            ledger.notes.append(
                f"{message}: the history starts mid-way, with {gap:,.2f} that it does not show."
            )


def _check_units(
    found: Entries, ledger: Ledger, units: dict[str, float], stated: dict[str, float]
) -> None:
    gaps = {name: stated.get(name, 0) - units.get(name, 0) for name in {**stated, **units}}
    if not (gaps := {name: gap for name, gap in gaps.items() if abs(gap) > _UNIT_TOLERANCE}):
        ledger.notes.append("The units agree with the file's own positions.")
        return
    for name, gap in gaps.items():
        # Units from before the first row explain a shortfall. A surplus needs a short position.
        security = ledger.securities.get(name)
        if gap < 0 <= stated.get(name, 0) and (not security or security.is_modelled):
            message = f"The rows end with {units[name]:g} {name}, but the file's positions have"
            _report_mismatch(found, ledger, f"{message} {stated.get(name, 0):g}")
    missing = listed([f"{gap:g} {name}" for name, gap in gaps.items()])
    ledger.notes.append(
        f"The history starts mid-way: the file's positions need these before its first row: "
        f"{missing}."
    )
