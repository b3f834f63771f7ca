"""Notes on prices that look wrong. They only tell: no price is ever changed."""

import numpy as np
import pandas as pd

from core.data.calendar import days_between, is_intraday, label
from core.data.doubts import find_doubts

LONG_GAP_DAYS = 11  # the longest regular closures, such as Golden Week in 2019
_UNCHANGED_RUN = 20
_MOST_JUMPS, _RECENT_PRICES = 3, 22


def quality_notes(prices: pd.Series, confirmed: tuple[str, ...] = ()) -> list[str]:
    """Spikes, likely splits and changes of unit, the longest gap and the longest frozen price."""
    if pd.isna(prices.values).any():
        prices = prices.dropna()
    if len(prices) < 2:
        return []
    doubts = find_doubts(prices, confirmed)
    moves = [each for each in doubts if not each.is_absence]
    recent = label(prices.index[max(len(prices) - _RECENT_PRICES, 0)]) if moves else ""
    jumps = [each.text for each in moves if not each.is_likely_real or each.date >= recent]
    if len(jumps) > _MOST_JUMPS:
        jumps[_MOST_JUMPS:] = [f"{prices.name} has {len(jumps) - _MOST_JUMPS} more such jumps."]
    others = [*_longest_gap(prices), *_longest_freeze(prices)]
    return jumps + [f"{prices.name} {note}" for note in others]


def _longest_gap(prices: pd.Series) -> list[str]:
    gaps = days_between(prices.index)
    row = int(gaps.argmax())
    if gaps[row] <= LONG_GAP_DAYS or gaps[row] <= 1.9 * np.median(gaps):
        return []
    return [f"has no prices between {label(prices.index[row])} and {label(prices.index[row + 1])}."]


def _longest_freeze(prices: pd.Series) -> list[str]:
    values = prices.to_numpy()
    # Only where a price is that of so many dates before can a run be long enough.
    if not (values[_UNCHANGED_RUN - 1 :] == values[: 1 - _UNCHANGED_RUN]).any():
        return []
    starts = np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1], [True]]))
    lengths = np.diff(starts)
    run = int(lengths.argmax())
    if lengths[run] < _UNCHANGED_RUN or is_intraday(prices.index):
        return []
    since = label(prices.index[starts[run]])
    return [f"has the same price on {lengths[run]} dates in a row from {since}: it may be stale."]
