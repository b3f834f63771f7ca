"""From a file's bytes to its sheets, allowing for the titles and notices that brokers add."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

from core.data.options import Options
from core.data.reader.files import open_sheets
from core.data.reader.sheet import Sheet
from core.data.reader.text import SEPARATORS
from core.data.reader.vocabulary import header_key
from core.data.statements.brokers import PLAIN, PROFILES
from core.data.statements.position_rows import COLUMNS
from core.data.statements.profile import Profile
from core.errors import InputError

Opened = tuple[list[Sheet], list[str]]  # as from `open_sheets`
Opener = Callable[[], Opened]
_HEAD_BYTES = 2**15
_PACKED = (b"\x1f\x8b", b"PK", b"\xd0\xcf", b"PAR1", b"\xff\xfe", b"\xfe\xff", b"<")
# After a blank line, one quoted cell of many lines that ends the file.
_NOTICE = re.compile(
    rb'\n[\s\xc2\xa0]{0,4}\n"(?![^\n]*"[,;\r\n])(?:(?!"[,;]").){1,20000}"\s*\Z', re.DOTALL
)


def known_headers(profiles: Sequence[Profile]) -> frozenset[str]:
    return _built_in_headers().union(*(each.header_keys() for each in profiles))


@cache
def _built_in_headers() -> frozenset[str]:
    keys = [*COLUMNS.values(), *(each.header_keys() for each in [*PROFILES, PLAIN])]
    return frozenset().union(*keys)


def opening_sheet(data: bytes, options: Options) -> Sheet | None:
    """The first lines of a large text, which tell whether the rest need be read; else None."""
    end = data.find(b"\n", _HEAD_BYTES)
    if len(data) < 4 * _HEAD_BYTES or end < 0 or data.startswith(_PACKED) or b"\0" in data[:end]:
        return None
    try:
        return open_sheets(data[:end], options)[0][0]
    except InputError:  # the cut may have fallen inside a cell
        return None


def _separator_of_header(sheet: Sheet) -> str:
    """Where a title has the file's only date, the usual reader splits its cells at spaces."""
    for n in range(min(len(sheet), 20) if sheet.separator == "space" else 0):
        line = " ".join(sheet.row(n).cells)
        for name, mark in SEPARATORS.items():
            if (
                name != "space"
                and len(known_headers(()) & {*map(header_key, line.split(mark))}) > 1
            ):
                return name
    return ""


def chosen_sheets(data: bytes, options: Options, opener: Opener | None) -> tuple[Opened, list[str]]:
    """The sheets to read, with notes; and what is left out."""
    left_out = []
    if notice := _NOTICE.search(data, max(len(data) - _HEAD_BYTES, 0)):
        data, opener = data[: notice.start()], None
        left_out = ["The notice at the end of the file."]
    sheets, notes = opener() if opener else open_sheets(data, options)
    if not options.separator and (separator := _separator_of_header(sheets[0])):
        sheets, notes = open_sheets(data, replace(options, separator=separator))
    return ([s for s in sheets if len(s) and options.sheet in (None, s.name)], notes), left_out
