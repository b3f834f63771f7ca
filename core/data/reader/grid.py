"""Monthly figures in a grid, with the years down one side and the months along the other."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from core.data.options import RETURNS, Options
from core.data.reader import headings
from core.data.reader import vocabulary as words
from core.data.reader.column import Column
from core.data.reader.date_forms import MONTHS, looks_like_date
from core.data.reader.notes import LeftOut
from core.data.reader.numbers import decimal_mark, is_missing, is_number, parse_numbers, rounding
from core.data.reader.sheet import Row, Sheet
from core.data.reader.table import TITLE_ROWS, Table
from core.data.reader.vocabulary import header_key
from core.errors import InputError, UndecidedError

_YEAR = re.compile(r"((?:19|20)\d\d)(?:\.0| ?\*+)?")
_FEWEST_MONTHS, _MOST_CELLS, _TOTAL = 10, 500_000, 0
# The months' names; each year's cells, with their lines; and the titles.
_Grid = tuple[Row, list[tuple[Row, list[int]]], list[Row]]


class _Entry(NamedTuple):
    owner: str
    year: str
    month: int  # or _TOTAL
    cell: str
    line: int


def find_grid(sheet: Sheet, options: Options) -> tuple[Table, Options] | None:
    """The grid as a table with a row a month, and the options with what it was found to hold."""
    if not (found := _lines_of_grid(sheet)):
        return None
    header, rows, above = found
    notes: list[str] = ["The grid was read month by month."]
    if above:
        notes.append(LeftOut(f"Left out above the table: the text from line {above[0].line}."))
    entries = list(_entries(header, rows, notes))
    months = [each for each in entries if each.month != _TOTAL]
    if not months:
        raise InputError("The months stand side by side, but no row has a year and figures.")
    if len({each[:3] for each in months}) < len(months):
        raise InputError(
            "The grid has a month of one year twice. Give each fund a file of its own, or its "
            "name in a column beside the year."
        )

    def column(name: str, cells: list[str], of: list[_Entry] = months) -> Column:
        lines = np.array([each.line for each in of], dtype=np.intp)
        return Column(name, pa.chunked_array([cells], pa.string()), lines, sheet.place)

    figures, content = column("Return", [each.cell for each in months]), options.content
    if content in (None, *RETURNS):
        totals = [each for each in entries if each.month == _TOTAL]
        both = column("Return", [each.cell for each in months + totals], months + totals)
        mark = sheet.mark or options.decimal or decimal_mark([both.cells], sheet.separator)
        is_titled = any(headings.is_return(" ".join(row.cells)) for row in above)
        content = _content(both, months + totals, mark, content, is_titled=is_titled)
        if totals:
            notes.append(LeftOut("The yearly totals agree with the months, and are left out."))
    else:
        figures = replace(figures, name="Value")
    dates = column("Year", [f"{each.year}-{each.month:02}" for each in months])
    owners = [each.owner for each in months]
    labels = [column("Symbol", owners)] if len(set(owners)) > 1 else []
    return Table(dates, [*labels, figures], True, "", notes), replace(options, content=content)


def _lines_of_grid(sheet: Sheet) -> _Grid | None:
    if len(sheet) * len(sheet.columns) > _MOST_CELLS:
        return None
    for n in range(min(len(sheet), TITLE_ROWS)):
        row = sheet.row(n)
        is_across = len({_month(cell) for cell in row.cells[:30]} - {0}) >= _FEWEST_MONTHS
        # MAR and SEP are tickers too, but a table of prices has no years beside them.
        if is_across and any(map(_YEAR.fullmatch, _cells_under(sheet, n))):
            years = [sheet.row(below) for below in range(n + 1, len(sheet))]
            lined = [(each, [each.line] * len(each.cells)) for each in years]
            return row, lined, [sheet.row(above) for above in range(n)]
        for at, cell in enumerate(row.cells[:2]):
            if n and _month(cell) and (transposed := _transposed(sheet, n, at)):
                return transposed
        if looks_like_date(row.cell(0)) and is_number(row.cell(1)):  # some other table's body
            return None
    return None


def _cells_under(sheet: Sheet, header: int) -> list[str]:
    """Of two rows, since one of units may come first."""
    below = range(header + 1, min(header + 3, len(sheet)))
    return [cell for n in below for cell in sheet.row(n).cells[:30]]


def _transposed(sheet: Sheet, first: int, at: int) -> _Grid | None:
    """A grid with the months down its side."""
    years = list(filter(None, sheet.row(first - 1).cells[at + 1 :]))
    if not years or not _YEAR.fullmatch(years[0]):
        return None
    rows = [sheet.row(n) for n in range(first - 1, len(sheet))]
    lines = [row.line for row in rows]
    header, *rest = (
        Row(lines[0], [row.cell(n) for row in rows]) for n in range(at, len(sheet.columns))
    )
    return header, [(each, lines) for each in rest], [sheet.row(n) for n in range(first - 1)]


def _month(cell: str) -> int:
    return MONTHS.get(header_key(cell), 0) if cell[:1].isalpha() else 0


def _entries(header: Row, rows: list[tuple[Row, list[int]]], notes: list[str]) -> Iterator[_Entry]:
    places = {at: month for at, cell in enumerate(header.cells) if (month := _month(cell))}
    if list(places.values()) not in (sorted(places.values()), sorted(places.values())[::-1]):
        raise InputError("The grid's months do not run from January, so their years are unclear.")
    start, rest = min(places), [at for at in range(len(header.cells)) if at not in places]
    years = next((at for at in rest if any(_YEAR.fullmatch(r.cell(at)) for r, _ in rows[:2])), 0)
    rest = [at for at in rest if at != years]
    totals = [at for at in rest if header_key(header.cells[at]) in words.YEAR_TOTAL][:1]
    places |= dict.fromkeys(totals, _TOTAL)
    if unused := [header.cells[at] for at in rest if at > start and at not in places]:
        notes += [LeftOut(f"Columns left out: {', '.join(filter(None, unused))}.")] * any(unused)
    for row, lines in rows:
        names = [row.cell(at) for at in rest if at < start and at not in places]
        labels = list(filter(None, [row.cell(years), *names]))
        year = _YEAR.fullmatch(row.cell(years))
        cells = {at: row.cell(at) for at in places if not is_missing(row.cell(at))}
        if year is None:
            if any(map(is_number, cells.values())) and not any(map(str.isalpha, "".join(labels))):
                raise InputError(f"Line {row.line} of the grid has figures, but no year.")
            notes.append(LeftOut(f"Left out: line {row.line}, which has no year."))
            continue
        if any(row.cells[len(header.cells) :]):
            raise InputError(f"Line {row.line} has more cells than the grid's header.")
        owner = " ".join(each for each in labels[1:] if not is_number(each))
        yield from (_Entry(owner, year[1], places[at], cells[at], lines[at]) for at in cells)


def _content(
    column: Column, entries: list[_Entry], mark: str, stated: str | None, *, is_titled: bool
) -> str:
    """Percent or fractions: as the cells' signs say, or as the yearly totals bear out."""
    numbers = parse_numbers(column, mark)
    has_signs, step = (
        numbers.percent.any() and not numbers.lacks_percent.any(),
        rounding(column, mark),
    )
    rows = pd.DataFrame(entries).groupby(["owner", "year"]).indices.values()
    years = [each for each in rows if entries[each[-1]].month == _TOTAL]

    def misfit(content: str) -> tuple[int, float] | None:
        unit = np.where(numbers.percent | (content == "percent"), 0.01, 1)
        returns = numbers.values * np.where(numbers.percent, 1, unit)
        for year in years:
            with np.errstate(all="ignore"):
                whole = float(np.prod(1 + returns[year[:-1]]))
            slack = step * unit[year].sum() * max(whole, 1) + 1e-9
            if not abs(whole - 1 - returns[year[-1]]) <= slack:
                return int(year[-1]), whole - 1
        return None

    units = ["percent"] if has_signs else list(RETURNS)
    misfits = {each: misfit(each) for each in ([stated] if stated else units)}
    fitting = [each for each, wrong in misfits.items() if not wrong]
    if not fitting and len(misfits) == 1 and (wrong := next(iter(misfits.values()))):
        year = entries[wrong[0]].year
        column.refuse(wrong[0], f"is not what the months of {year} compound to, {wrong[1]:.2%}")
    # Yields have percent signs too, but neither losses nor a compounded total.
    is_shown = stated or years or is_titled or (numbers.values < 0).any()
    if len(fitting) != 1 or not is_shown:
        message = "The months stand side by side, and the grid does not show what its figures are."
        raise UndecidedError(message, "returns")
    return fitting[0]
