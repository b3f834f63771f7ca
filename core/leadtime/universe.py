"""Many series at once: making them comparable, and keeping track of those that are not."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial, reduce
from statistics import mode
from typing import TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from core.data.align import bar_size, daily_closes
from core.data.calendar import (
    DAY,
    days_between,
    days_of,
    frequency,
    period_ends,
    trading_calendar,
    wall_clock,
)
from core.data.quality import LONG_GAP_DAYS
from core.errors import InputError, NotApplicableError
from core.work import Progress, run_pieces

Result = TypeVar("Result")
# A step's name, and for those coarser than a day their pandas period; finest first.
_STEPS = {"daily": "D", "weekly": "W", "monthly": "M", "quarterly": "Q", "yearly": "Y"}


@dataclass(frozen=True)
class Universe:
    """Series of one frequency, each on its own dates: a shut market is not a zero return."""

    prices: Mapping[str, pd.Series]
    left_out: Mapping[str, str]  # the reason, by series
    step: str = "daily"  # the distance between prices, in words

    def each(
        self,
        function: Callable[[pd.Series], Result],
        doing: str,
        executor: Executor | None = None,
        progress: Progress | None = None,
    ) -> tuple[dict[str, Result], dict[str, str]]:
        """`function` of every series that it accepts, and the reasons for all that are left out."""
        series = list(self.prices.values())
        outcomes = run_pieces(partial(_attempt, function), series, doing, executor, progress)
        results, left_out = {}, dict(self.left_out)
        for name, outcome in zip(self.prices, outcomes, strict=True):
            if isinstance(outcome, InputError):
                left_out[name] = str(outcome)
            else:
                results[name] = outcome
        if not results:
            reasons = [f"{name}: {reason}" for name, reason in left_out.items()]
            raise NotApplicableError(" ".join(["None of the series can be used.", *reasons[:1]]))
        return results, left_out

    def complete(self) -> "Universe":
        """Only the series that run from the first date to the last, give or take a holiday."""
        spans = {name: wall_clock(each.index[[0, -1]]) for name, each in self.prices.items()}
        if not spans:
            return self
        slack = LONG_GAP_DAYS * DAY
        first, last = min(s[0] for s in spans.values()), max(s[1] for s in spans.values())
        partial_histories = {
            name: "It starts later." if start > first + slack else "It ends earlier."
            for name, (start, end) in spans.items()
            if start > first + slack or end < last - slack
        }
        kept = {name: each for name, each in self.prices.items() if name not in partial_histories}
        return Universe(kept, {**self.left_out, **partial_histories}, self.step)


def comparable(series: Mapping[str, pd.Series], like: pd.Index | None = None) -> Universe:
    """Bring series to the frequency of the dates `like`, or else to their most common one.

    A horizon counts prices, so 22 must mean the same for all. Finer series are sampled at the
    ends of periods, and seven-day ones on the days of any weekday markets; coarser ones, and bars
    of another size or clock, are left out.
    """
    left_out = {
        name: "It has fewer than 3 prices here." for name in series if len(series[name]) < 3
    }
    usable = {name: each.index for name, each in series.items() if name not in left_out}
    calendars, places = _distinct(list(usable.values()))
    known = [_step(each) for each in calendars]
    steps = {name: known[place] for name, place in zip(usable, places, strict=True)}
    if not steps:
        return Universe({}, left_out)
    wanted = mode(steps.values()) if like is None else _step(like)
    kept = {}
    for name, step in steps.items():
        if step == wanted or (wanted in _STEPS and _rank(step) < _rank(wanted)):
            kept[name] = series[name]
        else:
            left_out[name] = f"Its prices are {step}, not {wanted}."
    if wanted == "daily":
        bars = [name for name in kept if steps[name] != "daily"]
        kept |= {name: daily_closes(series[name]) for name in bars}
        markets = [each.index for each in kept.values()] + ([] if like is None else [like])
        if (calendar := trading_calendar(_distinct(markets)[0])) is not None:
            kept = {name: each[days_of(each.index).isin(calendar)] for name, each in kept.items()}
    elif wanted in _STEPS and kept:
        kept = _at_period_ends(kept, _STEPS[wanted])
    return Universe(kept, left_out, wanted)


def on_all_dates(indexes: Sequence[pd.Index]) -> tuple[pd.Index, list[NDArray[np.intp]]]:
    """The dates that any of them has, in order, and where each one's lie among those."""
    calendars, places = _distinct(indexes)
    dates = reduce(lambda so_far, more: so_far.union(more), calendars)
    rows = [dates.get_indexer(each) for each in calendars]
    return dates, [rows[place] for place in places]


def _distinct(indexes: Sequence[pd.Index]) -> tuple[list[pd.Index], list[int]]:
    """Those that differ, and the place of each among them: most series share their dates."""
    seen: dict[tuple[str, bytes], tuple[int, pd.Index]] = {}
    keys = ((str(each.dtype), each.astype("int64").to_numpy().tobytes()) for each in indexes)
    places = [
        seen.setdefault(key, (len(seen), each))[0] for key, each in zip(keys, indexes, strict=True)
    ]
    return [each for _, each in seen.values()], places


def _attempt(function: Callable[[pd.Series], Result], prices: pd.Series) -> Result | InputError:
    try:
        return function(prices)
    except InputError as error:
        return error


def _step(index: pd.Index) -> str:
    """The usual distance between prices, in words."""
    found = frequency(index)
    if found.name == "intraday":
        clock = "" if pd.DatetimeIndex(index).tz else ", zoneless"
        return f"{bar_size(index) * 1440:.3g}-minute{clock}"
    if found.period:
        return next(name for name, period in _STEPS.items() if period == found.period)
    gap = pd.Series(days_between(index)).median()
    return "daily" if gap <= 4 else f"roughly {gap:.0f}-day"


def _rank(step: str) -> int:
    if step in _STEPS:
        return list(_STEPS).index(step)
    return -1 if "-minute" in step else len(_STEPS)


def _at_period_ends(series: dict[str, pd.Series], period: str) -> dict[str, pd.Series]:
    """Each period's last closes under one date: one vendor's month ends a day before another's."""
    closes = {name: daily_closes(each) for name, each in series.items()}
    closes = {name: each[period_ends(each.index, period)] for name, each in closes.items()}
    dates = wall_clock(pd.concat(closes.values()).index.unique().sort_values())
    ends = dates[period_ends(dates, period)]
    return {
        name: each.set_axis(ends[ends.searchsorted(each.index)]) for name, each in closes.items()
    }
