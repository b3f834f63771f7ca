"""What a run of dates says: its frequency, its periods, and where a given date falls in it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from core.errors import InputError

DAY = pd.Timedelta(days=1)
_DAYS_A_YEAR = 365.25
_TICKS_A_DAY = {unit: 86_400 * 1000**n for n, unit in enumerate(("s", "ms", "us", "ns"))}
_FIRST_DAY = pd.Timestamp(0).toordinal()  # 1 January 1970, a Thursday
_MANY_ROWS = 20_000
_STRAY_WEEKENDS = 0.05  # of its days: a weekday market may hold the odd session on a Saturday
# Windows that people name: the words, and the length in years.
SPANS = {
    "1d": ("1 day", 1 / 365),
    "1w": ("1 week", 1 / 52),
    "1m": ("1 month", 1 / 12),
    "3m": ("3 months", 1 / 4),
    "6m": ("6 months", 1 / 2),
    "1y": ("1 year", 1),
    "3y": ("3 years", 3),
}


@dataclass(frozen=True)
class Frequency:
    name: str
    per_year: float
    period: str | None = None  # the pandas period of data that is coarser than daily


# The median gap, in days, by which each coarse frequency is known.
_COARSE = (
    (6, 8, Frequency("weekly", 52, "W")),
    (27, 33, Frequency("monthly", 12, "M")),
    (85, 95, Frequency("quarterly", 4, "Q")),
    (360, 370, Frequency("yearly", 1, "Y")),
)


def label(when: Any) -> str:
    """A row's label for a message: an ISO date, with the time if it has one."""
    if not isinstance(when, pd.Timestamp):
        return f"row {when}"
    if when.second:
        return f"{when:%Y-%m-%d %H:%M:%S}"
    return f"{when:%Y-%m-%d %H:%M}" if when.hour or when.minute else f"{when:%Y-%m-%d}"


def wall_clock(index: pd.Index) -> pd.DatetimeIndex:
    """The dates as a clock at the market shows them, so that no zone can shift a day."""
    if not isinstance(index, pd.DatetimeIndex):
        raise InputError("This needs rows that are indexed by date.")
    return index if index.tz is None else index.tz_localize(None)


def day_numbers(index: pd.Index) -> NDArray[np.int64]:
    """Each row's day at the market, counted from 1 January 1970."""
    clock = wall_clock(index)
    return np.asarray(clock.values.view(np.int64) // _TICKS_A_DAY[clock.unit])


def days_of(index: pd.Index) -> pd.DatetimeIndex:
    """Each row's day at the market. Pandas' `normalize` and `floor` cost many times as much."""
    clock = wall_clock(index)
    days = (day_numbers(clock) * _TICKS_A_DAY[clock.unit]).view(clock.values.dtype)
    return pd.DatetimeIndex(days, name=clock.name, copy=False)


def is_intraday(index: pd.Index) -> bool:
    # The first rows nearly always tell, and bars come in millions.
    if len(index) > _MANY_ROWS and is_intraday(index[:16]):
        return True
    days = day_numbers(index)
    return bool((days[1:] <= days[:-1]).any()) and len(pd.unique(days)) < len(days)


def days_between(index: pd.Index) -> NDArray[np.float64]:
    """Calendar days from each date to the next."""
    ticks = (clock := wall_clock(index)).values.view(np.int64)
    return np.asarray((ticks[1:] - ticks[:-1]) / _TICKS_A_DAY[clock.unit])


def frequency(index: pd.Index) -> Frequency:
    """Infer the frequency, and so the periods per year, from at least two sorted dates.

    The median gap names the frequency. Where the dates come more than 15% faster or slower than
    that name implies (long gaps, six-day weeks), their own count per year is used instead.
    """
    dates = wall_clock(index)
    if len(dates) < 2:
        raise InputError("At least two dates are needed to tell the frequency.")
    if is_intraday(dates):
        return _intraday_frequency(dates)
    gaps = days_between(dates)
    typical, seen = float(np.median(gaps)), _DAYS_A_YEAR / float(gaps.mean())
    if typical <= 4:
        named = Frequency("daily", _trading_days_a_year(dates))
        if gaps.sum() < 90:  # too short for a count to outweigh a few holidays
            return named
    else:
        matches = (coarse for low, high, coarse in _COARSE if low <= typical <= high)
        named = next(matches, Frequency("irregular", seen))
    if abs(seen / named.per_year - 1) > 0.15:
        return Frequency("irregular", seen, named.period)
    return named


def is_coarse(index: pd.Index) -> bool:
    """Whether at least two sorted dates are weekly or slower, as `frequency` has it."""
    first, last = wall_clock(index).values[[0, -1]]
    # The median gap is at most twice the mean, which is known without a pass over the dates.
    mean_gap = (last - first) / np.timedelta64(1, "D") / (len(index) - 1)
    return bool(2 * mean_gap >= _COARSE[0][0] and frequency(index).period)


def returns_in(span: str, index: pd.Index) -> int:
    """How many returns make up one of `SPANS` at these dates' frequency: 21 for a daily month."""
    found, days = frequency(index), days_of(index).unique()
    if span in ("1d", "1w") and not found.period:
        days_a_year = _trading_days_a_year(days)
        years = (1 if span == "1d" else 7 if days_a_year == 365 else 5) / days_a_year
    else:
        years = SPANS[span][1]
    if found.per_year * years < 0.75:
        raise InputError(f"These prices are {found.name}: choose more than {SPANS[span][0]}.")
    return round(found.per_year * years)


def trading_calendar(markets: Iterable[pd.Index]) -> pd.DatetimeIndex | None:
    """The days that count where weekday markets are mixed with some that trade at weekends: those
    on which a weekday market traded, and any weekday that none of their histories reaches.

    None without such a mix, since every date then counts. Weekly and slower prices have no say.
    """
    distinct = {id(each): each for each in markets}.values()  # stored series share their dates
    days = [days_of(each).unique() if is_intraday(each) else each for each in distinct]
    daily = [each for each in days if len(each) > 1 and not is_coarse(each)]
    weekday = [each for each in daily if not _trades_at_weekends(each)]
    if len(weekday) in (0, len(daily)):
        return None
    ends = [days_of(each[[0, -1]]) for each in daily]
    every = pd.date_range(min(each[0] for each in ends), max(each[1] for each in ends))
    first, (traded, reached) = day_numbers(every)[0], np.zeros((2, len(every)), bool)
    for rows in (day_numbers(each) - first for each in weekday):
        traded[rows] = reached[rows[0] : rows[-1] + 1] = True
    return pd.DatetimeIndex(every[traded | ~(reached | _weekends(every))])


def period_ends(index: pd.Index, period: str) -> NDArray[np.bool_]:
    """Mark the last row of each pandas period ("D", "W", "M", "Q" or "Y")."""
    periods = day_numbers(index) if period == "D" else wall_clock(index).to_period(period)
    return np.append(periods[1:] != periods[:-1], True)


def position(index: pd.Index, when: Any) -> int:
    """The last row at or before `when`, or -1. A bare date means that day's close."""
    if not isinstance(index, pd.DatetimeIndex):
        if not isinstance(when, int | np.integer):
            raise InputError(f"The rows have no dates, so {when!r} cannot be found.")
        return int(index.searchsorted(when, side="right")) - 1
    stamp = timestamp(when)
    if stamp.tz is not None and index.tz is not None:
        return int((index <= stamp).sum()) - 1
    dates, stamp = wall_clock(index), stamp.tz_localize(None)
    # A midnight that is itself a bar of a 24-hour market means that bar.
    if stamp == stamp.normalize() and stamp not in dates:
        return int((dates < stamp + DAY).sum()) - 1
    return int((dates <= stamp).sum()) - 1


def between(index: pd.Index, start: Any = None, end: Any = None) -> NDArray[np.bool_]:
    """Mark the rows from the day of `start` through the day of `end`; None leaves a side open."""
    days = day_numbers(index)
    inside = np.ones(len(days), dtype=bool)
    if start is not None:
        inside &= days >= timestamp(start).toordinal() - _FIRST_DAY
    if end is not None:
        inside &= days <= timestamp(end).toordinal() - _FIRST_DAY
    return inside


def stretch(index: pd.Index, start: Any = None, end: Any = None) -> slice:
    """The rows `between` two days, of sorted dates. Unlike a mask, it copies no table."""
    rows = np.flatnonzero(between(index, start, end))
    return slice(int(rows[0]), int(rows[-1]) + 1) if len(rows) else slice(0, 0)


def timestamp(when: Any) -> pd.Timestamp:
    try:
        stamp = pd.Timestamp(when)
    except (TypeError, ValueError):
        stamp = None
    if not isinstance(stamp, pd.Timestamp):
        raise InputError(f"{when!r} is not a date: write it as 2024-01-31.")
    return stamp


def date_before(index: pd.DatetimeIndex) -> pd.Timestamp:
    """The date one period before the first, on which a series of returns starts."""
    first = index[0]
    if len(index) == 1:
        return first - DAY
    found = frequency(index)
    months = {"M": 1, "Q": 3, "Y": 12}.get(found.period or "")
    if months:
        earlier = first - pd.DateOffset(months=months)
        return earlier + pd.offsets.MonthEnd(0) if first.day > 25 else earlier
    if found.name == "daily":
        return first - (DAY if found.per_year == 365 else pd.offsets.BDay())
    return first - pd.Series(index).diff().median()


def next_date(index: pd.Index) -> pd.Timestamp:
    """A guess at the date of the next day's or period's price. It knows no holidays."""
    dates, found = wall_clock(index), frequency(index)
    if found.period:
        return (dates[-1].to_period(found.period) + 1).to_timestamp(how="end").normalize()
    return dates[-1] + (DAY if _trades_at_weekends(dates) else pd.offsets.BDay())


def _weekends(dates: pd.Index) -> NDArray[np.bool_]:
    days = day_numbers(dates) + 3  # from a Monday
    return days - days // 7 * 7 >= 5  # NumPy's % takes several times as long


def _trades_at_weekends(dates: pd.Index) -> bool:
    return bool(np.count_nonzero(_weekends(dates)) / len(dates) > _STRAY_WEEKENDS)


def _trading_days_a_year(days: pd.DatetimeIndex) -> int:
    """365 for a market that trades through the weekend, else 252."""
    trades_at_weekends = _weekends(days).any()
    share_of_days = len(days) / ((days[-1] - days[0]).days + 1)
    return 365 if trades_at_weekends and share_of_days > 0.9 else 252


def _intraday_frequency(dates: pd.DatetimeIndex) -> Frequency:
    bars = dates.normalize().value_counts().sort_index()
    # The first and the last day are often cut short.
    bars_a_day = bars.iloc[1:-1].mean() if len(bars) > 2 else bars.max()
    days_a_year = _trading_days_a_year(pd.DatetimeIndex(bars.index))
    if len(bars) > 60:
        days_a_year = round(frequency(bars.index).per_year)
    return Frequency("intraday", float(bars_a_day) * days_a_year)
