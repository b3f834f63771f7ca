"""Yahoo's daily exchange rates, moved to the days that they close."""

import numpy as np
import pandas as pd


def closing_rates(bars: pd.DataFrame) -> pd.Series:
    """Each day's closing rate, from daily bars on bare dates; blank where a bar has no rate.

    Yahoo's "close" is taken as the day begins, so a bar tells how the trading day before it
    ended. That is the bar's open, or its close where the open is absent or repeats the last.
    The day before comes from the calendar, since the row before may lie across a gap.
    """
    rates = bars.reindex(columns=["open", "close"])
    rates = rates.where(np.isfinite(rates) & (rates > 0))
    fresh = rates["open"].where(rates["open"] != rates["open"].shift())
    days = pd.DatetimeIndex(bars.index)
    years = {*days.year, *(days.year - 1)}
    shut = [f"{year}-{day}" for year in years for day in ("01-01", "12-25")]
    before = np.busday_offset(days.to_numpy("datetime64[D]"), -1, roll="forward", holidays=shut)
    closes = fresh.fillna(rates["close"]).rename("close")
    # A weekend's bar and Monday's both follow Friday, and the first is nearer to its close.
    return closes.groupby(pd.DatetimeIndex(before).as_unit(days.unit)).first()
