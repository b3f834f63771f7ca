"""From adjusted prices back to those at which a security traded, by its splits and dividends."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from core.data.calendar import days_of
from core.data.checks import Floats
from core.data.history import Event, History


def splits_after(events: Iterable[Event], dates: pd.Index) -> Floats:
    """For each date, the units today for one unit held at its close."""
    splits = [each for each in events if each.kind == "split"]
    return _product_after(splits, [each.value for each in splits], dates)


def dividends_after(history: History, dates: pd.Index) -> Floats:
    """For each date, the price without later dividends taken off, over the adjusted one.

    Adjusting for a dividend d scales earlier prices by `1 - d / close`, where the close is that of
    the day before its ex-date. This undoes each in turn, from the last.
    """
    paid = [each for each in history.events if each.kind == "dividend"]
    if not paid:
        return np.ones(len(dates))
    closes, later, factors = history.close, 1.0, []
    rows = days_of(closes.index).searchsorted(pd.DatetimeIndex([each.date for each in paid])) - 1
    for each, adjusted in zip(
        paid[::-1], closes.to_numpy()[np.maximum(rows, 0)][::-1], strict=True
    ):
        factors.append(1 + each.value / (adjusted * later))
        later *= factors[-1]
    return _product_after(paid, factors[::-1], dates)


def traded_over_adjusted(history: History, dates: pd.Index) -> Floats:
    return splits_after(history.events, dates) * dividends_after(history, dates)


def _product_after(events: list[Event], factors: list[float], dates: pd.Index) -> Floats:
    if not events:
        return np.ones(len(dates))
    rows = pd.DatetimeIndex([each.date for each in events]).searchsorted(days_of(dates), "right")
    return np.asarray(np.append(np.cumprod(factors[::-1])[::-1], 1.0)[rows])
