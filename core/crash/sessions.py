"""Prices cut into the periods in which drawdown starts afresh: trading days, or months and more."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from core.data.align import daily_closes
from core.data.calendar import DAY, frequency, period_ends, wall_clock
from core.data.checks import Floats, kernel_array, observed_prices
from core.data.compiling import njit
from core.errors import InputError, NotApplicableError

Positions = NDArray[np.int64]
PERIODS = {"day": "D", "month": "M", "quarter": "Q", "year": "Y"}
_SHORTEST_PERIOD = {None: "month", "W": "quarter", "M": "year"}  # by `Frequency.period`
_SHORTEST_CLOSURE = pd.Timedelta(minutes=30)
_DAYS_TO_KNOW_THE_HOURS = 5
_SAMPLED = 4000
# Even steps would meet the same times each day.
_SPREAD = (np.arange(_SAMPLED) + np.random.default_rng(0).random(_SAMPLED)) / _SAMPLED


@dataclass(frozen=True)
class Sessions:
    """Period k is the rows from `starts[k]` up to `starts[k + 1]`. Each has at least two."""

    prices: Floats
    clock: Floats  # trading time, in bars, from any origin
    starts: Positions
    stamps: pd.DatetimeIndex
    labels: pd.DatetimeIndex  # each period's first day
    period: str
    bar: pd.Timedelta | None  # None where a bar is a day or more

    def __len__(self) -> int:
        return len(self.labels)

    def part(self, first: int, stop: int) -> "Sessions":
        """The periods from `first` up to `stop`."""
        rows = slice(self.starts[first], self.starts[stop])
        return replace(
            self,
            prices=self.prices[rows],
            clock=self.clock[rows],
            starts=self.starts[first : stop + 1] - self.starts[first],
            stamps=self.stamps[rows],
            labels=self.labels[first:stop],
        )


def cut(prices: pd.Series, period: str | None = None) -> Sessions:
    """By default into the shortest `PERIODS` that hold several prices. Periods with a single price
    are left out. For a month or more, intraday bars give way to each day's last."""
    if period is not None and period not in PERIODS:
        raise InputError(f"The period must be one of {', '.join(PERIODS)}, not {period!r}.")
    prices = observed_prices(prices)
    if not isinstance(prices.index, pd.DatetimeIndex):
        raise InputError("Crash times need prices that are indexed by date.")
    bar = _bar(prices.index)
    if bar is not None and period in (None, "day"):
        return _without_lone_prices(_trading_days(prices, bar))
    if len(closes := daily_closes(prices)) < 2:
        raise NotApplicableError(f"One day's bars cannot be timed by the {period}: choose the day.")
    found = frequency(closes.index)
    if (shortest := _SHORTEST_PERIOD.get(found.period)) is None:
        raise NotApplicableError(
            f"These prices are {found.name}: crash times need monthly or finer ones."
        )
    if list(PERIODS).index(period := period or shortest) < list(PERIODS).index(shortest):
        raise NotApplicableError(
            f"These prices are {found.name}, so a {period} holds too few. Choose the {shortest}"
            + (", or add intraday bars." if period == "day" else ".")
        )
    stamps = pd.DatetimeIndex(closes.index)
    starts = np.append(0, np.flatnonzero(period_ends(stamps, PERIODS[period])) + 1)
    labels = stamps[starts[:-1]].to_period(PERIODS[period]).to_timestamp()
    clock = np.arange(len(closes), dtype=np.float64)
    return _without_lone_prices(
        Sessions(kernel_array(closes), clock, starts, stamps, labels, period, None)
    )


def _trading_days(prices: pd.Series, bar: pd.Timedelta) -> Sessions:
    """A day ends at midnight on the market's clock, or in its longest closure if that lies
    elsewhere. Absent bars count as time, and a closure such as a lunch break does not."""
    stamps = pd.DatetimeIndex(prices.index)
    closures = _closures(stamps, bar)
    turn = pd.Timedelta(0)
    if closures:
        shut, reopened = closures.pop()
        if reopened < DAY:
            turn = (shut + reopened) / 2
    first, last = wall_clock(stamps[[0, -1]]) - turn
    eves = pd.date_range(first.normalize(), last.normalize()) + turn
    turns = eves.tz_localize(stamps.tz, np.ones(len(eves), dtype=bool), "shift_forward")
    ticks = _ticks(stamps)
    starts = np.append(np.searchsorted(ticks, _ticks(turns.as_unit(stamps.unit))), len(ticks))
    is_open = np.diff(starts) > 0
    clock = _elapsed(ticks, float(bar / pd.Timedelta(1, stamps.unit)))
    for shut, reopened in closures:
        gaps, length = np.diff(clock), (reopened - shut) / bar
        rows = np.flatnonzero(gaps > 0.9 * length)  # a sample may miss the very last second
        before = wall_clock(stamps[rows])
        middle = before + ((shut + reopened) / 2 - (before - before.normalize())) % DAY
        rows = rows[wall_clock(stamps[rows + 1]) > middle]
        skipped = np.zeros(len(clock))
        skipped[rows + 1] = np.minimum(gaps[rows], length) - 1
        clock -= skipped.cumsum()
    labels = (eves[is_open] + DAY / 2).normalize().as_unit(stamps.unit)
    starts = np.append(starts[:-1][is_open], len(ticks))
    return Sessions(kernel_array(prices), clock, starts, stamps, labels, "day", bar)


def _bar(stamps: pd.DatetimeIndex) -> pd.Timedelta | None:
    """The shortest common gap, since bars without a trade may be absent; None from 20 hours up."""
    rows, ticks = _sample(len(stamps) - 1), _ticks(stamps)
    gaps, counts = np.unique(ticks[rows + 1] - ticks[rows], return_counts=True)
    bar = pd.Timedelta(int(gaps[counts >= counts.max() / 4][0]), stamps.unit)
    return bar if bar < pd.Timedelta(hours=20) else None


def _closures(
    stamps: pd.DatetimeIndex, bar: pd.Timedelta
) -> list[tuple[pd.Timedelta, pd.Timedelta]]:
    """The times of day between which no day has a bar, longest last. One may end past 24 hours."""
    ticks = _ticks(wall_clock(stamps[_sample(len(stamps))]))
    tick = pd.Timedelta(1, stamps.unit)
    days, times = np.divmod(ticks, DAY // tick)
    if np.count_nonzero(np.diff(days)) + 1 < _DAYS_TO_KNOW_THE_HOURS:
        return []
    times.sort()
    gaps = np.diff(times, append=times[0] + DAY // tick)
    rows = np.flatnonzero(gaps >= (bar + _SHORTEST_CLOSURE) // tick)
    rows = rows[np.argsort(gaps[rows], kind="stable")]
    return [(int(times[row]) * tick, int(times[row] + gaps[row]) * tick) for row in rows]


def _sample(length: int) -> Positions:
    """All rows, or enough to know the hours by."""
    if length <= _SAMPLED:
        return np.arange(length)
    return (_SPREAD * length).astype(np.int64)


def _ticks(stamps: pd.DatetimeIndex) -> Positions:
    """In the stamps' own unit, and in UTC if they have a zone."""
    return (stamps if stamps.tz is None else stamps.tz_convert(None)).to_numpy().view(np.int64)


def _without_lone_prices(found: Sessions) -> Sessions:
    sizes = np.diff(found.starts)
    if (kept := sizes > 1).all():
        return found
    if not kept.any():
        raise NotApplicableError(f"No {found.period} holds two prices: choose a longer period.")
    rows = np.repeat(kept, sizes)
    return replace(
        found,
        prices=found.prices[rows],
        clock=found.clock[rows],
        starts=np.append(0, sizes[kept].cumsum()),
        stamps=found.stamps[rows],
        labels=found.labels[kept],
    )


@njit(nogil=True, cache=True, error_model="numpy")
def _elapsed(ticks: Positions, bar: float) -> Floats:
    clock = np.empty(len(ticks))
    for t in range(len(ticks)):
        clock[t] = (ticks[t] - ticks[0]) / bar
    return clock
