"""Split text into cells."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv

from core.data.options import Options
from core.data.reader.date_forms import looks_like_date
from core.data.reader.encoding import as_utf8
from core.data.reader.limits import check_shape
from core.data.reader.numbers import is_number
from core.data.reader.sheet import Sheet, sheet_of, tidy
from core.errors import InputError

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "space": " "}
_SAMPLE_BYTES, _SAMPLE_ROWS, _SAMPLE_CELLS = 100_000, 120, 8
_MOST_LINES_IN_A_CELL = 5


def text_sheet(data: bytes, options: Options) -> tuple[Sheet, list[str]]:
    data, notes = as_utf8(data, options.encoding)
    if not data or data.isspace():
        raise InputError("The file is empty.")
    head = data[:_SAMPLE_BYTES].decode(errors="ignore")
    name = options.separator or max(SEPARATORS, key=lambda each: _fit(head, SEPARATORS[each]))
    lines = data.count(b"\n") + (not data.endswith(b"\n"))
    check_shape(lines, 1)
    sheet = _regular(data, name, lines) or sheet_of(_rows(data, name), separator=name)
    return sheet, notes


def _regular(data: bytes, name: str, lines: int) -> Sheet | None:
    """Arrow's quick reader, for a file whose every line is one row of the same width."""
    separator, has_quotes = SEPARATORS[name], b'"' in data
    if name == "space" or (has_quotes and b' "' in data):  # it cannot skip spaces before a cell
        return None
    width = len(next(_rows(data[: data.find(b"\n") + 1 or None], name))[1])
    check_shape(lines, width)
    names = [str(at) for at in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(column_names=names, block_size=2**23),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                check_utf8=False,
                column_types=dict.fromkeys(names, pa.string()),
                null_values=[""],
                strings_can_be_null=True,
            ),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) != lines or table.num_columns != width:
        return None
    is_padded = b" " in data or (name != "tab" and b"\t" in data) or not data.isascii()
    columns = [tidy(cells) if is_padded or has_quotes else cells for cells in table.columns]
    sheet = Sheet(columns, np.arange(1, lines + 1), np.full(lines, width), separator=name)
    return sheet.without_blank_rows()


def _rows(data: bytes, name: str) -> Iterator[tuple[int, list[str]]]:
    text, line = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8"), 1
    reader = csv.reader(_bounded(text, name), delimiter=SEPARATORS[name], skipinitialspace=True)
    try:
        for cells in reader:
            if reader.line_num - line > _MOST_LINES_IN_A_CELL and "\n" in cells[-1]:
                raise csv.Error("a quotation mark is never closed")
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"Line {line} is not valid CSV: {error}.") from None


def _bounded(lines: Iterator[str], name: str) -> Iterator[str]:
    """Refuses a huge line before it becomes a list. Most of its separators may be in quotes."""
    for line in lines:
        if len(line) > _SAMPLE_BYTES and name != "space":
            check_shape(1, line.count(SEPARATORS[name]) // 4)
        yield line


def _fit(head: str, separator: str) -> tuple[int, int, int]:
    """How many of the first rows split off a date, split with a figure whole, and split at all."""
    try:
        reader = csv.reader(io.StringIO(head), delimiter=separator, skipinitialspace=True)
        rows = [row[:_SAMPLE_CELLS] for row in islice(reader, _SAMPLE_ROWS) if len(row) > 1]
    except csv.Error:
        return 0, 0, 0
    if separator == " ":  # only where nothing else could be meant
        rows = [row for row in rows if not re.search(r"[;|\t]|,\D|\d,\d.*\.", " ".join(row))]
        rows = [row for row in rows if not any(cell.endswith(":") for cell in row)]  # a remark
    dated = sum(any(looks_like_date(cell.strip()) for cell in row) for row in rows)
    if separator == ",":  # in "AAPL;12,5" it is a decimal mark
        rows = [row for row in rows if not re.search(r"[;|\t]", row[0])]
    figures = sum(any(is_number(cell.strip()) for cell in row) for row in rows)
    return dated, figures, 0 if separator == " " else len(rows)
