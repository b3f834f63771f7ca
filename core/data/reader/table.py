"""Find the dated tables in a sheet: each one's header, date column and body."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pyarrow.compute as pc

from core.data.options import Options
from core.data.reader import vocabulary
from core.data.reader.column import Column, named
from core.data.reader.date_forms import looks_like_date, looks_like_period
from core.data.reader.header import Header, find_header, has_date
from core.data.reader.notes import LeftOut
from core.data.reader.numbers import is_missing, is_number
from core.data.reader.sheet import Row, Rows, Sheet, mask, matching
from core.data.reader.vocabulary import header_key
from core.errors import InputError

TITLE_ROWS = 100
_CLOCK = r"\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?[AaPp][Mm])?(Z|[+-]\d\d:?\d\d)?"


class NoTableError(InputError):
    """A workbook's other sheets may have one."""


@dataclass(frozen=True)
class Table:
    dates: Column
    columns: list[Column]
    has_header: bool
    title: str  # the text right above the header, if it is a single cell
    notes: list[str]


def find_tables(sheet: Sheet, options: Options) -> list[Table]:
    """Several where they stand side by side, each with dates of its own."""
    first, at = _first_dated_row(sheet, options)
    starts = [] if options.date_column else _other_date_columns(sheet, first, at)
    if not starts:
        return [_table(sheet, first, at, options)]
    parts = [sheet.between(*edges) for edges in pairwise([0, *starts, len(sheet.columns)])]
    return [_table(part, *_first_dated_row(part, options), options) for part in parts]


def _columns_of(sheet: Sheet, body: Rows, header: Header) -> list[Column]:
    """The cells of the rows `body`, under the header's names."""
    width, lines = len(header.names) or int(sheet.widths[body[0]]), sheet.lines[body]
    is_one_run = body[-1] - body[0] + 1 == len(body)
    columns = []
    for at, cells in enumerate(sheet.columns):
        cells = cells[body[0] : body[-1] + 1] if is_one_run else cells.take(body)
        if at < width:
            name = " ".join(Row(0, header.names).cell(at).split()) or f"Column {at + 1}"
            columns.append(Column(name, cells, lines, sheet.place, Row(0, header.symbols).cell(at)))
        elif cells.null_count < len(cells):
            row = sheet.row(body[mask(pc.is_valid(cells)).argmax()])
            raise InputError(
                f"{sheet.place} {row.line} has {len(row.cells)} cells where {width} are expected. "
                "A number with a comma in it needs quotation marks."
            )
    return columns


def _table(sheet: Sheet, first: int, at: int, options: Options) -> Table:
    periods = looks_like_period(sheet.cell(first, at))
    rows = reversed(range(first, len(sheet)))
    last = next((n for n in rows if _is_date(sheet.cell(n, at), periods)), first)
    # A damaged date at either end belongs to the body, where it gets its error.
    while last + 1 < len(sheet) and _is_damaged(sheet, last + 1, last, at):
        last += 1
    while first > 1 and not options.header_line and _is_damaged(sheet, first - 1, first, at):
        first -= 1
    above = [sheet.row(n) for n in range(first)]
    header = find_header(above, at, is_stated=bool(options.header_line))
    body = np.arange(first, last + 1)
    if name := Row(0, header.names).cell(at):  # which some exports repeat on every page
        again = body[mask(pc.equal(sheet.columns[at], name))[body]]
        repeated = [n - first for n in again if n > first and sheet.row(n).cells == header.names]
        body = np.delete(body, repeated)
    columns = _columns_of(sheet, body, header)
    if at >= len(columns):
        raise InputError(f"The header has {len(columns)} cells, fewer than the rows under it.")
    notes = [] if header.names else ["The file has no header row."]
    if header.titles:
        notes.append(
            LeftOut(f"Left out above the table: the text from line {header.titles[0].line}.")
        )
    if last + 1 < len(sheet):
        notes.append(
            LeftOut(f"Left out below the table: the text from line {sheet.lines[last + 1]}.")
        )
        if header_key(sheet.cell(last + 1, at)) in vocabulary.TOTAL:
            below = slice(last + 1, last + 2)
            columns = [
                replace(each, total=replace(each, cells=cells[below], lines=sheet.lines[below]))
                for each, cells in zip(columns, sheet.columns, strict=False)
            ]
    if sheet.widths[last] < min(sheet.widths[body[:-1]].min(initial=len(columns)), len(columns)):
        notes.append(f"Line {sheet.lines[last]} has fewer cells than the rest: is it cut short?")
    dates = columns.pop(at)
    if name and header.symbols:
        dates = replace(dates, name=name if header_key(name) in vocabulary.DATE else "Date")
    columns = [each for each in columns if each.first or each.name in header.names]
    title = list(filter(None, header.titles[-1].cells)) if header.titles else []
    only = title[0] if len(title) == 1 else ""
    return Table(*_join_times(*_join_months(dates, columns)), bool(header.names), only, notes)


def _is_date(cell: str, periods: bool = False) -> bool:
    return looks_like_date(cell, counts=True) or (periods and looks_like_period(cell))


def _first_dated_row(sheet: Sheet, options: Options) -> tuple[int, int]:
    """The row where the body starts, and the column that holds its dates."""
    head, stated = range(min(len(sheet), TITLE_ROWS)), options.header_line
    if stated:
        if stated not in sheet.lines[:-1]:
            raise NoTableError(f"{sheet.place} {stated} is no header: it is blank, or the last.")
        start = int(np.searchsorted(sheet.lines, stated))
        head = range(start, start + 2)
    # A column headed as the date settles it, even if it holds serials that look like prices.
    keys = (header_key(options.date_column),) if options.date_column else vocabulary.DATE
    for n in head[:-1]:
        row = sheet.row(n)
        headed = [at for at, cell in enumerate(row.cells) if header_key(cell) in keys]
        for at in sorted(headed, key=lambda at: looks_like_period(sheet.cell(n + 1, at))):
            if len(row.cells) > 1 and _is_date(sheet.cell(n + 1, at), True) and not has_date(row):
                return n + 1, at
    if options.date_column:
        raise NoTableError(f"No column headed '{options.date_column}' has dates under it.")
    body = head[1:] if stated else head
    for n in body:
        row = sheet.row(n)
        for at, cell in enumerate(row.cells):
            if _starts_dates(sheet, n, at, cell) and any(map(is_number, row.beside(at))):
                while n > body[0] and _is_blank_day(sheet.row(n - 1), at):
                    n -= 1
                return n, at
    for n in body:
        if sheet.widths[n] > 1 and looks_like_date(sheet.cell(n, 0)):
            return n, 0
    raise NoTableError(
        "No column of dates with figures beside it was found. The file needs a date column "
        "(such as 2024-01-31) and a column of prices, or tickers with weights or units."
    )


def _starts_dates(sheet: Sheet, row: int, at: int, cell: str) -> bool:
    """A number is a date without a header to say so only in the first column, and in order."""
    if not is_number(cell) or looks_like_date(cell):
        return looks_like_date(cell)
    run = sheet.columns[at][row : row + 20].to_pylist() if at == 0 else []
    if len(run) < 3 or not all(re.fullmatch(r"[0-9]+", each or "") for each in run):
        return False
    return all(map(_is_date, run)) and run in (sorted(set(run)), sorted(set(run), reverse=True))


def _other_date_columns(sheet: Sheet, first: int, at: int) -> list[int]:
    """Those that stand after one table's figures, and have figures of their own."""
    row, header = sheet.row(first), sheet.row(max(first - 1, 0))
    key, dated = header_key(header.cell(at)), []
    for n, cell in enumerate(row.cells[at + 1 :], at + 1):
        is_twin = bool(key) and header_key(header.cell(n)) == key and first > 0
        if _is_date(cell) if is_twin else (not is_number(cell) and looks_like_date(cell)):
            dated.append(n)

    def has_figures(start: int, end: int) -> bool:
        return any(
            (is_number(row.cell(n)) or (is_missing(row.cell(n)) and header.cell(n)))
            and header_key(header.cell(n)) not in vocabulary.ANCILLARY
            for n in range(start + 1, end)
        )

    edges = [at, *dated, len(row.cells)]
    return [
        edges[n]
        for n in range(1, len(edges) - 1)
        if has_figures(at, edges[n]) and has_figures(edges[n], edges[n + 1])
    ]


def _is_blank_day(row: Row, at: int) -> bool:
    return _is_date(row.cell(at)) and all(map(is_missing, row.beside(at)))


def _is_damaged(sheet: Sheet, n: int, neighbour: int, at: int) -> bool:
    """Whether a row that touches the body is a data row with a bad date, not a title or total."""
    row, date = sheet.row(n), sheet.cell(n, at)
    if abs(row.line - sheet.lines[neighbour]) > 1 or not any(map(is_number, row.beside(at))):
        return False
    if n > neighbour:
        return not date or any(map(str.isdigit, date))
    # Above the body, numbers could be a header of numeric tickers, unless there is one already.
    above = sheet.row(n - 1)
    has_header = sum(map(bool, above.beside(at))) >= sum(map(bool, row.beside(at)))
    return header_key(date) not in vocabulary.DATE and has_header


def _join_months(years: Column, columns: list[Column]) -> tuple[Column, list[Column]]:
    """Join columns of months or quarters, and of days, to a column of years."""
    months = named(columns, (*vocabulary.MONTH, *vocabulary.QUARTER))
    if years.key not in vocabulary.YEAR or not months:
        return years, columns
    if looks_like_date(months.first):
        return years, columns
    padding = "Q" if months.key in vocabulary.QUARTER else "0"
    parts = [years.cells, pc.utf8_lpad(months.cells, 2, padding)]
    if (days := named(columns, vocabulary.DAY)) and days.first.isdigit():  # not a weekday's name
        parts.append(days.cells)
    cells = pc.binary_join_element_wise(*parts, "-", null_handling="replace")
    joined = replace(years, name=f"{years.name} and {months.name}", cells=cells)
    return joined, [each for each in columns if each not in (months, days)]


def _join_times(dates: Column, columns: list[Column]) -> tuple[Column, list[Column]]:
    """Join a column of clock times, if there is one, to the dates."""
    for column in columns:
        pattern = _CLOCK + r"|\d{6}" * (column.key in vocabulary.TIME)
        if re.fullmatch(pattern, column.first):
            column.refuse_any(~matching(column.cells, pattern), "is not a time")
            days = pc.replace_substring_regex(dates.cells, "[T ]00:00:00(\\.0+)?$", "")
            joined = replace(dates, cells=pc.binary_join_element_wise(days, column.cells, " "))
            return joined, [other for other in columns if other is not column]
    return dates, columns
