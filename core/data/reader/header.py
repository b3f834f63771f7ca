"""The rows above a table's body: titles, the header, and any row of symbols."""

import re
from dataclasses import dataclass

from core.data.reader import vocabulary
from core.data.reader.date_forms import looks_like_date
from core.data.reader.sheet import Row
from core.data.reader.vocabulary import header_key

_PAIR = re.compile(r"\('(.*)', '(.*)'\)")  # how pandas names a column of two levels
# The fields that may follow a name, and those of which one must.
_GROUPS = (
    (frozenset(vocabulary.BAR), vocabulary.BAR),
    (frozenset([*vocabulary.VALUE, *vocabulary.FLOWS]), vocabulary.FLOWS),
    (frozenset([*vocabulary.LEVELS, *vocabulary.PAYOUTS]), vocabulary.PAYOUTS),
)


@dataclass(frozen=True)
class Header:
    names: list[str]
    symbols: list[str]  # whose figures each column holds, where a header says so
    titles: list[Row]  # the rows that are left out


def find_header(above: list[Row], at: int, *, is_stated: bool) -> Header:
    """From the rows above the body, whose dates are in column `at`."""
    keys = [header_key(row.cell(at)) for row in above[-3:]]
    if is_stated:
        return _split(above[-1].cells, above[:-1])
    if sorted(keys[:2]) == ["price", "ticker"]:  # as yfinance writes it
        rows = {key: row.cells for key, row in zip(keys[:2], above[-len(keys) :], strict=False)}
        return Header(rows["price"], rows["ticker"], above[: -len(keys)])
    # A row of units or remarks may stand between the header and the figures.
    has_units = len(keys) > 1 and keys[-2] in vocabulary.DATE and keys[-1] not in vocabulary.DATE
    if has_units and len(above[-2].cells) == len(above[-1].cells) and not has_date(above[-2]):
        return _split(above[-2].cells, [*above[:-2], above[-1]])
    # pandas gives the name of the index a row of its own, under columns of two levels.
    if len(above) > 2 and not any(above[-1].beside(at)) and not above[-2].cell(at):
        levels = sorted(above[-3:-1], key=lambda row: not _names_fields(row.beside(at)))
        return Header(levels[0].cells, levels[1].cells, above[:-3])
    if not above or len(above[-1].cells) < 2:
        return Header([], [], above)
    return _under_symbols(above, at) or _split(above[-1].cells, above[:-1])


def has_date(row: Row) -> bool:
    return any(looks_like_date(cell) and not cell.isdigit() for cell in row.cells[:50])


def _names_fields(cells: list[str]) -> bool:
    """Whether the cells say only what the figures are, and not whose."""
    return any(cells) and all(header_key(cell) in vocabulary.KNOWN for cell in cells if cell)


def _under_symbols(above: list[Row], at: int) -> Header | None:
    """Terminals write a symbol over each group of fields, and may name the fields twice."""
    header = above[-1]
    if not any(map(vocabulary.is_generic, header.beside(at))):
        return None
    for rise, row in enumerate(reversed(above[-3:-1]), 1):
        if row.cell(at) or row.line != header.line - rise:
            break
        if not _names_fields(row.cells):
            symbols = [""]
            for n in range(len(header.cells)):
                symbols.append(row.cell(n) or symbols[-1])
            return Header(header.cells, symbols[1:], above[: -rise - 1])
    return None


def _split(names: list[str], titles: list[Row]) -> Header:
    """Headers such as AAPL.Close and Close_AAPL name a symbol too, if it has a whole bar; and
    those such as "ISA Value" an account, if there are flows."""
    for fields, needed in _GROUPS:
        pairs = [_field_and_symbol(name, fields) for name in names]
        symbols = [symbol for _, symbol in pairs if symbol]
        is_whole = len(symbols) >= len(list(filter(None, names))) - 1
        has_needed = is_whole and any(header_key(field) in needed for field, _ in pairs)
        if has_needed and len(set(symbols)) < len(symbols):
            return Header([field for field, _ in pairs], [symbol for _, symbol in pairs], titles)
    return Header(names, [], titles)


def _field_and_symbol(name: str, fields: frozenset[str]) -> tuple[str, str]:
    if header_key(name) in vocabulary.KNOWN:
        return name, ""
    cuts = [(name[: cut.start()], name[cut.end() :]) for cut in re.finditer("[ ._]+", name[:80])]
    found = _PAIR.fullmatch(name)
    halves = [(found[1], found[2])] if found else cuts
    fitting = [
        (field, symbol)
        for pair in halves
        for field, symbol in (pair, pair[::-1])
        if header_key(field) in fields
    ]
    return max(fitting, key=lambda pair: len(pair[0]), default=(name, ""))
