"""Excel workbooks, .xlsx and .xls. Cells become the text that a CSV of them would hold."""

import io
import re
import warnings
from collections.abc import Iterable, Iterator
from datetime import date, time
from functools import lru_cache
from typing import Any

import openpyxl
import pyarrow as pa
import xlrd

from core.data.options import Options
from core.data.reader.limits import check_shape
from core.data.reader.numbers import decimal_mark
from core.data.reader.sheet import Sheet, sheet_of
from core.errors import InputError

Grid = Iterator[list[Any]]


class Percent(float):
    """Excel shows 1.19% and stores 0.0119, so only the format tells what the user sees."""


def workbook_sheets(data: bytes, options: Options) -> list[Sheet]:
    """The visible sheets. A formula gives the value that Excel last saved for it."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            return sheets_of(_xlsx(data) if data.startswith(b"PK") else _xls(data), options)
    except InputError:
        raise
    except Exception as error:  # both libraries let through whatever a damaged part causes
        raise InputError("The Excel workbook is damaged, or locked with a password.") from error


def sheets_of(grids: Iterable[tuple[str, Grid]], options: Options) -> list[Sheet]:
    sheets: list[Sheet] = []
    used = 0
    for name, grid in grids:
        sheets.append(sheet := _sheet(name, grid, options, used))
        used += len(sheet) * len(sheet.columns)
    if not any(map(len, sheets)):
        raise InputError("The workbook is empty.")
    return sheets


def _xlsx(data: bytes) -> Iterator[tuple[str, Grid]]:
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    for sheet in book.worksheets:
        if sheet.sheet_state == "visible":
            sheet.reset_dimensions()  # exporters often misstate them
            yield sheet.title, ([_xlsx_value(cell) for cell in row] for row in sheet.iter_rows())


def _xlsx_value(cell: Any) -> Any:
    is_percent = type(cell.value) in (int, float) and shows_percent(cell.number_format)
    return Percent(cell.value) if is_percent else cell.value


def _xls(data: bytes) -> Iterator[tuple[str, Grid]]:
    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
    for sheet in book.sheets():
        if not sheet.visibility:
            yield sheet.name, ([_xls_value(cell, book) for cell in row] for row in sheet.get_rows())


def _xls_value(cell: Any, book: Any) -> Any:
    if cell.ctype == xlrd.XL_CELL_DATE:
        moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
        return moment.time() if cell.value < 1 else moment
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code[cell.value]
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    shown = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
    is_percent = cell.ctype == xlrd.XL_CELL_NUMBER and shows_percent(shown)
    return Percent(cell.value) if is_percent else cell.value


@lru_cache(maxsize=256)
def shows_percent(number_format: str | None) -> bool:
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format or "")


def _sheet(name: str, grid: Grid, options: Options, used: int) -> Sheet:
    rows, width = [], 0
    for line, values in enumerate(grid, 1):
        while values and values[-1] in (None, ""):
            values.pop()
        if values:
            rows.append((line, values))
            width = max(width, len(values))
        check_shape(line, 1)
        check_shape(len(rows) + used // max(width, 1), width)
    # Figures stored as text may have a decimal comma; true numbers are then written to match.
    texts = [value.strip() for _, values in rows for value in values if isinstance(value, str)]
    mark = options.decimal or decimal_mark([pa.chunked_array([texts], pa.string())], "")
    cells = (
        (line, [_text(value, mark) for value in values] + [""] * (width - len(values)))
        for line, values in rows
    )
    return sheet_of(cells, name=name, place=f"Sheet '{name}', row", mark=mark)


def _text(value: Any, mark: str) -> str:
    if isinstance(value, float):
        text = f"{100 * value:.15g}%" if isinstance(value, Percent) else repr(value)
        text = text.removesuffix(".0")
        return text.replace(".", ",") if mark == "comma" else text
    if isinstance(value, date | time):
        return value.isoformat().removesuffix("T00:00:00")
    return "" if value is None else str(value)
