"""From a file's bytes to sheets. The kind of file is told by its content, never by its name."""

import gzip
import io
import re
import sys
import time
import zipfile
import zlib
from pathlib import Path

from core.data.options import Options
from core.data.reader import limits
from core.data.reader.encoding import as_utf8, file_start
from core.data.reader.sheet import Sheet
from core.data.reader.text import text_sheet
from core.errors import InputError

QUIET_SECONDS, _ATTEMPTS = 1.0, 3
_ZIP_FAULTS = (zipfile.BadZipFile, OSError, EOFError, RuntimeError, ValueError, zlib.error)
_SPREADSHEET_XML = re.compile(rb"<(?:\w+:)?workbook[^<>]*office:spreadsheet")
_SAVE_AS = "Save its table as CSV or .xlsx, and use that."
_QUANTCONNECT = (
    "This is a QuantConnect backtest result, in JSON. Export its Strategy Equity series as CSV, "
    "with a column of dates and one named Equity, and use that."
)
_OTHER_KINDS = {
    b"%PDF": "a PDF",
    b"SQLite format 3": "a database or an exported workspace",
    b"<!doctype": "a web page",
    b"<html": "a web page",
    b"<table": "a web page",
    b"<?xml": "an XML file",
}


def file_bytes(path: Path) -> bytes:
    """A path of "-" is standard input."""
    try:
        if str(path) == "-":
            return sys.stdin.buffer.read(limits.MAX_BYTES + 1)
        limits.check_bytes(size := path.stat().st_size)
        with path.open("rb") as file:
            return file.read(size if path.is_file() else limits.MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def settled_bytes(path: Path) -> bytes:
    """The file, once nothing has written to it for a moment."""
    for _ in range(_ATTEMPTS):
        before = _stamp(path)
        time.sleep(min(max(QUIET_SECONDS - (time.time() - before[0]), 0), QUIET_SECONDS))
        data = file_bytes(path)
        if _stamp(path) == before:
            return data
    raise InputError(f"{path} is still being written.")


def _stamp(path: Path) -> tuple[float, int]:
    try:
        status = path.stat()
    except OSError:  # which reading it will name
        return 0, 0
    return status.st_mtime, status.st_size


def cut_number(data: bytes) -> float | None:
    """The figure that a text ends in, if it has no line end after it and fewer decimals than
    each of the five above it."""
    between = rb"[;\t|]" if re.search(rb"[;\t|]", data[-200:]) else rb","
    rows = [re.split(between, line.strip()) for line in data[-200_000:].split(b"\n")[-6:]]
    at = len(rows[-1]) - 1
    cells = [re.fullmatch(rb"(\d+)(?:[.,](\d*))?", b"".join(row[at : at + 1])) for row in rows]
    places = [len(cell[2] or b"") for cell in cells if cell]
    if (last := cells[-1]) and len(places) > 2 and places[-1] < min(places[:-1]):
        return float(last[1] + b"." + (last[2] or b"0"))
    return None


def open_sheets(data: bytes, options: Options) -> tuple[list[Sheet], list[str]]:
    """The sheets of a workbook, or the one sheet of any other file; and notes."""
    limits.check_bytes(len(data))
    if data.startswith(b"\x1f\x8b"):
        data = _gunzipped(data)
    if data.startswith(b"PK\x03\x04"):
        data = _unzipped(data)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from core.data.reader.workbook import workbook_sheets  # its libraries are slow to import

        return workbook_sheets(data, options), []
    if data.startswith(b"PAR1"):
        from core.data.reader.parquet import parquet_sheet

        return [parquet_sheet(data)], []
    start = file_start(data).lower()
    if start.startswith(b"<") and _SPREADSHEET_XML.search(start):
        from core.data.reader.spreadsheet_xml import spreadsheet_xml_sheets

        return spreadsheet_xml_sheets(data, options), []
    if re.match(rb'\{\s*"|\[\s*[\[{]', start):
        is_backtest = b'"Strategy Equity"' in data
        raise InputError(_QUANTCONNECT if is_backtest else f"This is a JSON file. {_SAVE_AS}")
    for signature, kind in _OTHER_KINDS.items():
        if start.startswith(signature.lower()):
            raise InputError(f"This is {kind}. {_SAVE_AS}")
    sheet, notes = text_sheet(data, options)
    return [sheet], notes


def opening_lines(data: bytes) -> list[str]:
    """The start of a text file, cut to what a screen shows; nothing for any other kind."""
    try:
        text = as_utf8(data[:40_000], None)[0]
    except InputError:
        return []
    return [line[:160] for line in text.decode().split("\n")[:12]]


def _gunzipped(data: bytes) -> bytes:
    unpacked = io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            while part := file.read(2**20):
                limits.check_bytes(unpacked.tell() + unpacked.write(part))
    except (OSError, EOFError, zlib.error):
        raise InputError("The gzip file is damaged or cut short.") from None
    return unpacked.getvalue()


def _unzipped(data: bytes, is_inner: bool = False) -> bytes:
    """A workbook as it is, or an archive's one file. zipfile unpacks no more than is declared."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            limits.check_bytes(sum(each.file_size for each in archive.infolist()))
            if "xl/workbook.xml" in archive.namelist():
                return data
            names = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
            if len(names) != 1 or is_inner:
                raise InputError(
                    f"This is neither an .xlsx workbook nor a zip archive of one file. {_SAVE_AS}"
                )
            inner = archive.read(names[0])
    except InputError:
        raise
    except _ZIP_FAULTS:
        raise InputError("The Excel workbook or zip archive is damaged or locked.") from None
    return _unzipped(inner, is_inner=True) if inner.startswith(b"PK\x03\x04") else inner
