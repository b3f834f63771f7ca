"""One date or time, as files spell it."""

import calendar
import re
from datetime import date

from core.data.reader.vocabulary import folded

Parts = dict[str, str]

_MONTH_NAMES = (
    "january januar jänner janvier enero gennaio januari janeiro sty",
    "february februar février febrero febbraio februari fevereiro lut",
    "march märz mrz mars marzo maart mrt março marts",
    "april avril abril aprile kwi",
    "may mai mayo maggio mei maio maj",
    "june juni juin junio giugno junho cze",
    "july juli juillet julio luglio julho lip",
    "august août agosto augustus augusti sie",
    "september septembre septiembre settembre setembro wrz",
    "october oktober octobre octubre ottobre outubro paź",
    "november novembre noviembre novembro lis",
    "december dezember décembre diciembre dicembre dezembro desember gru",
)
MONTHS = {
    spelling: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in folded(names).split()
    for spelling in (name, name[:3], name[:4])
    if spelling != "jui"  # juin or juillet
}
ISO = re.compile(r"(?P<year>\d{4})-(?P<month>\d\d)-(?P<day>\d\d)", re.ASCII)
_CENTURY = r"(?P<year>(?:1[7-9]|2[01])\d\d)"
_NAME = r"(?P<name>[a-z]{3,10})\.?"
_YEAR = r"'?(?P<year>\d{4}|\d\d)"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|er|\.)?"
_FORMS = [
    re.compile(form, re.ASCII)
    for form in (
        r"(?P<year>\d{4})[-/.年] ?(?P<month>\d\d?)[-/.月] ?(?P<day>\d\d?)[.日]?",
        r"(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<other>\d\d?)(?P=mark) ?" + _YEAR,
        rf"{_DAY}(?: de |[- /])?{_NAME}(?: de |[- /,]*){_YEAR}",
        rf"{_NAME}[- /]{_DAY}(?:,? |[-/,]){_YEAR}",
        rf"{_CENTURY}[- /]{_NAME}[- /]{_DAY}",
        _CENTURY + r"(?P<month>[01]\d)(?P<day>[0-3]\d)",
        _CENTURY + r"[-/m]?(?P<month>0[1-9]|1[0-2])",
        r"(?P<month>0?[1-9]|1[0-2])[-/]" + _CENTURY,
        rf"{_NAME}(?: de |[- /,]*){_YEAR}",
        rf"{_CENTURY}[- /]{_NAME}",
        _CENTURY + r"[- ]?q(?P<quarter>[1-4])",
        r"q(?P<quarter>[1-4])[- /]?" + _CENTURY,
    )
]
# Forms that could as well be figures, and count only in the column that is known to hold dates.
_DOUBTFUL = re.compile(_CENTURY + r"(?:\.(?P<month>0[1-9]|1[0-2]))?", re.ASCII)
SERIAL = r"[1-7]\d{4}(?:[.,]\d+)?"  # Excel's days since 1899-12-30
EPOCH = r"(?:\d{9,10}(?:\d{3}){0,3})(?:[.,]\d+)?"  # seconds since 1970, or thousandths and so on
DAY_AND_TIME = r"^(?P<day>.*?)(?P<time>(?:T|,? +)(?:\d\d?:\d\d.*|\d{6}Z?))?$"
_WEEKDAY = re.compile(
    r"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +|[a-z]{2,10}\.?, +(?=\d+\D))"
)
_TIME = re.compile(
    r"(?:T|,? +)(?P<hour>\d\d?):?(?P<minute>\d\d)(?::?(?P<second>\d\d)(?P<part>[.,]\d+)?)?"
    r" ?(?P<half>[AP]M)? ?(?:(?:UTC|GMT)?(?P<offset>[+-]\d\d(?::?\d\d)?)|(?P<zone>[A-Z]{1,4}))?",
    re.ASCII,
)
# Hours from UTC. Names that several zones share, such as CST and IST, are left out.
_ZONES = {"Z": 0, "UTC": 0, "GMT": 0, "EST": -5, "EDT": -4, "CET": 1, "CEST": 2, "JST": 9, "HKT": 8}


def looks_like_date(cell: str, *, counts: bool = False) -> bool:
    """With `counts`, an Excel serial or a Unix time passes too."""
    if len(cell) > 60 or not (split := re.match(DAY_AND_TIME, cell)):
        return False
    is_count = counts and re.fullmatch(f"{SERIAL}|{EPOCH}", cell, re.ASCII) is not None
    return is_count or day_parts(split["day"]) is not None


def looks_like_period(cell: str) -> bool:
    return _DOUBTFUL.fullmatch(cell) is not None


def day_parts(text: str, *, periods: bool = False) -> Parts | None:
    """The named parts of a date. With `periods`, 2024 and 2024.01 are a year and a month."""
    if iso := ISO.fullmatch(text):
        return iso.groupdict()
    text = text.lower() if text.isascii() else folded(text)
    text = _WEEKDAY.sub("", " ".join(text.lstrip("'").split()))
    for form in (*_FORMS, _DOUBTFUL) if periods else _FORMS:
        if found := form.fullmatch(text):
            parts = {name: part for name, part in found.groupdict().items() if part}
            if parts.get("name", "jan") in MONTHS:
                return parts
    return None


def day_of(parts: Parts, order: str) -> date | None:
    """A period means its last day. None if there is no such day."""
    year, day = parts["year"], parts.get("day")
    if "first" in parts:
        day, month = parts["first"], int(parts["other"])
        if order == "month-first":
            day, month = parts["other"], int(parts["first"])
        elif order == "year-first":
            year, day = parts["first"].zfill(2), parts["year"]
    elif "name" in parts:
        month = MONTHS[parts["name"]]
    else:
        month = int(parts.get("month") or 3 * int(parts.get("quarter", 4)))
    whole = int(year)
    if len(year) == 2:  # prices lie in the past
        whole += 2000 if 2000 + whole <= date.today().year + 1 else 1900
    try:
        found = date(whole, month, int(day or calendar.monthrange(whole, month)[1]))
    except ValueError:
        return None
    return found if 1700 <= whole < 2200 else None


def time_of(text: str) -> tuple[int, float] | None:
    """Microseconds after midnight, and the seconds ahead of UTC, or NaN if they are not stated."""
    if not text:
        return 0, float("nan")
    if not (found := _TIME.fullmatch(" ".join(f"_{text}".upper().split())[1:])):
        return None
    hour, minute, second = (int(found[name] or 0) for name in ("hour", "minute", "second"))
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] == "PM")
    offset = 3600 * _ZONES.get(found["zone"], float("nan"))
    if stated := found["offset"]:
        hours, minutes = int(stated[1:3]), int(stated[3:].lstrip(":") or 0)
        if hours > 14 or minutes > 59:
            return None
        offset = (3600 * hours + 60 * minutes) * (-1 if stated[0] == "-" else 1)
    if hour > 23 or minute > 59 or second > 59 or found["zone"] not in (None, *_ZONES):
        return None
    fraction = int((found["part"] or ".")[1:7].ljust(6, "0"))
    return (3600 * hour + 60 * minute + second) * 10**6 + fraction, offset
