"""Where a limit takes its peak or its starting value from, and the fall from there.

`since` is "inception"; "year", "quarter", "month" or "day"; a date; or a rolling window of
calendar days, months or years, such as "90d" or "12m". The close before a period or a window is
its starting value, and counts as a peak.
"""

import re
from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from core.data.calendar import days_between, days_of, period_ends, position, timestamp
from core.data.checks import Floats, kernel_array
from core.data.compiling import njit
from core.errors import InputError
from core.portfolio.ledger import Rows

INCEPTION = "inception"
PERIODS = {"year": "Y", "quarter": "Q", "month": "M", "day": "D"}
_WINDOW = re.compile(r"([1-9][0-9]{0,3}) ?(d|m|y)(?:ays?|onths?|ears?)?")
_LENGTHS = {"d": ("day", 1.0), "m": ("month", 30.44), "y": ("year", 365.25)}
_PERIOD_DAYS = {"year": 365.25, "quarter": 91.3, "month": 30.44, "day": 1.0}
_MONTHLY_GAP_DAYS, _MONTH_END_SLACK = 20, pd.Timedelta(days=7)


def checked_since(text: str) -> str:
    """In its one spelling."""
    text = text.strip().lower() or INCEPTION
    if text in (INCEPTION, *PERIODS):
        return text
    if (window := _WINDOW.fullmatch(text)) and days_in(short := "".join(window.groups())) < 40_000:
        return short
    try:
        return date.fromisoformat(text).isoformat()
    except ValueError:
        raise InputError(
            f"A limit counts from inception, the {', '.join(PERIODS)}, a date such as 2024-03-15, "
            f"or over a rolling window such as 90d or 12m; not '{text[:40]}'."
        ) from None


def is_rolling(since: str) -> bool:
    return bool(_WINDOW.fullmatch(since))


def is_date(since: str) -> bool:
    return "-" in since


def days_in(since: str) -> float:
    """The length of a period or a window; infinite for others."""
    if is_rolling(since):
        return int(since[:-1]) * _LENGTHS[since[-1]][1]
    return _PERIOD_DAYS.get(since, np.inf)


def since_words(since: str) -> str:
    if is_rolling(since):
        return f"over {since[:-1]} {_LENGTHS[since[-1]][0]}{'s' * (since[:-1] != '1')}"
    if since in PERIODS:
        return "on the day" if since == "day" else f"this {since}"
    return f"since {since}"


def first_rows(dates: pd.Index, since: str, resets: Sequence[str] = ()) -> Rows:
    """For each row, the first whose value may be its peak. A reset counts from its own close."""
    rows, days = np.arange(len(dates)), days_of(dates)
    firsts = np.zeros(len(dates), np.int64)
    if since in PERIODS:
        ends = np.where(period_ends(dates, PERIODS[since]), rows, 0)
        firsts[1:] = np.maximum.accumulate(ends)[:-1]
    elif is_rolling(since):
        firsts = _window_starts(days, since)
    elif is_date(since):
        firsts = np.minimum(rows, max(position(days, since), 0))
    for reset in resets:
        if timestamp(reset).normalize() <= days[-1] and (row := position(dates, reset)) > 0:
            firsts[row:] = np.maximum(firsts[row:], row)
    return firsts


def reference_rows(curve: Floats, firsts: Rows, is_trailing: bool) -> Rows:
    """The row that each is measured from: the last highest since its first, or that first."""
    return _peak_rows(kernel_array(curve), np.array(firsts, np.int64)) if is_trailing else firsts


def _window_starts(days: pd.DatetimeIndex, since: str) -> Rows:
    """The last close at least that long ago. Among monthly or slower prices, a close up to a week
    later will do: three months before 30 June is 30 March, and February's would add a month."""
    length = pd.DateOffset(**{f"{_LENGTHS[since[-1]][0]}s": int(since[:-1])})  # type: ignore[arg-type]
    starts, rows = days - length, np.arange(len(days))
    before = np.maximum(days.searchsorted(starts, side="right") - 1, 0)
    after = np.minimum(before + 1, rows)
    is_sparse = np.append(days_between(days) > _MONTHLY_GAP_DAYS, False)
    is_near = (after < rows) & (days[after] - starts <= _MONTH_END_SLACK)
    return np.where(is_sparse[before] & is_sparse[after] & is_near, after, before)


@njit(nogil=True, cache=True)
def _peak_rows(curve: Floats, firsts: Rows) -> Rows:
    """`firsts` never falls, so a queue of rows with ever lower values holds every later peak."""
    queue, peaks = np.empty(len(curve), np.int64), np.empty(len(curve), np.int64)
    head = tail = 0
    for row in range(len(curve)):
        while tail > head and curve[queue[tail - 1]] <= curve[row]:
            tail -= 1
        queue[tail] = row
        tail += 1
        while queue[head] < firsts[row]:
            head += 1
        peaks[row] = queue[head]
    return peaks
