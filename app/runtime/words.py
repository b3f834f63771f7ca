"""Figures and dates in words, written the same way on every page."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime

import pandas as pd

from app.workspace import SeriesInfo
from core.data.calendar import frequency

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def percent(fraction: float, *, signed: bool = False) -> str:
    """To one decimal, or two if it is below 1%. A small figure is never shown as zero."""
    size = abs(fraction) * 100
    if size == 0:
        return "0.0%"
    if size < 0.005:
        return "under 0.01%"
    sign = "−" if fraction < 0 else "+" if signed else ""
    return f"{sign}{size:,.{1 if size >= 1 else 2}f}%"


def points(fraction: float) -> str:
    """A difference between two percentages."""
    size = f"{abs(fraction) * 100:,.2f}"
    return f"{'' if size == '0.00' else '−' if fraction < 0 else '+'}{size} pts"


def share(fraction: float) -> str:
    """A whole percentage, rounded down so that "deeper than on 100%" is never claimed."""
    return f"{int(fraction * 100 + 1e-9)}%"


def chance(fraction: float) -> str:
    """A whole percentage that claims certainty, either way, only where there is certainty."""
    if 1e-12 < fraction < 0.005:
        return "under 1%"
    return "over 99%" if 0.995 <= fraction < 1 - 1e-12 else f"{fraction:.0%}"


def number(value: float, decimals: int = 2) -> str:
    size = f"{abs(value):,.{decimals}f}"
    return f"−{size}" if value < 0 and size.strip("0.") else size


def money(amount: float, currency: str) -> str:
    return f"{number(amount, 0 if abs(amount) >= 100 or amount == 0 else 2)} {currency}".strip()


def day(when: pd.Timestamp | str) -> str:
    stamp = pd.Timestamp(when)
    clock = f" {stamp:%H:%M}" if stamp.hour or stamp.minute else ""
    return f"{stamp.day} {MONTHS[stamp.month - 1]} {stamp.year}{clock}"


def count(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listed(names: Sequence[str]) -> str:
    return "".join(names) if len(names) < 2 else f"{', '.join(names[:-1])} and {names[-1]}"


def joined(*sentences: str) -> str:
    """Those that are not blank, as one text."""
    return " ".join(filter(None, sentences))


def period(frequency: str) -> str:
    """What the time from one observation of a frequency to the next is called."""
    named = {"daily": "day", "intraday": "bar", "irregular": "period"}
    return named.get(frequency, frequency.removesuffix("ly"))


def periods(frequency: str) -> str:
    """What its observations are called."""
    return "dates" if frequency == "irregular" else f"{period(frequency)}s"


def source(info: SeriesInfo) -> str:
    if info.origin == "demo":
        return f"demo data from {info.source}"
    return "Yahoo Finance" if info.origin == "yahoo" else info.source


def sources(inputs: Sequence[SeriesInfo]) -> str:
    names = list(dict.fromkeys(map(source, inputs)))
    return ", ".join(names if len(names) < 4 else [*names[:2], f"{len(names) - 2} more"])


def demo_dates(series: Mapping[str, SeriesInfo]) -> str:
    spans = {
        f"{day(info.first[:10])} to {day(info.last[:10])} from {info.source}"
        for info in series.values()
        if info.origin == "demo"
    }
    return listed(sorted(spans))


def coverage(dates: pd.Index) -> str:
    found = frequency(dates)
    prices = f"{found.name} prices ({found.per_year:,.0f} a year) from {day(dates[0])}"
    return f"As of {day(dates[-1])} · {prices}"


def provenance(dates: pd.Index | str, inputs: Sequence[SeriesInfo], *notes: str) -> str:
    """`dates` may be their `coverage`."""
    covered = dates if isinstance(dates, str) else coverage(dates)
    return " ".join([f"{covered} · {sources(inputs)}".removesuffix(" · ") + ".", *notes])


def ago(moment: str) -> str:
    """For a stored time, which is in UTC while the reader may be anywhere."""
    minutes = (datetime.now(UTC) - datetime.fromisoformat(moment)).total_seconds() // 60
    if minutes < 60:
        return "within the hour"
    hours = int(minutes // 60)
    return f"{count(hours, 'hour') if hours < 48 else count(hours // 24, 'day')} ago"


def this_hour() -> str:
    return f"{datetime.now():%Y-%m-%d %H}"
