"""Read a whole file: every table of every sheet."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from core.data.calendar import label
from core.data.history import History, is_usual_pair
from core.data.options import CHOICES, HOLDINGS, Options
from core.data.reader.account_sum import sum_of_accounts
from core.data.reader.dates import parse_dates
from core.data.reader.files import cut_number, file_bytes, open_sheets, settled_bytes
from core.data.reader.grid import find_grid
from core.data.reader.layout import Layout, find_layouts
from core.data.reader.limits import TooLargeError
from core.data.reader.long_form import label_column, rows_by_label
from core.data.reader.notes import LeftOut
from core.data.reader.numbers import decimal_mark
from core.data.reader.own_figures import check_totals
from core.data.reader.series import to_history
from core.data.reader.sheet import Sheet
from core.data.reader.table import NoTableError, Table, find_tables
from core.data.reader.vocabulary import is_generic
from core.data.statement import Holdings, Statement
from core.errors import InputError, UndecidedError

if TYPE_CHECKING:
    from core.data.statements import Profile

_READ_AS_RATES = (
    "A series that is named after two currencies is read as their exchange rate. To hold one in a "
    "portfolio, say that the file holds prices."
)
_HOLDS = {
    "prices": "prices",
    "returns": "returns",
    "account": "account values",
    "fx": "exchange rates",
    "rate": "cash rates",
}


@dataclass
class Reading:
    histories: list[History] = field(default_factory=list)
    problems: dict[str, InputError] = field(default_factory=dict)  # by series, or by sheet
    notes: list[str] = field(default_factory=list)  # how the file was read
    holdings: Holdings | None = None
    statement: Statement | None = None  # of a file of transactions, or of positions
    left_out: list[str] = field(default_factory=list)  # columns and rows that are not used
    sheets: list[str] = field(default_factory=list)  # of a workbook
    date_orders: set[str] = field(default_factory=set)  # those that its dates showed
    # Redundant columns, and series under their plain headers: given only to those who name them.
    spare: dict[str, History | InputError] = field(default_factory=dict)

    def by_name(self) -> dict[str, History | InputError]:
        """All that can be asked for."""
        return {**self.spare, **{each.name: each for each in self.histories}, **self.problems}

    def chosen(self, names: list[str] | None) -> list[History]:
        """Those named, or all. A series that cannot be read is never passed over in silence."""
        offered, usual = self.by_name(), [*(each.name for each in self.histories), *self.problems]
        histories = []
        for name in dict.fromkeys(names or usual):
            if name not in offered:
                known = ", ".join(usual[:30])
                raise InputError(f"The file has no series '{name}'. It has {known}.")
            if isinstance(outcome := offered[name], InputError):
                raise outcome
            histories.append(outcome)
        return histories


def kind_of(history: History) -> str:
    """What its file held: prices, returns, account, fx or rate."""
    return "returns" if history.from_returns else history.kind.replace("price", "prices")


@dataclass(frozen=True)
class _Series:
    name: str
    owner: str  # the sheet or the title that tells it from others of its name
    outcome: History | InputError
    is_spare: bool = False


def read_path(path: Path, options: Options, profiles: Sequence["Profile"] = ()) -> Reading:
    """Not while it is being written. A last price that looks cut short is marked."""
    data = settled_bytes(path) if path.is_file() else file_bytes(path)
    reading, number = read(data, path.name, options, profiles), cut_number(data)
    reading.histories = [
        replace(each, cut=label(each.close.index[-1])) if each.close.iloc[-1] == number else each
        for each in reading.histories
    ]
    return reading


def read(
    data: bytes, file_name: str, options: Options | None = None, profiles: Sequence["Profile"] = ()
) -> Reading:
    """A fault in one series or sheet goes to `problems`; one in the whole file is raised."""
    from core.data.statements import read_statement  # which is built on this package

    options = options or Options()
    for name, allowed in CHOICES.items():
        if getattr(options, name) not in (None, *allowed):
            raise InputError(f"The choice of {name} must be one of {', '.join(allowed)}.")
    opened = cache(lambda: open_sheets(data, options))
    statement = read_statement(data, file_name, options, profiles, opened)
    # JSON, OFX and XML statements are read without opening any sheet.
    is_workbook = opened.cache_info().currsize and opened()[0][0].name
    if statement and (statement.is_history or not is_workbook):
        names = [each.name for each in opened()[0] if len(each)] if is_workbook else []
        return _of_statement(statement, names)
    sheets, notes = opened()  # beside a sheet of positions, a workbook may have prices
    reading = Reading(notes=notes, sheets=[each.name for each in sheets if each.name and len(each)])
    reading.statement, reading.left_out = statement, list(statement.left_out if statement else ())
    sheets = [each for each in sheets if len(each) and options.sheet in (None, each.name)]
    if not sheets:
        known = f" It has {', '.join(reading.sheets)}." if reading.sheets else ""
        missing = f"The file has no sheet '{options.sheet}'.{known}"
        raise InputError(missing if options.sheet else "The file is empty.")
    found: list[_Series] = []
    for sheet in sheets:
        try:
            found += list(_read_sheet(sheet, options, reading))
        except InputError as error:
            if len(sheets) == 1 or isinstance(error, TooLargeError):
                raise
            if isinstance(error, NoTableError):
                note = f"The sheet '{sheet.name}' has no table and is left out."
                reading.notes.append(LeftOut(note))
            else:
                reading.problems[sheet.name] = error
    if not (found or reading.holdings or reading.problems):
        raise InputError("No sheet has a column of dates with figures beside it.")
    _add_series(found, file_name, options, reading)
    if held := dict.fromkeys(_HOLDS[kind_of(each)] for each in reading.histories):
        reading.notes.insert(0, f"The file holds {' and '.join(held)}.")
    reading.notes = list(dict.fromkeys(reading.notes))
    reading.left_out += [str(note) for note in reading.notes if isinstance(note, LeftOut)]
    return reading


def _add_series(found: list[_Series], file_name: str, options: Options, reading: Reading) -> None:
    main = _uniquely_named([each for each in found if not each.is_spare])
    for name, outcome in main.items():
        if isinstance(outcome, History):
            history = replace(outcome, name=name, source=file_name, has_siblings=len(main) > 1)
            if options.content is None and kind_of(history) == "prices" and is_usual_pair(name):
                history = replace(history, kind="fx")
                reading.notes.append(_READ_AS_RATES)
            reading.histories.append(history)
        else:
            reading.problems[name] = outcome
    for each in (each for each in found if each.is_spare):
        spare = each.outcome
        if isinstance(spare, History):
            spare = replace(spare, name=each.name, source=file_name, has_siblings=True)
        reading.spare[each.name] = spare


def _of_statement(statement: Statement, sheets: list[str]) -> Reading:
    return Reading(
        notes=list(statement.notes),
        holdings=None if statement.is_history else statement.holdings,
        statement=statement,
        left_out=list(statement.left_out),
        sheets=sheets,
    )


def _read_sheet(sheet: Sheet, options: Options, reading: Reading) -> Iterator[_Series]:
    from core.data.statements.reading import read_sheet  # which is built on this package

    positions = read_sheet(sheet, options) if sheet.name else None
    if positions and positions.holdings:
        if reading.holdings:
            raise InputError("Several sheets list holdings: choose one sheet.")
        reading.holdings = positions.holdings
        reading.notes += positions.notes
        return
    if options.content in HOLDINGS:
        raise NoTableError("No column of tickers with a column of weights or units was found.")
    if grid := find_grid(sheet, options):
        tables, options = [grid[0]], grid[1]
    else:
        tables = find_tables(sheet, options)
    for table in tables:
        owner = table.title if len(tables) > 1 and table.title else sheet.name
        found = list(_read_table(sheet, table, owner, options, reading))
        yield from _doubt_prices_among_returns([each for each in found if not each.is_spare])
        yield from (each for each in found if each.is_spare)


def _doubt_prices_among_returns(found: list[_Series]) -> Iterator[_Series]:
    """Among returns, a column that happens to stay above zero is no price either."""
    outcomes = [each.outcome for each in found]
    asked = [o for o in outcomes if isinstance(o, UndecidedError) and o.remedy == "returns"]
    known = sum(isinstance(o, History) and o.from_returns for o in outcomes)
    are_most = 2 * (len(asked) + known) > len(found)
    for each in found:
        outcome = each.outcome
        is_level = isinstance(outcome, History) and not outcome.from_returns
        if are_most and (is_level or isinstance(outcome, UndecidedError)):
            doubt = f"Column '{each.name}' stands among returns, and may hold them too."
            yield replace(each, outcome=asked[0] if asked else UndecidedError(doubt, "returns"))
        else:
            yield each


def _read_table(
    sheet: Sheet, table: Table, owner: str, options: Options, reading: Reading
) -> Iterator[_Series]:
    stamps = parse_dates(table.dates, options.dates)
    labels = label_column(table, stamps)
    layouts, layout_notes = find_layouts(table, labels, options)
    figures = (column.cells for layout in layouts for column in layout.columns.values())
    mark = sheet.mark or options.decimal or decimal_mark(figures, sheet.separator)
    if sheet.separator:
        split = CHOICES["separator"][sheet.separator].lower()
        reading.notes.append(f"Cells are split by {split}, with a decimal {mark}.")
    reading.notes += stamps.notes + table.notes + layout_notes
    reading.date_orders |= {stamps.order} if stamps.order else set()

    def outcome(layout: Layout, dates: pd.DatetimeIndex) -> History | InputError:
        try:
            history, notes = to_history(layout, dates, mark, options)
        except InputError as error:
            return error.with_traceback(None)  # or it would keep the whole file in memory
        reading.notes += [] if layout.is_spare else notes
        return history

    for layout in layouts:
        check_totals(layout, mark)
    is_alone = sum(not each.is_spare for each in layouts) == 1
    outcomes = []
    groups = rows_by_label(labels) if labels else {"": np.arange(len(stamps.clocks))}
    if labels and len(groups) > 1:
        reading.notes.append(f"Each value of '{labels.name}' is a series.")
    for symbol, rows in groups.items():
        is_part = len(groups) > 1
        dates, notes = (stamps.rows(rows) if is_part else stamps).index(sheet.zone)
        reading.notes += notes
        for layout in layouts:
            is_whole = symbol and is_alone and not layout.is_spare
            name = symbol if is_whole else f"{symbol} {layout.name}".strip()
            outcomes.append(outcome(layout.rows(rows, name) if is_part else layout, dates))
            yield _Series(name, owner, outcomes[-1], layout.is_spare)
    accounts = [each for each in outcomes if isinstance(each, History) and each.kind == "account"]
    if len(accounts) == len(outcomes) > 1:
        whole, notes = sum_of_accounts(accounts)
        reading.notes += notes
        if whole:
            yield _Series(whole.name, owner, whole)


def _uniquely_named(found: list[_Series]) -> dict[str, History | InputError]:
    """With several sheets or tables, "Close" takes its owner's name, and twins are told apart."""
    counts, owned = Counter(each.name for each in found), Counter(each.owner for each in found)
    outcomes: dict[str, History | InputError] = {}
    for each in found:
        name = each.name
        if len(owned) > 1 and each.owner and is_generic(name) and owned[each.owner] == 1:
            name = each.owner
        elif len(owned) > 1 and counts[name] > 1:
            name = f"{each.owner} {name}".strip()
        if name in outcomes:
            raise InputError(
                f"{counts[each.name]} columns are named '{name}': give each its own name."
            )
        outcomes[name] = each.outcome
    return outcomes
