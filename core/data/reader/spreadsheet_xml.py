"""Excel 2003's XML workbooks (SpreadsheetML), which fund houses send as .xls."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NoReturn
from xml.parsers import expat

from core.data.options import Options
from core.data.reader.encoding import as_utf8
from core.data.reader.limits import MAX_DEPTH, check_shape
from core.data.reader.sheet import Sheet
from core.data.reader.workbook import Percent, sheets_of, shows_percent
from core.errors import InputError

_DECLARED = re.compile(rb"""<\?xml[^>]{0,40}encoding=["'](?!utf)([\w-]{1,30})""", re.IGNORECASE)
_BARE_AMPERSAND = re.compile(rb"&(?!#?\w{1,30};)")
Rows = dict[int, dict[int, Any]]


def spreadsheet_xml_sheets(data: bytes, options: Options) -> list[Sheet]:
    declared = _DECLARED.search(data[:200])
    text = as_utf8(data, options.encoding or (declared[1].decode() if declared else None))[0]
    book, parser = _Book(), expat.ParserCreate("utf-8")
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = _refuse_doctype  # without one, no entity can be declared
    parser.StartElementHandler, parser.EndElementHandler = book.start, book.end
    parser.CharacterDataHandler = book.characters
    try:
        parser.Parse(_mended(text), True)
    except expat.ExpatError as error:
        raise InputError(f"The XML workbook is damaged or cut short: {error}.") from None
    return sheets_of(((name, _grid(rows)) for name, rows in book.sheets), options)


def _mended(text: bytes) -> bytes:
    """Exporters put stray bytes before the declaration, and write "S&P 500" as it is."""
    text = text[max(text.rfind(b"<?xml ", 0, 200), text.find(b"<")) :]
    return text if b"<![CDATA[" in text else _BARE_AMPERSAND.sub(b"&amp;", text)


def _refuse_doctype(*_: object) -> NoReturn:
    raise InputError("The XML workbook declares a document type, which is not accepted.")


def _grid(rows: Rows) -> Iterator[list[Any]]:
    for line in range(1, max(rows, default=0) + 1):
        cells = rows.get(line, {})
        yield [cells.get(at) for at in range(1, max(cells, default=0) + 1)]


class _Book:
    """Gathers the visible sheets' cells as the parser meets them."""

    def __init__(self) -> None:
        self.sheets: list[tuple[str, Rows]] = []
        self._open: list[tuple[str, dict[str, str]]] = []
        self._percent_styles: set[str] = set()
        self._rows: Rows = {}
        self._text: list[str] = []
        self._is_hidden = False
        self._line = self._at = self._lines = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag, given = _local(tag), {_local(key): value for key, value in attributes.items()}
        if len(self._open) >= MAX_DEPTH:
            raise InputError(f"The XML workbook is nested more than {MAX_DEPTH} deep.")
        if tag == "Worksheet":
            self._rows, self._line, self._is_hidden = {}, 0, False
        elif tag == "Row":
            line, self._at = max(_count(given, "Index"), self._line + 1), 0
            self._lines, self._line = self._lines + line - self._line, line
            check_shape(self._lines, 1)  # of all sheets, since a skipped row takes no bytes
        elif tag == "Cell":
            self._at = max(_count(given, "Index"), self._at + 1)
        elif tag in ("Data", "Visible"):
            self._text = []
        elif tag == "NumberFormat" and self._open:
            shown = given.get("Format")
            if shown == "Percent" or shows_percent(shown):
                self._percent_styles.add(self._open[-1][1].get("ID", ""))
        self._open.append((tag, given))

    def characters(self, text: str) -> None:
        self._text.append(text)

    def end(self, _: str) -> None:
        tag, given = self._open.pop()
        if tag == "Data" and self._open and self._open[-1][0] == "Cell":  # not a comment's
            check_shape(len(self._rows) + 1, self._at)
            value = self._value(given.get("Type"), self._open[-1][1].get("StyleID"))
            self._rows.setdefault(self._line, {})[self._at] = value
        elif tag == "Cell":
            self._at += _count(given, "MergeAcross")
        elif tag == "Visible":
            self._is_hidden = "Hidden" in "".join(self._text)
        elif tag == "Worksheet" and not self._is_hidden:
            self.sheets.append((given.get("Name") or f"Sheet{len(self.sheets) + 1}", self._rows))

    def _value(self, kind: str | None, style: str | None) -> Any:
        text = "".join(self._text).strip()
        if kind == "Number":
            with suppress(ValueError):  # some exporters call "--" a number
                return Percent(text) if style in self._percent_styles else float(text)
        return text.removesuffix("T00:00:00.000") if kind == "DateTime" else text


def _local(name: str) -> str:
    return name.rpartition(":")[2]


def _count(attributes: dict[str, str], name: str) -> int:
    text = attributes.get(name, "0")
    if not re.fullmatch("[0-9]{1,9}", text):
        raise InputError(f"The XML workbook is damaged: its {name} '{text[:20]}' is not a count.")
    return int(text)
