"""A table of tickers with weights or units."""

import numpy as np

from core.data.checks import Floats
from core.data.options import HOLDINGS, Options
from core.data.reader import vocabulary as words
from core.data.reader.column import Column, named
from core.data.reader.date_forms import looks_like_date
from core.data.reader.header import Header
from core.data.reader.numbers import Numbers, decimal_mark, is_number, parse_numbers
from core.data.reader.sheet import Row, Sheet
from core.data.reader.table import TITLE_ROWS, columns_of
from core.data.reader.vocabulary import header_key
from core.data.statement import Holdings
from core.errors import InputError, UndecidedError

_NAMES, _AMOUNTS = (*words.SYMBOL, *words.LABEL), (*words.WEIGHT, *words.UNITS)
MOST_HOLDINGS = 2000


def read_holdings(sheet: Sheet, options: Options) -> tuple[Holdings, list[str]] | None:
    """None if the sheet is not such a table."""
    if not (found := _columns(sheet, options)):
        return None
    names, figures, notes = found
    mark = sheet.mark or options.decimal or decimal_mark([figures.cells], sheet.separator)
    numbers = parse_numbers(figures, mark)
    tickers = [" ".join((cell or "").split()) for cell in names.cells.to_pylist()]
    is_total = np.array([header_key(each) in words.TOTAL for each in tickers])
    is_total[-1] |= not tickers[-1] and bool(
        np.isclose(np.nansum(numbers.values[:-1]), numbers.values[-1], rtol=1e-3)
    )
    names.refuse_any(~is_total & (np.array(tickers) == ""), "is not a ticker")
    figures.refuse_any(~is_total & np.isnan(numbers.values), "is not an amount")
    content = options.content if options.content in HOLDINGS else None
    content = content or _content(figures, numbers, numbers.values[~is_total])
    if content == "units":
        figures.refuse_any(numbers.percent, "is a percentage, not a number of units")
    values = numbers.values / np.where(numbers.percent | (content != "weights-percent"), 1, 100)
    amounts = _by_ticker(names, tickers, values, np.flatnonzero(~is_total), options.duplicates)
    cash = {name: amounts.pop(name) for name in list(amounts) if header_key(name) in words.CASH}
    if not amounts:
        raise InputError("The table has no holdings.")
    notes += [f"The row '{name}' is taken as cash, not as a ticker." for name in cash]
    if content == "units":
        notes.insert(0, f"The column '{figures.name}' was read as units.")
        return Holdings("units", amounts, sum(cash.values())), notes
    scale = "percent" if content == "weights-percent" else "fractions"
    total = f"They come to {sum(amounts.values()):.2%}, and the rest is cash."
    notes.insert(0, f"The column '{figures.name}' was read as weights, in {scale}. {total}")
    return Holdings("weights", amounts), notes


def _columns(sheet: Sheet, options: Options) -> tuple[Column, Column, list[str]] | None:
    head = (sheet.row(n) for n in range(min(len(sheet) - 1, TITLE_ROWS)))
    for n, row in enumerate(head):
        keys = {header_key(cell) for cell in row.cells}
        if keys & set(_NAMES) and keys & set(_AMOUNTS):
            return _under_header(sheet, n, options)
        if any(map(looks_like_date, row.cells[:3])) and n > 10:
            return None
    # Two bare columns, as pasted from a sheet.
    is_pair = len(sheet.columns) == 2 and 0 < len(sheet) <= MOST_HOLDINGS
    rows = [sheet.row(n) for n in range(len(sheet))] if is_pair else []
    first = int(bool(rows) and not is_number(rows[0].cell(1)))  # under a header of any words
    if not rows[first:] or not all(map(_is_holding, rows[first:])):
        return None
    if first and options.content not in HOLDINGS and "%" not in rows[1].cell(1):
        return None
    header = Header(rows[0].cells if first else [], [], [])
    names, figures = columns_of(sheet, np.arange(first, len(sheet)), header)
    return names, figures, []


def _is_holding(row: Row) -> bool:
    is_name = any(map(str.isalpha, row.cell(0))) and not looks_like_date(row.cell(0))
    return is_name and is_number(row.cell(1))


def _under_header(
    sheet: Sheet, header: int, options: Options
) -> tuple[Column, Column, list[str]] | None:
    body = np.arange(header + 1, len(sheet))
    columns = columns_of(sheet, body, Header(sheet.row(header).cells, [], []))
    dated = (each for each in columns if each.key in words.DATE and len(each.texts(2)) > 1)
    if any(looks_like_date(each.texts(2)[1], counts=True) for each in dated):
        if options.content not in HOLDINGS and named(columns, (*words.LEVELS, *words.VALUE)):
            return None  # a long table of prices
        raise InputError("The file lists holdings on several dates. Keep the rows of one date.")
    if len(body) > MOST_HOLDINGS:
        raise InputError(f"The file lists more than {MOST_HOLDINGS:,} holdings.")
    names = named(columns, _NAMES)
    figures = named(columns, words.UNITS) if options.content == "units" else None
    if not names or not (figures := figures or named(columns, _AMOUNTS)):
        return None
    end = len(body)  # a footer has a text, or a gap before it, and no figure
    while end and not is_number(figures.cells[end - 1].as_py() or ""):
        if sum(map(bool, sheet.row(body[end - 1]).cells)) > 1 or end == 1:
            break
        text = next(filter(None, sheet.row(body[end - 1]).cells))
        if " " not in text and figures.lines[end - 1] - figures.lines[end - 2] == 1:
            break
        end -= 1
    notes = [f"Left out: the text from line {figures.lines[end]}."] if end < len(body) else []
    return names.rows(np.arange(end)), figures.rows(np.arange(end)), notes


def _content(figures: Column, numbers: Numbers, values: Floats) -> str:
    if figures.key in words.UNITS and not numbers.percent.any():
        return "units"
    if numbers.percent.any() or "%" in figures.name:
        return "weights-percent"
    if figures.key in words.WEIGHT:
        for content, whole in (("weights-fraction", 1), ("weights-percent", 100)):
            if 0.5 <= values.sum() / whole <= 1.05:
                return content
    raise UndecidedError(
        f"The amounts in '{figures.name}' come to {values.sum():g}: they could be units, or "
        "weights in percent or as fractions.",
        "holdings",
    )


def _by_ticker(
    names: Column, tickers: list[str], values: Floats, rows: np.ndarray, keep: str | None
) -> dict[str, float]:
    amounts: dict[str, float] = {}
    for row in rows:
        name, value = tickers[row], float(values[row])
        if name in amounts and not keep:
            where = names.both(tickers.index(name), row)
            raise UndecidedError(f"{where}: '{name}' is listed twice.", "duplicates")
        if name not in amounts or keep != "first":
            amounts[name] = value + (amounts.get(name, 0.0) if keep == "add" else 0.0)
    return amounts
