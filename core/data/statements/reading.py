"""Read a whole file as a statement."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from core.data.options import Options
from core.data.reader.limits import TooLargeError, check_bytes
from core.data.reader.sheet import Row, Sheet
from core.data.statement import Holdings, Statement
from core.data.statements import checks
from core.data.statements.brokers import REPEATED_SECTIONS
from core.data.statements.engine import Entries, add_table
from core.data.statements.ledger import ledger_of
from core.data.statements.markup import markup_tables
from core.data.statements.positions import Found, bare_pairs, read_positions
from core.data.statements.profile import Profile, word_key
from core.data.statements.recognition import (
    SAMPLE_ROWS,
    date_column,
    is_transactions,
    positions_in,
    profile_of,
    sample,
)
from core.data.statements.securities import listed
from core.data.statements.sources import Opener, chosen_sheets, known_headers, opening_sheet
from core.data.statements.tables import Table, tables_of, text_of
from core.data.transactions import MOST_TRANSACTIONS, table_of
from core.errors import InputError

_MOVING = ("amount", "quantity", "qty", "units", "shares", "proceeds", "netamount")


@dataclass
class _Classified:
    """A file's tables, by what they are."""

    known: list[tuple[Table, Profile]] = field(default_factory=list)
    unknown: list[Table] = field(default_factory=list)  # transactions that no profile fits
    positions: list[Found] = field(default_factory=list)
    others: list[Table] = field(default_factory=list)
    titles: list[Row] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.known or self.unknown or self.positions)

    def add(self, tables: list[Table], options: Options, profiles: Sequence[Profile]) -> None:
        for table in tables:
            self.titles += table.titles
            if re.match(REPEATED_SECTIONS, table.name):
                self.others.append(table)
            elif profile := profile_of(table, profiles):
                self.known.append((table, profile))
            elif is_transactions(table, options):
                self.unknown.append(table)
            elif found := positions_in(table, options):
                self.positions.append(found)
            else:
                self.others.append(table)


def read_statement(
    data: bytes,
    file_name: str,
    options: Options,
    profiles: Sequence[Profile] = (),
    opener: Opener | None = None,
) -> Statement | None:
    """None if the file holds neither positions nor transactions.

    `profiles` are the user's, and are tried first. A caller that goes on to read other kinds of
    file passes `opener`, a cached call of `open_sheets`, so that a workbook is opened only once.
    """
    check_bytes(len(data))
    found, notes, left_out = _Classified(), list[str](), list[str]()
    if (tables := markup_tables(data, options.encoding)) is not None:
        found.add(tables, options, profiles)
    elif (opening := opening_sheet(data, options)) and not _may_be_statement(
        opening, options, profiles
    ):
        return None
    else:
        (sheets, notes), left_out = chosen_sheets(data, options, opener)
        with_positions, passed = 0, []
        for sheet in sheets:
            before = len(found.positions)
            if not _add_sheet(found, sheet, options, profiles):
                passed.append(f"The sheet '{sheet.name}'.")
            with_positions += len(found.positions) > before
        if with_positions > 1:
            raise InputError("Several sheets list holdings: choose one sheet.")
        left_out += passed if found.known else []  # beside positions, they are read as series
    if not found:
        return None
    statement = _statement(found, file_name, options)
    left_out += [f"Title: {text_of(row)[:80]}" for row in found.titles]
    if others := [
        each.name or f"from {each.where(each.rows[0]).lower()}"
        for each in found.others
        if each.rows
    ]:
        left_out.append(f"Other tables: {', '.join(dict.fromkeys(others))}.")
    return replace(
        statement,
        notes=list(dict.fromkeys(notes + statement.notes)),
        left_out=list(dict.fromkeys(statement.left_out + left_out)),
    )


def read_sheet(sheet: Sheet, options: Options) -> Statement | None:
    """The positions on one sheet of a workbook, whose other sheets may hold prices."""
    found = _Classified()
    _add_sheet(found, sheet, options, ())
    return _positions(found, options) if found.positions else None


def _may_be_statement(sheet: Sheet, options: Options, profiles: Sequence[Profile]) -> bool:
    found = _Classified()
    found.add(tables_of(sheet, options, known_headers(profiles), SAMPLE_ROWS), options, profiles)
    return bool(found) or any(each.name for each in found.others)


def _add_sheet(
    found: _Classified, sheet: Sheet, options: Options, profiles: Sequence[Profile]
) -> bool:
    """Whether it had anything to add."""
    if _may_be_statement(sheet, options, profiles):
        if len(sheet) > 2 * MOST_TRANSACTIONS:
            raise TooLargeError(f"The file has more than {2 * MOST_TRANSACTIONS:,} rows: split it.")
        found.add(tables_of(sheet, options, known_headers(profiles)), options, profiles)
        return True
    if pairs := bare_pairs(sheet, options):
        found.positions.append(pairs)
    return bool(pairs)


def _positions(found: _Classified, options: Options) -> Statement:
    statement = read_positions(found.positions, found.titles, options)
    if not any(each.amounts for each in statement.positions.values()):
        raise InputError("The table has no holdings.")
    return statement


def _statement(found: _Classified, file_name: str, options: Options) -> Statement:
    if found.known:
        return _transactions(found, options)
    if found.unknown:
        table = found.unknown[0]
        # With no sides or fees, only the pattern of its rows suggests trades.
        may_be_held = not is_transactions(table, replace(options, content="units"))
        advice = " If each row is instead all that was held on its date, say that it holds units."
        raise InputError(
            f"{file_name} looks like a history of transactions, in a format that is not known. "
            f"Its columns are {listed(table.headers)}.{advice if may_be_held else ''}",
            remedy="profile",
        )
    return _positions(found, options)


def _transactions(found: _Classified, options: Options) -> Statement:
    entries, profile = Entries(), found.known[0][1]
    for table, own in found.known:
        add_table(entries, table, own, options)
    stated = Statement("")
    if found.positions:
        stated = read_positions(found.positions, found.titles, options)
    ledger = ledger_of(entries.rows, stated.securities)
    ignored = {word_key(word) for word, kind in profile.words.items() if kind == "ignore"}
    moving = [each for each in found.others if _may_move_cash_or_units(each)]
    found.others = [each for each in found.others if each not in moving]
    for table in found.unknown + moving:
        name = table.name or ", ".join(table.headers)
        if word_key(name) in ignored:
            entries.is_edited = True
            found.others.append(table)
            continue
        for row in table.rows:
            ledger.unsettle(table.where(row), text_of(row), "its table is not known", name)
    cash = checks.stated_cash(entries.rows, "closing cash")
    positions = _with_cash(stated.positions, cash, profile.currency)
    history = None
    if ledger.rows:
        if cash and any(each.lacks_deposits for _, each in found.known):
            checks.add_implied_flows(ledger, cash)
        history = table_of(ledger.rows)
        held = positions[max(positions)] if positions else Holdings("units", {}, balances=cash)
        checks.check(entries, ledger, history, held)
    elif not ledger.unsettled and not positions:
        raise InputError(f"The file is in the format '{profile.name}', but has no transactions.")
    securities = stated.securities | ledger.securities
    notes = [
        f"The format is: {profile.name}.",
        *(each.remark for _, each in found.known if each.remark),
    ]
    if contracts := [name for name, each in securities.items() if not each.is_modelled]:
        notes.append(f"Options and futures have only their trade prices: {listed(contracts)}.")
    return Statement(
        profile.name,
        history,
        positions,
        securities,
        notes + ledger.notes + stated.notes,
        entries.left_out + ledger.left_out + stated.left_out,
        ledger.unsettled,
        ledger.unsettled_words,
        ledger.cash,
    )


def _may_move_cash_or_units(table: Table) -> bool:
    is_dated = table.find(_MOVING) and date_column(sample(table)) is not None
    return bool(is_dated) and not re.match(REPEATED_SECTIONS, table.name)


def _with_cash(
    positions: dict[str, Holdings], cash: dict[str, float], currency: str
) -> dict[str, Holdings]:
    """The latest positions, with the cash that the file states in another table."""
    if not positions:
        return positions
    held = positions[max(positions)]
    balances = dict(held.balances)
    if currency and held.cash:
        balances[currency], held = balances.get(currency, 0) + held.cash, replace(held, cash=0.0)
    for code, amount in cash.items():
        # Some brokers count their money-market fund both as a position and as the cash.
        if abs(amount - balances.get(code, 0)) > 0.005 or code not in balances:
            balances[code] = balances.get(code, 0) + amount
    weights = held.weights if balances == held.balances else {}
    return positions | {max(positions): replace(held, balances=balances, weights=weights)}
