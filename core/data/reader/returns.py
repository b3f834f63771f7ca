"""From returns to the growth of 100."""

import numpy as np
import pandas as pd

from core.data.calendar import date_before
from core.data.checks import Floats
from core.data.options import Options
from core.data.reader.column import Column
from core.data.reader.numbers import LARGEST
from core.errors import InputError, UndecidedError


def are_cumulative(column: Column, returns: Floats, options: Options) -> bool:
    """Asks if they may be. Independent returns move by 1.4 times their size from one row to the
    next, and cumulative ones by far less; those of a steady fund stay small."""
    if options.returns_are:
        return options.returns_are == "cumulative"
    if len(returns) < 3:
        return False
    sizes, moves = np.abs(returns), np.abs(np.diff(returns)).sum()
    is_likely = len(returns) >= 20 and sizes.max() > 0.1 and moves < 0.4 * sizes.sum()
    is_possible = returns[0] == 0 and moves < sizes.sum()
    if is_likely or (is_possible and not options.content):
        raise UndecidedError(
            f"The returns in '{column.name}' could be each period's, or cumulative.", "returns_are"
        )
    return False


def compounded(returns: pd.Series, dates: pd.DatetimeIndex, *, is_running: bool) -> pd.DataFrame:
    """From the date before the first return, so that a first loss counts. Returns that run from
    one start are growth already, and a first one of nothing is that start."""
    with np.errstate(over="ignore"):
        growth = 100 * (1 + returns if is_running else (1 + returns).cumprod())
    if growth.min() < 1 / LARGEST or growth.max() > LARGEST:
        raise InputError("These returns compound beyond any real figure. Are they prices?")
    if is_running and returns.iloc[0] == 0:
        return growth.to_frame("close")
    earlier = dates[dates < returns.index[0]]
    start = earlier[-1] if len(earlier) else date_before(dates)
    return pd.DataFrame({"close": np.append(100.0, growth)}, index=returns.index.insert(0, start))
