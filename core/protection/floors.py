"""Where a floor stands on each day: what share, and of which earlier value."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from core.data.calendar import day_numbers
from core.data.checks import Floats
from core.optimise import Flags
from core.protection.kernels import Rows

# By name, the pandas period at whose start the floor is set anew.
RESETS = {
    "yearly": "Y",
    "quarterly": "Q",
    "monthly": "M",
    "never": None,
    "peak": None,  # the high-water mark: time-invariant portfolio protection (TIPP)
    "rolling": None,  # the highest close of the last 365 days
}
_MONTHS = {"Y": 12, "Q": 3, "M": 1}
ON_A_PEAK = ("peak", "rolling")


class Floors(NamedTuple):
    """A column for each return. `shares` and `anchors` have rows for its opening and its close."""

    shares: Floats  # 0 for no floor
    anchors: Rows  # the close whose value it is a share of; 0 is the start
    follows: Flags  # whether it is a share of the peak since that close instead

    def at(self, level: float) -> "Floors":
        return self._replace(shares=level * self.shares)


def full_floors(closes: pd.Index, reset: str, rates: Floats) -> Floors:
    """A floor of 100%. That of a period is `(1 + rate) ** (-days to its end / 365)`."""
    count, period = len(closes) - 1, RESETS[reset]
    shares, anchors = np.ones((2, count)), np.zeros((2, count), np.int64)
    if reset == "rolling":
        days = day_numbers(closes)
        firsts = days.searchsorted(days - 365)
        anchors[:] = firsts[:-1], firsts[1:]
    elif period and isinstance(closes, pd.DatetimeIndex):
        days, months = day_numbers(closes), _MONTHS[period]
        # Each return's period, counted from 1970, and the last day of that period.
        periods = days[1:].view("M8[D]").astype("M8[M]").view(np.int64) // months
        following = np.arange(periods[0] + 1, periods[-1] + 2) * months
        ends = following.view("M8[M]").astype("M8[D]").view(np.int64)[periods - periods[0]] - 1
        for row, rows in enumerate((slice(None, -1), slice(1, None))):
            shares[row] = (1 + rates[rows]) ** -((ends - days[rows]) / 365)
        starts = np.append(True, periods[1:] != periods[:-1])
        anchors[:] = np.maximum.accumulate(np.arange(count) * starts)
    return Floors(shares, anchors, np.full(count, reset in ON_A_PEAK))
