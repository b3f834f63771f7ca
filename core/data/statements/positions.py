"""Tables of positions as holdings by date, checked against their own values and totals."""

import math
import re
from collections import defaultdict
from dataclasses import replace

from core.data.options import HOLDINGS, Options
from core.data.reader.date_forms import day_of, day_parts
from core.data.reader.numbers import is_missing, is_number
from core.data.reader.sheet import Row, Sheet
from core.data.reader.vocabulary import TOTAL, header_key
from core.data.statement import Holdings, Statement
from core.data.statements import securities
from core.data.statements.cells import is_date
from core.data.statements.position_rows import (
    COLUMNS,
    SUM_TICKER,
    Lot,
    Lots,
    lots_of,
    position_columns,
)
from core.data.statements.securities import listed
from core.data.statements.tables import Table, text_of
from core.errors import InputError, UndecidedError

MOST_HOLDINGS = 2000
Found = tuple[Table, dict[str, int]]  # a table, and its `position_columns`
_AS_OF = re.compile(
    r"(?i)\b(as[ -](of|at)|per|stand|stichtag|(valuation|holdings?) date)\b|^date\b"
)
_DATE = re.compile(
    r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}|\d\d?\.?[- /]\w{3,10}\.?[- /]\d{2,4}"
    r"|\w{3,10}\.?[- ]\d\d?,?[- ]\d{4}"
)


def bare_pairs(sheet: Sheet, options: Options) -> Found | None:
    """Two columns as pasted from a spreadsheet, under no header or one of any words."""
    if len(sheet.columns) != 2 or not 0 < len(sheet) <= MOST_HOLDINGS:
        return None
    first = int(not is_number(sheet.cell(0, 1)))
    rows = []
    for row in map(sheet.row, range(first, len(sheet))):
        is_name = any(map(str.isalpha, row.cell(0))) and not is_date(row.cell(0))
        if not (is_name and is_number(row.cell(1))):
            return None
        rows.append(row)
    if not rows or (first and options.content not in HOLDINGS and "%" not in rows[0].cell(1)):
        return None
    headers = [sheet.row(0).cell(at) * first or f"Column {at + 1}" for at in (0, 1)]
    table = Table(headers, rows, place=sheet.place, mark=sheet.mark, separator=sheet.separator)
    return table, {"symbol": 0, "amount": 1}


def as_long(table: Table, options: Options) -> Found | None:
    """A table with a column a holding. Only the user can tell that it is not one of prices."""
    if options.content not in HOLDINGS or not table.rows:
        return None
    at = next(iter(table.find(COLUMNS["date"])), 0)
    if not is_date(table.rows[0].cell(at)):
        return None
    names = {
        n: name
        for n, name in enumerate(table.headers)
        if n != at and (name == SUM_TICKER or header_key(name) not in TOTAL)
    }
    rows = [
        Row(row.line, [row.cell(at), name, row.cell(n), *row.cells[len(table.headers) :]])
        for row in table.rows
        for n, name in names.items()
        if not is_missing(row.cell(n))
    ]
    long = replace(
        table,
        headers=["Date", "Ticker", "Units" if options.content == "units" else "Weight"],
        rows=rows,
    )
    return (long, position_columns(long, options)) if rows else None


def read_positions(found: list[Found], titles: list[Row], options: Options) -> Statement:
    parts = [lots_of(*found[0], options)]
    first, is_units = parts[0], parts[0].content == "units"
    statement = Statement("Positions", left_out=first.left_out)
    for table, columns in found[1:]:
        # A fund's second table looks through its first. An account's is another account.
        part = lots_of(table, columns, options) if is_units else None
        if part and part.content == "units":
            parts.append(part)
            statement.left_out.extend(part.left_out)
        else:
            statement.left_out.append(
                f"The further table from {table.where(table.rows[0]).lower()}."
            )
    lots = [lot for part in parts for lot in part.lots if lot.role != "total"]
    dates = {lot.date for lot in lots} - {""}
    sole_date = min(dates) if dates else _as_of(titles, options, statement.notes)
    by_date: dict[str, list[tuple[Lots, Lot]]] = defaultdict(list)
    for part in parts:
        if not options.duplicates and len(dates) < 2:
            statement.notes.extend(_rename_shared_tickers(part))
        is_sound = _add_securities(part, statement)
        _check_totals(part, parts, statement.notes, is_sound=is_sound)
        if not is_units and len(dates) < 2:
            statement.notes.extend(_weight_notes(lots))
        for lot in part.lots:
            if lot.role == "total":
                continue
            if not lot.date and len(dates) > 1:
                part.names.refuse(lot.row, "has no date")
            by_date[lot.date or sole_date].append((part, lot))
    for date, own in sorted(by_date.items()):
        statement.positions[date] = _holdings(own, options.duplicates, is_units=is_units)
    statement.notes[:0] = _notes(parts, lots, statement)
    held = {name for each in statement.positions.values() for name in each.amounts}
    if empty := [name for name in statement.securities if name not in held]:
        statement.left_out.append(f"Rows of which nothing is held: {listed(empty)}.")
    return replace(
        statement, securities={n: s for n, s in statement.securities.items() if n in held}
    )


def _notes(parts: list[Lots], lots: list[Lot], statement: Statement) -> list[str]:
    first, how = parts[0], "units."
    if first.content != "units" and statement.positions:
        scale = {"weights-percent": "in percent", "values": "by their share of its sum"}
        total = sum(statement.positions[max(statement.positions)].amounts.values())
        how = f"weights, {scale.get(first.content, 'in fractions')}."
        how += f" They come to {total:.2%}, and the rest is cash."
    notes = [f"The column '{first.source}' was read as {how}"]
    cash = dict.fromkeys(lot.symbol for lot in lots if lot.role == "cash")
    notes += [f"The row '{name}' is taken as cash, not as a ticker." for name in cash]
    if len(parts) > 1 or len({lot.account for lot in lots} - {""}) > 1:
        notes.append("The file has several accounts or tables, which are added up.")
    if len(statement.positions) > 1:
        notes.append(
            f"It lists holdings on {len(statement.positions):,} dates. The rows of each date are "
            "taken as all that was then held."
        )
    return notes


def _as_of(titles: list[Row], options: Options, notes: list[str]) -> str:
    for text in map(text_of, titles):
        if not (said := _AS_OF.search(text)):
            continue
        for parts in filter(None, map(day_parts, _DATE.findall(text, said.end()))):
            order = options.dates or ("month-first" if re.search(r"\bET\b", text) else None)
            order = order or ("day-first" if parts.get("mark") == "." else None)
            orders = [order] if order else ["day-first", "month-first"]
            if len(days := {day for each in orders if (day := day_of(parts, each))}) == 1:
                return days.pop().isoformat()
            notes.append(f"The date in '{text[:80]}' is not clear, and is not used.")
    return ""


def _rename_shared_tickers(part: Lots) -> list[str]:
    """Two exchanges may use one ticker for two companies, as with SAN in Paris and in Madrid."""
    first: dict[str, Lot] = {}
    renamed = []
    for lot in (each for each in part.lots if each.role == "holding"):
        other = first.setdefault(lot.symbol, lot)
        is_renamed = lot.name and other.name and lot.name[:5].lower() != other.name[:5].lower()
        if lot.isin != other.isin if lot.isin and other.isin else is_renamed:
            lot.symbol = lot.isin or f"{lot.symbol} ({lot.name})"
            renamed.append(lot.symbol)
    return [f"These share their ticker with another security: {listed(renamed)}."] * bool(renamed)


def _add_securities(part: Lots, statement: Statement) -> bool:
    """Returns whether every value is units times price."""
    odd, scaled, checked = [], [], False
    for lot in part.lots:
        if lot.role != "holding":
            continue
        is_contract = securities.is_derivative(lot.symbol, lot.kind)
        multiplier = lot.multiplier if lot.multiplier and lot.multiplier > 0 else 1.0
        worth = lot.value if lot.local is None else lot.local
        if part.content == "units" and worth and lot.price and lot.amount:
            shown = _multiplier(lot, abs(worth / lot.amount / lot.price), part, is_contract)
            checked, multiplier = True, shown or multiplier
            odd += [lot.symbol] * (shown is None)
        elif (
            part.content == "units"
            and not lot.multiplier
            and _is_bond(lot)
            and securities.is_cusip(lot.symbol)
        ):
            statement.notes.append(
                f"'{lot.symbol}' may be priced per 100, but has no value to tell by."
            )
        scaled += [f"{lot.symbol} ({multiplier:g})"] * (multiplier != 1)
        statement.securities[lot.symbol] = securities.security_of(
            lot.symbol,
            lot.name,
            lot.isin,
            lot.cusip,
            lot.sector or lot.kind,
            multiplier,
            is_contract,
        )
    if scaled:
        statement.notes.append(f"Units times price takes a multiplier: {listed(scaled)}.")
    if odd:
        statement.notes.append(
            f"The file's value is not units times price, so check the units of {listed(odd)}."
        )
    elif checked:
        statement.notes.append("Units times prices agree with the file's own values.")
    return not odd


def _is_bond(lot: Lot) -> bool:
    return securities.is_bond(lot.name, f"{lot.kind} {lot.sector}")


def _multiplier(lot: Lot, ratio: float, part: Lots, is_contract: bool) -> float | None:
    """Pence, or yen beside a value in dollars, look like a price per 100 too."""
    shown = securities.multiplier_from(ratio, is_contract=is_contract)
    is_foreign = lot.local is None and lot.currency not in ("", part.value_currency)
    is_british = lot.symbol.endswith(".L") or "GB" in (
        each[:2] for each in (lot.currency, part.value_currency, lot.isin or lot.symbol[:-10])
    )
    is_near_par = lot.amount % 100 == 0 and 20 < (lot.price or 0) < 200
    if shown == 0.01 and is_near_par and _is_bond(lot):
        return shown
    if (shown == 0.01 and is_british) or (is_foreign and not is_contract):
        return lot.multiplier or 1.0
    return None if shown == 0.01 and not (is_near_par or _is_bond(lot)) else shown


def _check_totals(part: Lots, parts: list[Lots], notes: list[str], *, is_sound: bool) -> None:
    """A total is of the rows since the last one, of its table so far, or of the whole file."""
    name = "value" if part.content == "units" else "amount"
    whole = sum(getattr(lot, name) or 0 for p in parts for lot in p.lots if lot.role != "total")
    since, so_far, count = 0.0, 0.0, 0
    by_date: dict[str, float] = defaultdict(float)
    for lot in part.lots:
        figure = getattr(lot, name)
        if figure is None or math.isnan(figure):
            continue
        if lot.role != "total":
            since, so_far, count = since + figure, so_far + figure, count + 1
            by_date[lot.date] += figure
            continue
        slack = max(1e-3 * abs(figure), count * (0.01 if name == "value" else 5e-5))
        sums = (since, so_far, whole, by_date[lot.date])
        where = part.table.where(part.table.rows[lot.row])
        shown = "{:,.2f}" if name == "value" else "{:.2%}"
        message = f"{where} has a total of {shown.format(figure)}"
        if any(abs(each - figure) <= slack for each in sums):
            notes += ["The rows add up to the file's own total."]
        elif is_sound and name == "value" and len({each.currency for each in part.lots} - {""}) < 2:
            raise InputError(
                f"{message}, but the rows add up to {shown.format(since)}. A row may be missing: "
                "export the file again."
            )
        else:
            notes.append(f"{message}, but the rows add up to {shown.format(since)}.")
        since = 0.0


def _weight_notes(lots: list[Lot]) -> list[str]:
    notes, weight = [], sum(lot.amount for lot in lots)
    if abs(weight - 1) > 0.01 and any(lot.role == "cash" for lot in lots):
        notes.append(f"With its cash, the file comes to {weight:.2%}: rows may be missing.")
    value = sum(lot.value or 0 for lot in lots)
    if value > 0 and len({lot.currency for lot in lots} - {""}) < 2:
        shares = [(lot, weight * lot.value / value) for lot in lots if lot.value is not None]
        if odd := [lot.symbol for lot, share in shares if abs(lot.amount - share) > 0.005]:
            notes.append(f"The weights differ from the file's own values: {listed(odd)}.")
    return notes


def _holdings(lots: list[tuple[Lots, Lot]], keep: str | None, *, is_units: bool) -> Holdings:
    kept: dict[tuple[int, str, str], list[Lot]] = {}
    cash: dict[str, float] = defaultdict(float)
    for part, lot in lots:
        if lot.role == "cash":
            cash[lot.currency] += lot.amount
            continue
        # Weights in two accounts are shares of two wholes, which cannot be added.
        key = id(part), lot.account if is_units else "", lot.symbol
        if key in kept and not keep:
            where = part.names.both(kept[key][0].row, lot.row)
            raise UndecidedError(f"{where}: '{lot.symbol}' is listed twice.", "duplicates")
        twins = [*kept.get(key, []), lot]
        kept[key] = {"first": twins[:1], "last": twins[-1:]}.get(keep or "", twins)
    amounts: dict[str, float] = defaultdict(float)
    values: dict[str, float] = defaultdict(float)
    held = [lot for twins in kept.values() for lot in twins]
    for lot in held:
        if lot.amount or lot.value is None:
            amounts[lot.symbol] += lot.amount
            values[lot.symbol] += lot.value or 0
    if len(amounts) > MOST_HOLDINGS:
        raise InputError(f"The file lists more than {MOST_HOLDINGS:,} holdings.")
    if not is_units:
        return Holdings("weights", dict(amounts))
    valued = held + [lot for _, lot in lots if lot.role == "cash"]
    total = sum(lot.value or 0 for lot in valued)
    is_one_currency = lots[0][0].value_currency or len({lot.currency for lot in valued} - {""}) < 2
    has_values = is_one_currency and total > 0 and all(lot.value is not None for lot in valued)
    weights = {name: value / total for name, value in values.items()} if has_values else {}
    unnamed = cash.pop("", 0.0)
    balances = {currency: round(amount, 6) for currency, amount in cash.items() if amount}
    return Holdings("units", dict(amounts), unnamed, balances, weights)
