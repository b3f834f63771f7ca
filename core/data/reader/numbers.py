"""Numbers as files spell them: either decimal mark, thousands, currency signs and brackets."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.data.checks import Floats
from core.data.reader.column import Column
from core.data.reader.sheet import Cells, Mask, distinct, matching
from core.errors import UndecidedError

# Spreadsheets' errors all start with #, in every language.
_MISSING = re.compile(
    r"|\.{1,3}|[-–—]{1,3}|n[./]?[adv]\.?|nan|nat|<na>|null|none|nil|k\.a\.|#[^\W\d].{0,40}|#¡.*",
    re.IGNORECASE,
)
_UNIT = r"(?:[A-Z]{0,2}[$€£¥₹₩₽₺₪]|[A-Z]{2}[A-Zpc]|kr\.?|S?Fr\.|zł|Kč|Ft|p)"
_PARTS = re.compile(
    rf"(?P<sign>[-+(]?) ?(?P<before>{_UNIT})? ?(?P<inner>[-+(]?)"
    r"(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.,])?)(?P<exponent>[eE][-+]?[0-9]{1,3})?"
    rf" ?(?P<close>[-)]?) ?(?P<after>%|{_UNIT})?(?P<end>\)?)"
)
# Thousands come in threes behind one kind of mark, or as in India's 12,34,567.
_GRAMMAR = {
    "point": re.compile(
        r"(?:\d*|[1-9]\d{0,2}(?:([,' ])\d{3}(?:\1\d{3})*|(?:,\d\d)+,\d{3}))(?:\.\d*)?"
    ),
    "comma": re.compile(r"(?:\d*|[1-9]\d{0,2}([.' ])\d{3}(?:\1\d{3})*)(?:,\d*)?"),
}
_PLAIN = {"point": r"-?\d{1,30}(\.\d{1,30})?", "comma": r"-?\d{1,30}(,\d{1,30})?"}
_EITHER = r"[^\d.,]*[1-9]\d{0,2}%s\d{3}[^\d.,]*"  # a mark that could be decimal or thousands
_LOOKALIKES = str.maketrans("−–’\u00a0\u202f\u2009", "--'   ")
_ENOUGH_VOTES, _CELLS_AT_ONCE = 200, 2**14
LARGEST = 1e100  # and its inverse the smallest, so that no later product of figures overflows


@dataclass(frozen=True)
class Numbers:
    values: Floats  # a cell with a percent sign is already a fraction
    units: dict[str, Mask]  # the rows that have "%", or a currency's code or sign

    @property
    def percent(self) -> Mask:
        return self.units.get("%", np.zeros(len(self.values), dtype=bool))

    @property
    def lacks_percent(self) -> Mask:
        """The figures other than zero that have no percent sign, where others have one."""
        return ~self.percent & (np.abs(self.values) > 0) & self.percent.any()


def is_number(cell: str) -> bool:
    return _parts(cell) is not None


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def has_numbers(column: Column) -> bool:
    return is_number(column.first) or any(map(is_number, column.texts()))


def in_use(column: Column) -> Mask:
    """The rows that are neither blank nor zero."""
    return matching(column.cells, r".*[1-9].*")


def is_occasional(column: Column) -> bool:
    """Whether its figures come and go, as payments do. A series that starts late has one run."""
    rows = np.flatnonzero(in_use(column))
    is_one_run = len(rows) > 2 and rows[-1] - rows[0] < len(rows)
    return 2 * len(rows) <= len(column.lines) and not is_one_run


def rounding(column: Column, mark: str) -> float:
    """Half of the last decimal that the column's cells show."""
    decimals = re.compile(r"\.(\d+)" if mark == "point" else r",(\d+)")
    places = [len(found[1]) for text in column.texts(200) if (found := decimals.search(text))]
    return 0.5 * 10.0 ** -max(places, default=0)


def decimal_mark(columns: Iterable[Cells], separator: str) -> str:
    """ "point" or "comma": the mark that more cells can only be read with."""
    votes, doubtful = {"point": 0, "comma": 0}, ""
    for whole in columns:
        for start in range(0, len(whole), _CELLS_AT_ONCE):
            cells = whole[start : start + _CELLS_AT_ONCE]
            telling = matching(cells, r".*\d.*") & matching(cells, r".*[.,].*")
            telling &= ~matching(cells, _EITHER % "[.,]")
            for cell in cells.filter(telling).to_pylist():
                if (parts := _parts(cell)) and len(fits := _fitting(parts)) == 1:
                    votes[fits[0]] += 1
                    if sum(votes.values()) == _ENOUGH_VOTES:
                        return max(votes, key=votes.__getitem__)
            doubtful = doubtful or _doubtful(cells, separator)
    if doubtful and not any(votes.values()):
        raise UndecidedError(f"In '{doubtful}' the mark could be decimal or thousands.", "decimal")
    return max(votes, key=votes.__getitem__)


def _doubtful(cells: Cells, separator: str) -> str:
    """A point is taken as decimal unless semicolons, or 999 beside 1.001, cast doubt on it."""
    straddles = all(matching(cells, rf"\D*[1-9]{end}\D*").any() for end in (r"\d\d", r"\.\d{3}"))
    marks = "[.,]" if separator == "semicolon" or straddles else ","
    found = cells.filter(matching(cells, _EITHER % marks))[:100].to_pylist()
    return next(filter(is_number, found), "")


def parse_numbers(column: Column, mark: str) -> Numbers:
    cells = column.cells
    if mark == "point":
        with suppress(pa.ArrowInvalid):
            values = _floats(cells)
            are_ordinary = len(values) and 1 / LARGEST <= values.min() <= values.max() <= LARGEST
            if are_ordinary or not _is_extreme(values).any():
                return Numbers(values, {})
    is_plain, values = matching(cells, _PLAIN[mark]), np.empty(len(cells))
    values[is_plain] = _floats(pc.replace_substring(cells.filter(is_plain), ",", "."))
    rows = np.flatnonzero(~is_plain)
    texts, codes = distinct(cells.take(rows))
    figures, units = np.full(len(texts), np.nan), [""] * len(texts)
    for code, text in enumerate(texts):
        try:
            figures[code], units[code] = _figure(text, mark)
        except ValueError as reason:
            column.refuse(int(rows[(codes == code).argmax()]), str(reason))
    values[rows] = figures[codes]
    by_unit = {}
    for unit in list(dict.fromkeys(filter(None, units)))[:20]:  # a second currency is an error
        by_unit[unit] = np.zeros(len(cells), dtype=bool)
        by_unit[unit][rows] = (np.array(units) == unit)[codes]
    return Numbers(values, by_unit)


def _is_extreme(values: Any) -> Any:
    sizes = abs(values)
    return (sizes > LARGEST) | ((sizes < 1 / LARGEST) & (sizes > 0))


def _floats(cells: Cells) -> Floats:
    return cells.cast(pa.float64()).to_numpy()  # type: ignore[no-any-return]


def _figure(cell: str, mark: str) -> tuple[float, str]:
    if is_missing(cell):
        return np.nan, ""
    if (parts := _parts(cell)) is None:
        raise ValueError("is not a number")
    if mark not in _fitting(parts):
        raise ValueError(f"is not a number with a decimal {mark}, as the others are")
    whole, _, fraction = parts["digits"].partition("." if mark == "point" else ",")
    size = float(f"0{re.sub('[^0-9]', '', whole)}.{fraction}0{parts['exponent'] or ''}")
    if _is_extreme(size):
        raise ValueError("is too large" if size > 1 else "is too small")
    unit = parts["after"] or parts["before"] or ""
    sign = 1 if parts["sign"] + parts["inner"] + parts["close"] in ("", "+") else -1
    return sign * size / (100 if unit == "%" else 1), unit


def _fitting(parts: re.Match[str]) -> list[str]:
    return [mark for mark, grammar in _GRAMMAR.items() if grammar.fullmatch(parts["digits"])]


def _parts(cell: str) -> re.Match[str] | None:
    if len(cell) >= 60:
        return None
    # A spreadsheet keeps a figure as text behind an apostrophe, or as ="1.5".
    parts = _PARTS.fullmatch(cell.translate(_LOOKALIKES).lstrip("'=").strip('"'))
    if parts is None or not re.search("[0-9]", parts["digits"]):
        return None
    signs = parts["sign"] + parts["inner"] + parts["close"] + parts["end"]
    return parts if signs in ("", "+", "-", "()") else None
