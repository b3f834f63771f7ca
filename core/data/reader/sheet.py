"""A grid of text cells: what every kind of file becomes."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import islice, zip_longest
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from core.data.reader.limits import check_shape

Cells = Any  # an Arrow column of trimmed text, null where blank
Rows = NDArray[np.intp]
Mask = NDArray[np.bool_]
_ROWS_AT_ONCE = 2_000


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]

    def cell(self, at: int) -> str:
        return self.cells[at] if at < len(self.cells) else ""

    def beside(self, at: int) -> list[str]:
        return self.cells[:at] + self.cells[at + 1 :]


@dataclass(frozen=True, eq=False)
class Sheet:
    """Only the rows that hold anything."""

    columns: list[Cells]
    lines: Rows
    widths: Rows  # how many cells each row had in the file
    name: str = ""  # of a workbook's sheet
    place: str = "Line"  # what a message calls a row
    separator: str = ""
    mark: str = ""  # the decimal mark, where the kind of file settles it
    zone: str = ""  # likewise
    _rows: dict[int, Row] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.lines)

    def cell(self, row: int, at: int) -> str:
        return self.columns[at][row].as_py() or ""

    def row(self, row: int) -> Row:
        if row not in self._rows:
            cells = [self.cell(row, at) for at in range(self.widths[row])]
            self._rows[row] = Row(int(self.lines[row]), cells)
        return self._rows[row]

    def between(self, first: int, end: int) -> "Sheet":
        """Some adjacent columns as a sheet of their own."""
        widths = np.clip(self.widths - first, 0, end - first)
        return replace(self, columns=self.columns[first:end], widths=widths).without_blank_rows()

    def without_blank_rows(self) -> "Sheet":
        kept = np.zeros(len(self), dtype=bool)
        for cells in self.columns:
            kept |= mask(pc.is_valid(cells))
            if kept.all():
                return self
        columns = [cells.filter(kept) for cells in self.columns]
        return replace(self, columns=columns, lines=self.lines[kept], widths=self.widths[kept])


def sheet_of(rows: Iterable[tuple[int, list[str]]], **details: str) -> Sheet:
    """From (line, cells) of any widths, a few thousand at a time so that no list grows large."""
    chunks: list[list[Any]] = []
    lines, widths, count, rows = [np.empty(0, np.intp)], [np.empty(0, np.intp)], 0, iter(rows)
    while batch := list(islice(rows, _ROWS_AT_ONCE)):
        lines.append(np.array([line for line, _ in batch]))
        widths.append(np.array([len(cells) for _, cells in batch]))
        width = max(len(chunks), int(widths[-1].max()))
        check_shape(count + len(batch), width)
        chunks += [[pa.nulls(count, pa.string())] for _ in range(width - len(chunks))]
        columns = zip_longest(*(cells for _, cells in batch))
        for chunk, cells in zip_longest(chunks, columns, fillvalue=[None] * len(batch)):
            chunk.append(pa.array(cells, pa.string()))
        count += len(batch)
    trimmed = [tidy(pa.chunked_array(chunk, pa.string())) for chunk in chunks]
    sheet = Sheet(trimmed, np.concatenate(lines), np.concatenate(widths), **details)
    return sheet.without_blank_rows()


def tidy(cells: Cells) -> Cells:
    cells = pc.utf8_trim_whitespace(cells)
    blank = pc.equal(pc.binary_length(cells), 0)
    return pc.if_else(blank, None, cells) if pc.any(blank).as_py() else cells


def mask(found: Any) -> Mask:
    """An Arrow test's result, false for blank cells."""
    return np.array(found.fill_null(False) if found.null_count else found, dtype=bool)


def matching(cells: Cells, pattern: str) -> Mask:
    return mask(pc.match_substring_regex(cells, f"^(?:{pattern})$"))


def distinct(cells: Cells) -> tuple[list[str], Rows]:
    """The different texts in order of appearance, and each cell's place among them."""
    coded = pc.dictionary_encode(cells, null_encoding="encode").combine_chunks()
    return [text or "" for text in coded.dictionary.to_pylist()], np.asarray(coded.indices)
