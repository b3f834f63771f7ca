"""Read a whole file: every table of every sheet."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from core.data.calendar import label
from core.data.history import History, is_usual_pair
from core.data.options import CHOICES, HOLDINGS, Options
from core.data.reader.dates import parse_dates
from core.data.reader.files import cut_number, file_bytes, open_sheets, settled_bytes
from core.data.reader.holdings import read_holdings
from core.data.reader.layout import Layout, find_layouts
from core.data.reader.limits import TooLargeError
from core.data.reader.long_form import label_column, rows_by_label
from core.data.reader.numbers import decimal_mark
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

    def chosen(self, names: list[str] | None) -> list[History]:
        """Those named, or all. A series that cannot be read is never passed over in silence."""
        histories = {history.name: history for history in self.histories}
        for name in names or self.problems:
            if name in self.problems:
                raise self.problems[name]
            if name not in histories:
                known = ", ".join([*histories, *self.problems][:30])
                raise InputError(f"The file has no series '{name}'. It has {known}.")
        return [histories[name] for name in dict.fromkeys(names or histories)]


@dataclass(frozen=True)
class _Series:
    name: str
    owner: str  # the sheet or the title that tells it from others of its name
    outcome: History | InputError


def read_path(path: Path, options: Options) -> Reading:
    """Not while it is being written. A last price that looks cut short is marked."""
    data = settled_bytes(path) if path.is_file() else file_bytes(path)
    reading, number = read(data, path.name, options), cut_number(data)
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
                reading.notes.append(f"The sheet '{sheet.name}' has no table and is left out.")
            else:
                reading.problems[sheet.name] = error
    if not (found or reading.holdings or reading.problems):
        raise InputError("No sheet has a column of dates with figures beside it.")
    for name, outcome in _by_name(found).items():
        if isinstance(outcome, History):
            history = replace(outcome, name=name, source=file_name)
            if options.content is None and history.kind == "price" and is_usual_pair(name):
                history = replace(history, kind="fx")
                reading.notes.append(_READ_AS_RATES)
            reading.histories.append(history)
        else:
            reading.problems[name] = outcome
    reading.notes = list(dict.fromkeys(reading.notes))
    return reading


def _of_statement(statement: Statement, sheets: list[str]) -> Reading:
    return Reading(
        notes=list(statement.notes),
        holdings=None if statement.is_history else statement.holdings,
        statement=statement,
        left_out=list(statement.left_out),
        sheets=sheets,
    )


def _read_sheet(sheet: Sheet, options: Options, reading: Reading) -> Iterator[_Series]:
    if listed := read_holdings(sheet, options):
        if reading.holdings:
            raise InputError("Several sheets list holdings: choose one sheet.")
        reading.holdings = listed[0]
        reading.notes += listed[1]
        return
    if options.content in HOLDINGS:
        raise NoTableError("No column of tickers with a column of weights or units was found.")
    tables = find_tables(sheet, options)
    for table in tables:
        outcomes = list(_read_table(sheet, table, options, reading))
        # Among returns, a column that happens to stay above zero is no price either.
        asked = [o for _, o in outcomes if isinstance(o, UndecidedError) and o.remedy == "returns"]
        owner = table.title if len(tables) > 1 and table.title else sheet.name
        for name, outcome in outcomes:
            is_sound = isinstance(outcome, History | UndecidedError)
            is_suspect = is_sound and 2 * len(asked) > len(outcomes)
            yield _Series(name, owner, asked[0] if is_suspect else outcome)


def _read_table(
    sheet: Sheet, table: Table, options: Options, reading: Reading
) -> Iterator[tuple[str, History | InputError]]:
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
        reading.notes += notes
        return history

    groups = rows_by_label(labels) if labels else {"": None}
    if labels and len(groups) > 1:
        reading.notes.append(f"Each value of '{labels.name}' is a series.")
    for symbol, rows in groups.items():
        is_part = rows is not None and len(groups) > 1
        dates, notes = (stamps.rows(rows) if is_part else stamps).index(sheet.zone)  # type: ignore[arg-type]
        reading.notes += notes
        for layout in layouts:
            name = symbol if symbol and len(layouts) == 1 else f"{symbol} {layout.name}".strip()
            yield name, outcome(layout.rows(rows, name) if is_part else layout, dates)  # type: ignore[arg-type]


def _by_name(found: list[_Series]) -> dict[str, History | InputError]:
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
