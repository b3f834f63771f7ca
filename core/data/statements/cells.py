"""Figures and dates, where one odd cell must not stop the other rows from being read."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress

import numpy as np
import pyarrow as pa

from core.data.history import is_usual_pair
from core.data.options import Options
from core.data.reader.column import Column
from core.data.reader.date_forms import looks_like_date
from core.data.reader.dates import parse_dates
from core.data.reader.numbers import decimal_mark, is_missing, is_number, parse_numbers
from core.data.statements.tables import Table
from core.errors import InputError

# A stamp run together as in OFX and Flex, or a date that is followed by "as of" another.
_DAY_OF_STAMP = re.compile(r"(\d{8})(?:\d{4}(?:\d\d)?(?:[.\[].*)?|[;\[].*)|(.*?)(?: as of .*|;.*)")
_SIGNS = {"US$": "USD", "CA$": "CAD", "C$": "CAD", "AU$": "AUD", "A$": "AUD", "$": "USD"}
_SIGNS |= {"€": "EUR", "£": "GBP"}
_CURRENCY = re.compile(r"\b[A-Z]{3}\b|[A-Z]{0,2}[$€£]")
UNREADABLE = math.inf


def column_of(table: Table, name: str, texts: list[str]) -> Column:
    """`texts` has a cell for each of the table's rows."""
    return _column(texts, name, [row.line for row in table.rows], table.place)


def mark_of(table: Table, columns: Iterable[list[str]], options: Options) -> str:
    cells = (_column(texts).cells for texts in columns)
    return table.mark or options.decimal or decimal_mark(cells, table.separator)


def figures(texts: list[str], mark: str) -> list[float | None]:
    """None where blank, and `UNREADABLE` where it is no number.

    Exports that were joined mix decimal marks. A cell is then read if only one reading fits it.
    """
    distinct = list(set(texts))
    with suppress(InputError):
        return _by_cell(texts, dict(zip(distinct, _parsed(distinct, mark), strict=True)))
    other = "comma" if mark == "point" else "point"
    ours, theirs = _each_parsed(distinct, mark), _each_parsed(distinct, other)
    pairs = list(zip(ours, theirs, strict=True))
    if any(one == UNREADABLE != two for one, two in pairs):
        is_mixed = any(one != UNREADABLE == two for one, two in pairs)
        ours = [_agreed(*pair) for pair in pairs] if is_mixed else theirs
    return _by_cell(texts, dict(zip(distinct, ours, strict=True)))


def days(table: Table, name: str, texts: list[str], order: str | None) -> list[str]:
    """ISO dates, blank where a cell holds none."""
    bare = {text: _without_time(text) for text in set(texts)}
    bare = {text: day for text, day in bare.items() if is_date(day)}
    if not (dated := [n for n, text in enumerate(texts) if text in bare]):
        return [""] * len(texts)
    lines = [table.rows[n].line for n in dated]
    column = _column([bare[texts[n]] for n in dated], name, lines, table.place)
    stamps = parse_dates(column, order).clocks.view("datetime64[us]")
    found = dict(zip(dated, np.datetime_as_string(stamps, "D").tolist(), strict=True))
    return [found.get(n, "") for n in range(len(texts))]


def is_date(text: str) -> bool:
    return looks_like_date(_without_time(text), counts=True)


def currency_in(text: str) -> str:
    """Of a figure such as "$5", or a header such as "Value in EUR"."""
    found = _CURRENCY.findall(text)
    return next(
        (_SIGNS.get(each, each) for each in found if is_currency(_SIGNS.get(each, each))), ""
    )


def is_currency(code: str) -> bool:
    return code == "USD" or (len(code) == 3 and code.isupper() and is_usual_pair(code + "USD"))


def _without_time(text: str) -> str:
    found = _DAY_OF_STAMP.fullmatch(text[:80])
    return found[1] or found[2] if found else text


def _column(
    texts: list[str], name: str = "", lines: list[int] | None = None, place: str = ""
) -> Column:
    cells = pa.chunked_array([[text or None for text in texts]], pa.string())
    return Column(name, cells, np.array(lines or range(len(texts))), place)


def _parsed(texts: list[str], mark: str) -> list[float]:
    numbers = parse_numbers(_column(texts), mark)
    return list(map(float, np.where(numbers.percent, UNREADABLE, numbers.values)))


def _each_parsed(texts: list[str], mark: str) -> list[float]:
    """Halving finds the odd cells, and leaves the rest to be parsed in bulk."""
    with suppress(InputError):
        return _parsed(texts, mark)
    if len(texts) == 1 or not any(is_number(text) or is_missing(text) for text in texts):
        return [UNREADABLE] * len(texts)
    half = len(texts) // 2
    return _each_parsed(texts[:half], mark) + _each_parsed(texts[half:], mark)


def _agreed(one: float, other: float) -> float:
    if UNREADABLE in (one, other):
        return min(one, other)
    return one if one == other or math.isnan(one) else UNREADABLE


def _by_cell(texts: list[str], values: dict[str, float]) -> list[float | None]:
    found = {text: None if math.isnan(value) else value for text, value in values.items()}
    return [found[text] for text in texts]
