"""Rows of text under a header: what every format becomes."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import pairwise

from core.data.options import Options
from core.data.reader.limits import check_shape
from core.data.reader.sheet import Row, Sheet
from core.data.reader.vocabulary import folded, header_key

# A cell of a joined row that is a number or a date, which no header is.
_FIGURE = re.compile(r"(?:^|\0)[-+($€£ ]*\d[\d.,/:' TZ%)-]*(?:\0|$)")
# Of the levels of detail at which a table repeats itself, the first that it has is read.
_LEVELS = ("execution", "order", "trade", "detail", "summary", "lot")


@lru_cache(maxsize=2**12)
def exact_key(name: str) -> str:
    """Unlike `header_key`, it tells "Currency (Total)" from "Currency (Result)"."""
    return re.sub(r"[^\w%]|_", "", folded(name[:200]))


@dataclass(frozen=True, eq=False)
class Table:
    headers: list[str]
    rows: list[Row]
    name: str = ""  # of a section or an element
    titles: list[Row] = field(default_factory=list)  # the rows above the file's first header
    place: str = "Line"
    mark: str = ""  # the decimal mark, where the kind of file settles it
    separator: str = ""

    @cached_property
    def _by_key(self) -> tuple[dict[str, list[int]], dict[str, list[int]]]:
        exact, loose = defaultdict(list), defaultdict(list)
        for at, name in enumerate(self.headers):
            exact[exact_key(name)].append(at)
            loose[header_key(name)].append(at)
        return exact, loose

    def find(self, names: Iterable[str], *, percent: bool = False) -> list[int]:
        """The columns of those names, in their order. "Price" finds "Price (EUR)" failing
        "Price" itself, but "Price %" only with `percent`."""
        found: list[int] = []
        exact, loose = self._by_key
        for name in map(exact_key, names):
            near = (at for at in loose.get(name, ()) if percent or "%" not in self.headers[at])
            found += exact.get(name) or near
        return list(dict.fromkeys(found))

    def texts(self, columns: Sequence[int]) -> list[str]:
        """For each row, the first of those cells that is not blank."""
        texts = [""] * len(self.rows)
        for at in columns:
            texts = [text or row.cell(at) for text, row in zip(texts, self.rows, strict=True)]
        return texts

    def where(self, row: Row) -> str:
        return f"{self.place} {row.line}"

    def quote(self, row: Row) -> str:
        return f"{self.where(row)}: {text_of(row)[:80]}"

    def is_overlong(self, row: Row) -> bool:
        return any(row.cells[len(self.headers) :])

    def at_one_level(self) -> tuple["Table", list[str]]:
        """Without the rows that repeat others, as an order does its fills; and what is left out."""
        columns = self.find(["DataDiscriminator", "LevelOfDetail"])
        levels = [each.lower() for each in self.texts(columns)]
        if not (chosen := next((each for each in _LEVELS if each in levels), "")):
            return self, []
        kept = [row for row, at in zip(self.rows, levels, strict=True) if at in (chosen, "")]
        count = len(self.rows) - len(kept)
        told = [f"Rows that repeat others at another level of detail: {count}."]
        return replace(self, rows=kept), told if count else []


def text_of(row: Row) -> str:
    return " ".join(", ".join(filter(None, row.cells)).split())[:300]


def has_figure(row: Row) -> bool:
    return _FIGURE.search("\0".join(row.cells)) is not None


def table_of_records(
    name: str, records: Sequence[tuple[int, Mapping[str, str]]], place: str = "Line"
) -> Table:
    """From (line, fields). The name is a column too, so that a profile can recognise it."""
    headers = list(dict.fromkeys(key for _, record in records for key in record))
    check_shape(len(records), len(headers))
    rows = [
        Row(line, [name, *(record.get(key, "").strip() for key in headers)])
        for line, record in records
    ]
    return Table(["Section", *headers], rows, name, place=place, mark="point")


def tables_of(
    sheet: Sheet, options: Options, known: frozenset[str], most: int | None = None
) -> list[Table]:
    """A table starts at each row that has two of the `known` headers.

    With `most`, only so many rows are taken, and the last, which shows whether a date changes.
    """
    is_cut = most is not None and len(sheet) > most
    cells = zip(*(each[:most].to_pylist() for each in sheet.columns), strict=True)
    rows = [
        Row(line, [cell or "" for cell in row[:width]])
        for line, width, row in zip(sheet.lines[:most].tolist(), sheet.widths, cells, strict=False)
    ] + ([sheet.row(len(sheet) - 1)] if is_cut else [])
    blank = Table([], [], place=sheet.place, mark=sheet.mark, separator=sheet.separator)
    if rows and rows[0].cell(1) == "Header":
        return _sections(rows, blank)
    starts = [n for n, row in enumerate(rows) if row.line == options.header_line]
    first = starts[0] + 1 if starts else 0
    starts += [n for n in range(first, len(rows)) if _is_header(rows[n], known)]
    starts = starts or _unknown_header(rows)
    return [
        replace(
            blank,
            headers=_names(rows[n].cells),
            rows=rows[n + 1 : end],
            titles=rows[:n] if n == starts[0] else [],
        )
        for n, end in pairwise([*starts, len(rows)])
    ]


def _is_header(row: Row, known: frozenset[str]) -> bool:
    return not has_figure(row) and len(known.intersection(map(header_key, row.cells))) > 1


def _unknown_header(rows: list[Row]) -> list[int]:
    """The widest row of words near the top."""
    widths = [0 if has_figure(row) else sum(map(bool, row.cells)) for row in rows[:20]]
    return [widths.index(max(widths))] if max(widths, default=0) > 1 else []


def _sections(rows: list[Row], blank: Table) -> list[Table]:
    """Each row starts with its section's name, and then says whether it is a header or data."""
    tables: list[Table] = []
    for row in rows:
        if row.cell(1) == "Header":
            headers = _names(["Section", *row.cells[1:]])
            tables.append(replace(blank, headers=headers, rows=[], name=row.cell(0)))
        elif row.cell(1) not in ("SubTotal", "Total", "Notes", ""):
            tables[-1].rows.append(row)
    return tables


def _names(cells: list[str]) -> list[str]:
    """A blank or repeated header is numbered: the one after "Balance" is "Balance 2"."""
    names, last, seen = [], "Column", Counter[str]()
    for cell in cells:
        last = " ".join(cell.split()) or last
        seen[last] += 1
        names.append(last if seen[last] == 1 else f"{last} {seen[last]}")
    return names
