"""A column of dates. Its distinct days and distinct times are parsed once each."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from core.data.checks import Floats
from core.data.reader import date_forms
from core.data.reader.column import Column
from core.data.reader.date_forms import ISO, Parts, day_of, day_parts, time_of
from core.data.reader.sheet import Cells, Mask, Rows, distinct, matching
from core.errors import UndecidedError

Micros = NDArray[np.int64]
_DAY = 86_400 * 10**6
_EPOCH, _EXCEL_EPOCH = date(1970, 1, 1).toordinal(), date(1899, 12, 30).toordinal()
# Zones tried, in turn, for times whose offset changes with daylight saving.
_ZONES = (
    "America/New_York",
    "America/Chicago",
    "America/Denver",
    "America/Los_Angeles",
    "America/Sao_Paulo",
    "Europe/London",
    "Europe/Berlin",
    "Europe/Helsinki",
    "Asia/Jerusalem",
    "Australia/Sydney",
    "Pacific/Auckland",
)


@dataclass(frozen=True)
class Stamps:
    column: Column
    clocks: Micros  # since 1970, as the file's own clock shows them
    offsets: Floats  # seconds ahead of UTC; NaN where none is stated
    order: str | None  # if any cell needed one
    notes: list[str]

    def rows(self, rows: Rows) -> "Stamps":
        return Stamps(self.column.rows(rows), self.clocks[rows], self.offsets[rows], None, [])

    def index(self, zone: str) -> tuple[pd.DatetimeIndex, list[str]]:
        """Bare dates if there is one time a day, else times in the market's zone; and notes."""
        days, ordered = self.clocks // _DAY * _DAY, np.sort(self.clocks, kind="stable")
        if not ((np.diff(ordered // _DAY) == 0) & (np.diff(ordered) > 0)).any():
            in_utc = ((self.offsets == 0) & (self.clocks > days)).any()
            note = "The times are in UTC, and each row is given its UTC date."
            return _dates(days), [note] if in_utc else []
        if (unzoned := np.isnan(self.offsets)).all():
            return _dates(self.clocks), []
        self.column.refuse_any(unzoned, "has no time zone, though other rows have one")
        instants = _dates(self.clocks - self.offsets.astype(np.int64) * 10**6).tz_localize("UTC")
        changes = np.flatnonzero(np.diff(self.offsets) != 0)
        for name in [zone] * bool(zone) + list(_ZONES) * bool(len(changes)):
            with suppress(KeyError, ValueError):  # a file's own zone may be unknown here
                if self._shown_in(name, instants, changes[:500]):
                    return instants.tz_convert(name), []
        if not len(changes):
            return instants.tz_convert(int(self.offsets[0])), []
        return instants, ["The offsets fit no zone that is known here, so times are in UTC."]

    def _shown_in(self, zone: str, instants: pd.DatetimeIndex, sample: Rows) -> bool:
        """Whether the zone's clocks show what the file shows. A few rows rule most zones out."""
        return all(
            instants[rows].tz_convert(zone).tz_localize(None).equals(_dates(self.clocks[rows]))
            for rows in (sample, slice(None))
        )


def parse_dates(column: Column, order: str | None) -> Stamps:
    size = len(column.lines)
    notes = []
    is_serial = is_epoch = np.zeros(size, dtype=bool)
    if not (halves := _iso_halves(column.cells)):
        is_serial = matching(column.cells, date_forms.SERIAL)
        is_epoch = matching(column.cells, date_forms.EPOCH)
        written = pc.if_else(is_serial | is_epoch, "1970-01-01", column.cells.fill_null(""))
        split = pc.extract_regex(written, "(?s)" + date_forms.DAY_AND_TIME)
        halves = distinct(pc.struct_field(split, "day")), distinct(pc.struct_field(split, "time"))
    (days, day_codes), (times, time_codes) = halves
    periods = date_forms.looks_like_period(column.first)
    parts = [day_parts(text[:60], periods=periods) for text in days]
    order = _order(days, parts, order)
    found = [part and day_of(part, order or "") for part in parts]
    clock_times = [time_of(text[:60]) for text in times]
    is_bad = np.array([not day for day in found])[day_codes]
    column.refuse_any(is_bad | np.array([not t for t in clock_times])[time_codes], "is not a date")
    clocks = (np.array([day.toordinal() for day in found if day]) - _EPOCH)[day_codes] * _DAY
    clocks += np.array([each[0] for each in clock_times if each])[time_codes]
    offsets = np.array([each[1] for each in clock_times if each], dtype=float)[time_codes]
    if is_serial.any():
        seconds = np.round((_counts(column, is_serial) + _EXCEL_EPOCH - _EPOCH) * 86_400)
        clocks[is_serial] = seconds.astype(np.int64) * 10**6
        notes.append("Dates were read as Excel's day numbers.")
    if is_epoch.any():
        counts = _counts(column, is_epoch)
        thousands = np.floor((np.log10(np.maximum(counts, 1e8)) - 8) / 3)
        clocks[is_epoch], offsets[is_epoch] = np.round(counts * 1000 ** (2 - thousands)), 0
        column.refuse_any(clocks > 84_000 * _DAY, "is not a date")  # past the year 2199
        notes.append("Dates were read as Unix times, in UTC.")
    if order:
        is_text = np.array([bool(part and "first" in part) for part in parts])[day_codes]
        _refuse_swapped(column, clocks, is_text)
        notes.append(f"Dates were read {order.replace('-', ' ')}.")
    if any(part and "first" not in part and "day" not in part for part in parts):
        notes.append("A month, quarter or year stands for its last day.")
    return Stamps(column, clocks, offsets, order, notes)


def in_time_order(dates: pd.DatetimeIndex) -> Rows:
    """The rows, oldest first. Those of one date follow the file's own direction."""
    rows = np.arange(len(dates))[:: -1 if dates[0] > dates[-1] else 1]
    return rows[dates[rows].argsort(kind="stable")]


def _dates(clocks: Micros) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(clocks.view("datetime64[us]"))


def _iso_halves(cells: Cells) -> tuple[tuple[list[str], Rows], ...] | None:
    """Days and times, if the days are all ISO: a cut is several times as quick as a pattern."""
    if not ISO.match(cells[0].as_py() or "") or not pc.all(pc.string_is_ascii(cells)).as_py():
        return None
    raw = cells.cast(pa.binary())
    days = distinct(pc.binary_slice(raw, 0, 10).cast(pa.string()))
    if not all(map(ISO.fullmatch, days[0])):
        return None
    return days, distinct(pc.binary_slice(raw, 10, 100).cast(pa.string()))


def _counts(column: Column, rows: Mask) -> Floats:
    return np.asarray(pc.replace_substring(column.cells.filter(rows), ",", ".").cast(pa.float64()))


def _order(texts: list[str], parts: list[Parts | None], stated: str | None) -> str | None:
    """How to read dates such as 01/02/24; None if there are none."""
    pairs = zip(texts, parts, strict=True)
    if not (undecided := {text: part for text, part in pairs if part and "first" in part}):
        return None
    if stated:
        return stated
    example, last = list(undecided.items())[-1]
    days = sum(int(part["first"]) > 12 for part in undecided.values())
    months = sum(int(part["other"]) > 12 for part in undecided.values())
    # No locale writes the month first with points.
    if not days and not months and last["mark"] != ".":
        raise UndecidedError(
            f"Dates such as '{example}' could be day first or month first.", "dates"
        )
    order, found = "day-first" if days >= months else "month-first", list(undecided.values())
    if _span(found, "year-first", earliest=1950) < _span(found, order):
        raise UndecidedError(f"Dates such as '{example}' may have the year first.", "dates")
    return order


def _span(parts: list[Parts], order: str, earliest: int = 1700) -> float:
    """Days from the first date to the last; infinite if the order cannot be right."""
    days = [day_of(part, order) for part in parts]
    sound = [day.toordinal() for day in days if day and day.year >= earliest]
    return max(sound) - min(sound) if len(sound) == len(days) else np.inf


def _refuse_swapped(column: Column, clocks: Micros, is_text: Mask) -> None:
    """A spreadsheet in another locale turns 03/01 into 1 March, and leaves 13/01 as text."""
    steps = np.diff(clocks)
    if is_text.all() or (steps >= 0).all() or (steps <= 0).all():
        return
    dates = _dates(clocks)
    if (dates.day[is_text] > 12).all() and (dates.day[~is_text] <= 12).all():
        column.refuse_any(
            ~is_text & (dates.day != dates.month),
            "seems to have had its day and month swapped by a spreadsheet, which left the dates "
            "after the 12th as text. Use the original file",
        )
