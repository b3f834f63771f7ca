"""Put series with different calendars, frequencies and start dates side by side."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from core.data.calendar import (
    between,
    day_numbers,
    days_between,
    days_of,
    frequency,
    is_coarse,
    is_intraday,
    label,
    period_ends,
    wall_clock,
)
from core.data.quality import LONG_GAP_DAYS
from core.errors import InputError


def combine(series: Mapping[str, pd.Series]) -> tuple[pd.DataFrame, list[str]]:
    """One table at the coarsest frequency present, blank where a market was shut, with notes.

    A monthly price carried through daily rows would pass for a month of zero returns, so the
    finer series are sampled on the coarse one's dates instead. Bars of different sizes close at
    different times under one stamp, so they meet at the day's close.
    """
    intraday = [name for name, prices in series.items() if is_intraday(prices.index)]
    if (
        len(intraday) == len(series)
        and len({bar_size(each.index) for each in series.values()}) == 1
    ):
        return _join_bars(series), []
    notes = [f"{name} is intraday: its last bar of each day is used." for name in intraday]
    table = daily_table(series)
    dated = {name: daily_closes(series[name]).index for name in intraday}
    dated = {name: dated.get(name, prices.index) for name, prices in series.items()}
    coarse = {
        name: frequency(days_of(dates))
        for name, dates in dated.items()
        if len(dates) > 2 and is_coarse(dates)
    }
    if not coarse or len(series) == 1:
        return table, notes
    slowest = min(coarse, key=lambda name: coarse[name].per_year)
    period = str(coarse[slowest].period)
    leaders = [name for name in coarse if coarse[name].period == period]
    if len(leaders) < len(series):
        notes.append(f"{slowest} is {coarse[slowest].name}, so all is valued on its dates only.")
    dates = table[leaders].dropna(how="all").index
    return _sample(table, dates[period_ends(dates, period)]), notes


def daily_closes(prices: pd.Series) -> pd.Series:
    """The last value of each day, on bare dates."""
    closes = prices[period_ends(prices.index, "D")]
    return closes.set_axis(days_of(closes.index))


def daily_table(series: Mapping[str, pd.Series]) -> pd.DataFrame:
    """The `daily_closes` of sorted series, on the days of any of them; blank where one has none."""
    indexes = [wall_clock(each.index) for each in series.values()]
    ends = np.concatenate([each.values[[0, -1]] for each in indexes if len(each)])
    every = np.arange(
        ends.min().astype("M8[D]"), ends.max().astype("M8[D]") + np.timedelta64(1, "D")
    )
    first, is_used = every.view(np.int64)[0], np.zeros(len(every), bool)
    for dates in indexes:
        is_used[day_numbers(dates) - first] = True
    rows, table = is_used.cumsum() - 1, np.full((len(series), is_used.sum()), np.nan)
    for column, dates, prices in zip(table, indexes, series.values(), strict=True):
        days, values = day_numbers(dates) - first, prices.to_numpy()
        if (is_followed := days[1:] == days[:-1]).any():
            is_close = np.append(~is_followed, True)
            days, values = days[is_close], values[is_close]
        column[rows[days]] = values
    name, *others = {each.name for each in indexes}
    days = pd.DatetimeIndex(every[is_used].astype(ends.dtype), name=None if others else name)
    return pd.DataFrame(table.T, days, list(series), copy=False)


def common_history(
    prices: pd.DataFrame, not_before: str | None = None
) -> tuple[pd.DataFrame, list[str], list[str]]:
    """Start when every column has a price, and carry the last price over shut markets.

    Also returns a note on which column set the start, and warnings of prices that were carried
    for long or onto the last date.
    """
    present = prices.notna().to_numpy()
    if not (is_used := present.any(axis=1)).all():
        prices, present = prices.iloc[np.flatnonzero(is_used)], present[is_used]
    names, dates = prices.columns, prices.index
    if not present.any(axis=0).all():
        raise InputError(
            f"{names[int(present.any(axis=0).argmin())]} shares no dates with the others."
        )
    firsts, lasts = present.argmax(axis=0), len(dates) - 1 - present[::-1].argmax(axis=0)
    wanted = int((~between(dates, not_before)).sum()) if not_before else 0
    start, latest = max(int(firsts.max()), wanted), names[firsts.argmax()]
    if lasts.min() < start:
        cause = f"{latest} starts on {label(dates[start])}" if start > wanted else not_before
        raise InputError(
            f"{names[lasts.argmin()]} ends on {label(dates[lasts.min()])}, before {cause}."
        )
    notes, warnings = [], []
    if start > wanted:
        notes.append(f"Starts on {label(dates[start])}, the first price of {latest}.")
    gappy = np.flatnonzero(~present[start:].all(axis=0)).tolist()
    if isinstance(dates, pd.DatetimeIndex):
        for column in gappy:
            warnings += carry_notes(
                str(names[column]), dates, present[:, column], slice(start, None)
            )
    return (prices.ffill() if gappy else prices).iloc[start:], notes, warnings


def as_of(series: pd.Series, dates: pd.Index, *, same_day: bool = True) -> pd.Series:
    """The latest value of a daily series on each of `dates`; blank before it starts."""
    daily = daily_closes(series)
    days = days_of(dates)
    rows = daily.index.searchsorted(days, side="right" if same_day else "left") - 1
    return pd.Series(np.where(rows >= 0, daily.to_numpy()[rows], np.nan), index=dates)


def staleness_notes(series: pd.Series, dates: pd.Index) -> list[str]:
    """Flag an exchange or interest rate that `as_of` had to carry for longer than it should."""
    known, days = daily_closes(series).index, days_of(dates)
    rows = known.searchsorted(days, side="right") - 1
    ages = np.where(rows >= 0, pd.TimedeltaIndex(days - known[rows]).days, 0)
    usual = 0 if len(known) < 2 else float(np.median(days_between(known)))
    worst = int(ages.argmax())
    if ages[worst] <= max(LONG_GAP_DAYS, 2 * usual):
        return []
    return [
        f"{series.name} is stale: its value of {label(known[rows[worst]])} is carried "
        f"to {label(days[worst])}."
    ]


def carry_notes(
    name: str, dates: pd.DatetimeIndex, present: NDArray[np.bool_], held: NDArray[np.intp] | slice
) -> list[str]:
    """Of a price that is `present` on some of `dates`, and is carried over the rest of the rows
    `held`: the longest stale run, and a last date without a price."""
    every = np.arange(len(dates))
    rows, seen = every[held], np.maximum.accumulate(every * present)[held]
    ticks = dates.values
    ages = (ticks[rows] - ticks[seen]) // np.timedelta64(1, "D")
    worst, notes = int(ages.argmax()), []
    if ages[worst] > LONG_GAP_DAYS:
        notes.append(
            f"{name} is stale: its price of {label(dates[seen[worst]])} is carried for "
            f"{ages[worst]} days, to {label(dates[rows[worst]])}."
        )
    if seen[-1] < rows[-1] and not (notes and worst == len(rows) - 1):
        priced_on, last = dates[seen[-1]], dates[rows[-1]]
        if priced_on.date() < last.date():
            notes.append(
                f"{name} has no price on {label(last)}: that of {label(priced_on)} is used."
            )
    return notes


def bar_size(index: pd.Index) -> float:
    """In days: the most common gap, since minutes without a trade may be absent."""
    return float(pd.Series(days_between(index)).mode().iloc[0])


def _join_bars(series: Mapping[str, pd.Series]) -> pd.DataFrame:
    zones = {name: pd.DatetimeIndex(prices.index).tz for name, prices in series.items()}
    unzoned = [name for name, zone in zones.items() if zone is None]
    if len(unzoned) == len(series):
        return pd.concat(series, axis=1, sort=True)
    if unzoned:
        raise InputError(
            f"The times of {unzoned[0]} have no zone, so they cannot be matched with the others. "
            "Upload it again with offsets, such as 2024-01-02T09:30-05:00."
        )
    zone = next(iter(zones.values()))
    zoned = {name: prices.tz_convert(zone) for name, prices in series.items()}
    return pd.concat(zoned, axis=1, sort=True)


def _sample(table: pd.DataFrame, dates: pd.Index) -> pd.DataFrame:
    """Each column's latest price on each date, if it is recent and not the previous date's."""
    days = np.asarray((table.index - table.index[0]).days)[:, None]
    priced_on = pd.DataFrame(np.where(table.notna(), days, np.nan), table.index, table.columns)
    priced_on = priced_on.ffill().loc[dates]
    is_recent = days[table.index.isin(dates)] - priced_on <= LONG_GAP_DAYS
    return table.ffill().loc[dates].where(is_recent & (priced_on != priced_on.shift()))
