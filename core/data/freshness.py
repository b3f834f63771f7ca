"""Whether a series' last price is as recent as its dates lead one to expect."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from core.data.calendar import days_of, frequency

# Calendar days: the period itself, and the time that an administrator takes to publish.
_COARSE_DAYS = {"W": 7 + 5, "M": 31 + 21, "Q": 92 + 45, "Y": 366 + 90}
_MISSED_WEEKDAYS = 2  # Good Friday and Easter Monday, since no holidays are known here


@dataclass(frozen=True)
class Rhythm:
    last: date
    days: int | None  # how old the last price may get; None counts weekdays instead

    def is_stale(self, today: date, allowed_days: int | None = None) -> bool:
        """Today's own price is never expected yet."""
        if (days := allowed_days or self.days) is not None:
            return (today - self.last).days > days
        return int(np.busday_count(np.datetime64(self.last) + 1, today)) > _MISSED_WEEKDAYS

    def is_ahead(self, today: date) -> bool:
        """A month may bear its last day early, and Tokyo is a day ahead of New York."""
        return (self.last - today).days > (self.days or 2)


def rhythm(index: pd.Index) -> Rhythm:
    days = days_of(index).unique()[-60:]
    last = days[-1].date()
    if len(days) < 2:
        return Rhythm(last, None)
    found = frequency(days)
    if found.period:
        return Rhythm(last, _COARSE_DAYS[found.period])
    if found.per_year < 150:
        return Rhythm(last, round(2 * 365 / found.per_year) + 3)
    return Rhythm(last, 2 if found.per_year > 340 else None)
