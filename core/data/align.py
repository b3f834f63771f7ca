"""Put series with different calendars, frequencies and start dates side by side."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from core.data.calendar import (
    between,
    days_between,
    days_of,
    frequency,
    is_intraday,
    label,
    period_ends,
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
    daily = {name: daily_closes(prices) for name, prices in series.items()}
    table = pd.concat(daily, axis=1, sort=True)
    found = {name: frequency(prices.index) for name, prices in daily.items() if len(prices) > 2}
    coarse = {name: each for name, each in found.items() if each.period}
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


def common_history(
    prices: pd.DataFrame, not_before: str | None = None
) -> tuple[pd.DataFrame, list[str], list[str]]:
    """Start when every column has a price, and carry the last price over shut markets.

    Also returns a note on which column set the start, and warnings of prices that were carried
    for long or onto the last date.
    """
    prices = prices.dropna(how="all")
    present, names, dates = prices.notna().to_numpy(), prices.columns, prices.index
    if not present.any(axis=0).all():
        raise InputError(
            f"{names[int(present.any(axis=0).argmin())]} shares no dates with the others."
        )
    rows = np.arange(len(prices))[:, None]
    last_seen = np.maximum.accumulate(np.where(present, rows, -1), axis=0)
    firsts, lasts = present.argmax(axis=0), last_seen[-1]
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
    if isinstance(dates, pd.DatetimeIndex):
        for column in np.flatnonzero(~present[start:].all(axis=0)).tolist():
            priced_on = dates[last_seen[start:, column]]
            warnings += carry_notes(str(names[column]), dates[start:], priced_on)
    return prices.ffill().iloc[start:], notes, warnings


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


def carry_notes(name: str, dates: pd.DatetimeIndex, priced_on: pd.DatetimeIndex) -> list[str]:
    ages = np.asarray((dates - priced_on).days)
    worst, notes = int(ages.argmax()), []
    if ages[worst] > LONG_GAP_DAYS:
        notes.append(
            f"{name} is stale: its price of {label(priced_on[worst])} is carried for "
            f"{ages[worst]} days, to {label(dates[worst])}."
        )
    if priced_on[-1].date() < dates[-1].date() and not (notes and worst == len(dates) - 1):
        notes.append(
            f"{name} has no price on {label(dates[-1])}: that of {label(priced_on[-1])} is used."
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
