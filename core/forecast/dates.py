"""The days that an outlook counts: those behind it, and a guess at those ahead."""

import numpy as np
import pandas as pd

from core.data.align import daily_closes
from core.data.calendar import days_between, frequency
from core.data.checks import observed_prices
from core.errors import InputError


def trading_closes(prices: pd.Series) -> pd.Series:
    """A price a trading day. Intraday bars give their closes; coarser prices are refused."""
    closes = daily_closes(observed_prices(prices, at_least=1))
    if len(closes) > 1 and np.median(days_between(closes.index)) > 4:
        raise InputError(
            f"The outlook counts trading days, and these prices are "
            f"{frequency(closes.index).name}. It needs daily prices."
        )
    return closes


def dates_ahead(dates: pd.Index, row: int, steps: int) -> pd.DatetimeIndex:
    """The `steps` dates after `row`: the real ones while they last, and then weekdays (every day,
    for a market that trades at weekends), with holidays as often as in the last 250."""
    known, recent = dates[row + 1 : row + 1 + steps], dates[-251:].to_numpy().astype("M8[D]")
    week = "1111111" if (~np.is_busday(recent)).mean() > 0.2 else "1111100"
    pace = max(np.busday_count(recent[0], recent[-1], week) / (len(recent) - 1), 1)
    offsets = np.round(np.arange(1, steps - len(known) + 1) * pace).astype(int)
    guessed = np.busday_offset(recent[-1], offsets, "backward", week)
    return pd.DatetimeIndex(np.concatenate([known.to_numpy().astype("M8[D]"), guessed]))
