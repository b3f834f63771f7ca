"""One column of a table's body, which can say where each of its cells came from."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NoReturn

import pyarrow.compute as pc

from core.data.reader.sheet import Cells, Mask, Rows
from core.data.reader.vocabulary import header_key
from core.errors import InputError


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    cells: Cells
    lines: Rows
    place: str = "Line"
    symbol: str = ""  # whose figures these are, where a second header row says so
    total: "Column | None" = None  # its one cell in a row of totals under the table

    @property
    def key(self) -> str:
        return header_key(self.name)

    @cached_property
    def first(self) -> str:
        """The first cell that is not blank."""
        filled = self.cells if self.cells[0].is_valid else self.cells.drop_null()
        return filled[0].as_py() if len(filled) else ""

    @property
    def is_percent(self) -> bool:
        """Whether its header or its first cell has a percent sign."""
        return "%" in self.name + self.first

    def texts(self, most: int = 1000) -> list[str]:
        """The first few different cells that are not blank."""
        return pc.unique(self.cells.drop_null())[:most].to_pylist()  # type: ignore[no-any-return]

    def rows(self, rows: Rows) -> "Column":
        return replace(self, cells=self.cells.take(rows), lines=self.lines[rows])

    def about(self, row: int, reason: str) -> str:
        cell = self.cells[row].as_py() or ""
        shown = cell if len(cell) <= 40 else cell[:40] + "…"
        return f"{self.place} {self.lines[row]}, column '{self.name}': {shown!r} {reason}."

    def refuse(self, row: int, reason: str) -> NoReturn:
        raise InputError(self.about(row, reason))

    def refuse_any(self, wrong: Mask, reason: str) -> None:
        if wrong.any():
            self.refuse(int(wrong.argmax()), reason)

    def both(self, one: int, other: int) -> str:
        return f"{self.place}s {self.lines[one]} and {self.lines[other]}, column '{self.name}'"


def named(columns: list[Column], keys: tuple[str, ...]) -> Column | None:
    """The column with the earliest of `keys`."""
    by_key = {each.key: each for each in reversed(columns)}
    return next((by_key[key] for key in keys if key in by_key), None)
