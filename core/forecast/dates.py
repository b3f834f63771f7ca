"""The dates that an outlook counts: those behind it, and a guess at those ahead."""

import numpy as np
import pandas as pd

from core.data.align import daily_closes
from core.data.calendar import frequency
from core.data.checks import observed_prices


def trading_closes(prices: pd.Series) -> pd.Series:
    """At most a price a day: intraday bars give their closes."""
    return daily_closes(observed_prices(prices, at_least=1))


def dates_ahead(dates: pd.Index, row: int, steps: int) -> pd.DatetimeIndex:
    """The `steps` dates after `row`: the real ones while they last, and then guesses."""
    known = dates[row + 1 : row + 1 + steps].to_numpy().astype("M8[D]")
    guessed = _guessed(dates, np.arange(1, steps - len(known) + 1))
    return pd.DatetimeIndex(np.concatenate([known, guessed.astype("M8[D]")]))


def _guessed(dates: pd.Index, steps: np.ndarray) -> np.ndarray:
    """Ends of months, quarters or years for such prices. Otherwise weekdays (every day, for a
    market that trades at weekends), as far apart as the last 250 dates were."""
    recent, period = dates[-251:].to_numpy().astype("M8[D]"), frequency(dates).period
    if period == "W":
        return np.asarray(recent[-1] + 7 * steps)
    if months := {"M": 1, "Q": 3, "Y": 12}.get(period or ""):
        firsts = recent[-1].astype("M8[M]") + months * steps
        ends = (firsts + 1).astype("M8[D]") - 1
        day = dates[-1].day
        return np.asarray(ends if day > 25 else firsts.astype("M8[D]") + day - 1)
    week = "1111111" if (~np.is_busday(recent)).mean() > 0.1 else "1111100"
    pace = max(np.busday_count(recent[0], recent[-1], week) / (len(recent) - 1), 1)
    offsets = np.round(steps * pace).astype(int)
    return np.asarray(np.busday_offset(recent[-1], offsets, "backward", week))
