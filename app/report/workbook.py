"""The report as an Excel workbook. Numbers and dates are real, and text is never a formula."""

import io
from collections.abc import Iterator
from typing import Any

import pandas as pd
import xlsxwriter

from app.report.content import Chapter, Report
from app.report.tables import Styled, Table
from app.workspace.saving import safe_name
from core.data.align import daily_closes

_FORMATS = {
    "date": "yyyy-mm-dd",
    "time": "yyyy-mm-dd hh:mm",
    "percent": "0.00%",
    "chance": "0.0%",
    "share": "0%",
    "points": "+0.00%;-0.00%;0.00%",
    "count": "#,##0",
    "ratio": "0.00",
    "number": "#,##0.00##",
}
_FIRST_DAY = pd.Timestamp("1900-03-01")  # Excel has no earlier dates that are right


def as_workbook(report: Report) -> bytes:
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        formats = {style: book.add_format({"num_format": code}) for style, code in _FORMATS.items()}
        heading = book.add_format({"bold": True, "bottom": 1, "text_wrap": True})
        for name, table in _sheets(report):
            sheet, styles = book.add_worksheet(name), list(table.columns.values())
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(table.rows), len(styles) - 1)
            for column, (title, style) in enumerate(table.columns.items()):
                texts = [row[column] or "" for row in table.rows] if style not in formats else []
                width = min(max(map(len, texts), default=0), 90)
                sheet.set_column(column, column, max(width + 2, 16))
                sheet.write_string(0, column, title, heading)
            for row, cells in enumerate(table.rows, 1):
                for column, cell in enumerate(cells):
                    _write(sheet, row, column, cell, styles[column], formats)
    return file.getvalue()


def _sheets(report: Report) -> Iterator[tuple[str, Table]]:
    """A sheet for each kind of table, over all portfolios; then each portfolio's history."""
    yield "Status", report.status
    yield "Crossings", report.crossings
    yield "Decisions", report.decisions
    for name in dict.fromkeys(name for each in report.chapters for name in each.tables):
        parts = [(c.status.name, c.tables[name]) for c in report.chapters if name in c.tables]
        columns = max((table.columns for _, table in parts), key=len)
        rows = [[whose, *row] for whose, table in parts for row in table.rows]
        yield name, Table({"Portfolio": "text", **columns}, rows)
    notes = [[each.status.name, *note] for each in report.chapters for note in _notes(each)]
    yield "Notes", Table(dict.fromkeys(["Portfolio", "About", "Note"], "text"), notes)
    for number, each in enumerate(report.chapters, 1):
        if each.curves is not None:
            value, drawdown = (daily_closes(each.curves[name]) for name in ("value", "drawdown"))
            history = list(zip(value.index, value, 0 - drawdown, strict=True))
            columns = {"Date": "date", each.unit: "number", "Drawdown": "percent"}
            yield f"{number} {safe_name(each.status.name)}"[:31], Table(columns, history)


def _notes(chapter: Chapter) -> list[tuple[str, str]]:
    notes = [("Finding", chapter.finding), ("Source", chapter.source)]
    notes += [("Warning", warning) for warning in chapter.warnings]
    notes += [(name, table.note) for name, table in chapter.tables.items()]
    return [(about, text) for about, text in notes if text]


def _write(sheet: Any, row: int, column: int, cell: Any, style: str, formats: Any) -> None:
    if isinstance(cell, Styled):
        cell, style = cell.value, cell.style
    if isinstance(cell, pd.Timestamp):
        when = cell.tz_localize(None)
        if when < _FIRST_DAY:
            sheet.write_string(row, column, str(when.date()))
        else:
            shown = formats["time" if when.hour or when.minute else "date"]
            sheet.write_datetime(row, column, when.to_pydatetime(), shown)
    elif isinstance(cell, str):
        # XlsxWriter would take <r>…</r> for its own markup, and leave it unescaped.
        sheet.write_string(row, column, cell + " " * cell.endswith("</r>"))
    elif not pd.isna(cell):
        sheet.write_number(row, column, cell, formats[style])
