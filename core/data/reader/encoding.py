"""From text in any usual encoding to UTF-8."""

import codecs
import re

from core.data.options import CODE_PAGES
from core.data.reader import vocabulary
from core.data.reader.date_forms import MONTHS
from core.errors import InputError

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def as_utf8(data: bytes, stated: str | None) -> tuple[bytes, list[str]]:
    """The text with plain line feeds, and a note if its encoding had to be assumed."""
    encoding, notes = stated or _unicode_encoding(data), []
    if encoding != "utf-8" or not data.isascii():
        try:
            data = data.decode(encoding).encode()
        except LookupError:
            raise InputError(f"There is no encoding named '{encoding[:40]}'.") from None
        except UnicodeError:
            if stated or encoding != "utf-8":
                raise InputError(f"The file is not valid {encoding.upper()} text.") from None
            data = data.removeprefix(codecs.BOM_UTF8)
            page = max(CODE_PAGES, key=lambda each: _known_words(data, each))
            data = data.decode(page, errors="replace").encode()
            notes = [
                f"The file is not UTF-8 and was read as {CODE_PAGES[page]}: if names look wrong, "
                "state its encoding."
            ]
        data = data.replace(codecs.BOM_UTF8, b"")
    data = data.rstrip(b"\x00\x1a")
    if b"\x00" in data:
        raise InputError("This is not a text file. Save its table as CSV, and use that.")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data, notes


def file_start(data: bytes) -> bytes:
    """Enough to tell the kind of file by, without a byte-order mark, leading blanks, or the zero
    bytes of UTF-16."""
    return data[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")


def _unicode_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows itself by the zero half of each digit and letter.
    sample = data[:400]
    if sample[1::2].count(0) > len(sample) / 4:
        return "utf-16-le"
    return "utf-16-be" if sample[::2].count(0) > len(sample) / 4 else "utf-8"


def _known_words(data: bytes, page: str) -> int:
    words = set(re.findall(r"\w{3,}", data[:20_000].decode(page, errors="replace")))
    keys = [vocabulary.header_key(word) for word in words if not word.isascii()]
    return sum(key in vocabulary.KNOWN or key in MONTHS for key in keys)
