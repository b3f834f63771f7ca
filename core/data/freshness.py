"""Whether a series' last price is as recent as its dates lead one to expect."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime

import numpy as np
import pandas as pd

from core.data.calendar import days_of, frequency

# Calendar days: the period itself, and the time that an administrator takes to publish.
_COARSE_DAYS = {"W": 7 + 5, "M": 31 + 21, "Q": 92 + 45, "Y": 366 + 90}
_SEVEN_DAY_WEEK = 2
_MISSED_WEEKDAYS = 2  # Good Friday and Easter Monday, where no calendar is known
_DELAY = pd.Timedelta(hours=3)  # from the bell until a source can be expected to have the close


@dataclass(frozen=True)
class Rhythm:
    """When a series last had a price, and how often it has one."""

    last: date
    days: int | None  # how old the last price may get; None counts weekdays instead
    recent: pd.DatetimeIndex  # its days with a price in the last two years

    @property
    def is_daily(self) -> bool:
        return self.days in (None, _SEVEN_DAY_WEEK)

    def missed(self, closes: pd.Series, since: str, now: datetime) -> pd.DatetimeIndex:
        """The sessions from `since` on that lack a price; `closes` has each one's closing time.
        Today's own price is never expected yet."""
        due = pd.DatetimeIndex(closes.index[closes + _DELAY < now])
        first = max(self.recent[0], min(pd.Timestamp(since), self.recent[-1]))
        return due[(due >= first) & (due < pd.Timestamp(now.date())) & ~due.isin(self.recent)]

    def behind(self, others: Mapping[str, "Rhythm"], today: date) -> date | None:
        """The first later day with a price of another series, whose days it has always shared."""
        for other in (each.recent for each in others.values() if each.last > self.last):
            shared = other[(other >= self.recent[0]) & (other <= self.recent[-1])][-250:]
            following = other[other > self.recent[-1]][0].date()
            if len(shared) and (~shared.isin(self.recent)).mean() <= 0.01 and following < today:
                return following
        return None

    def is_stale(self, today: date, allowed_days: int | None = None) -> bool:
        """Today's own price is never expected yet."""
        if (days := allowed_days or self.days) is not None:
            return (today - self.last).days > days
        return int(np.busday_count(np.datetime64(self.last) + 1, today)) > _MISSED_WEEKDAYS

    def is_ahead(self, today: date) -> bool:
        """A month may bear its last day early, and Tokyo is a day ahead of New York."""
        return (self.last - today).days > (self.days or 2)


def rhythm(index: pd.Index) -> Rhythm:
    days = days_of(index).unique()[-740:]
    return Rhythm(days[-1].date(), _allowed_days(days[-60:]), days)


def _allowed_days(days: pd.DatetimeIndex) -> int | None:
    if len(days) < 2:
        return None
    found = frequency(days)
    if found.period:
        return _COARSE_DAYS[found.period]
    if found.per_year < 150:
        return round(2 * 365 / found.per_year) + 3
    return _SEVEN_DAY_WEEK if found.per_year > 340 else None
