"""What a series did in well-known market falls."""

import numpy as np
import pandas as pd

from core.data.align import daily_closes
from core.data.checks import observed_prices
from core.drawdown.measures import max_drawdown

# Each runs from a closing high of the S&P 500 to the closing low that followed.
STRESS_PERIODS = (
    ("Crash of 1987", "1987-08-25", "1987-12-04"),
    ("Gulf War", "1990-07-16", "1990-10-11"),
    ("Bond sell-off of 1994", "1994-02-02", "1994-04-04"),
    ("Asian crisis", "1997-10-07", "1997-10-27"),
    ("Russia and LTCM", "1998-07-17", "1998-08-31"),
    ("Dot-com bust", "2000-03-24", "2002-10-09"),
    ("September 11", "2001-09-10", "2001-09-21"),
    ("Global financial crisis", "2007-10-09", "2009-03-09"),
    ("Lehman collapse", "2008-09-19", "2008-11-20"),
    ("Flash crash and Greece", "2010-04-23", "2010-07-02"),
    ("Euro crisis, US downgrade", "2011-04-29", "2011-10-03"),
    ("Taper tantrum", "2013-05-21", "2013-06-24"),
    ("China and oil slump", "2015-05-21", "2016-02-11"),
    ("Volatility spike of 2018", "2018-01-26", "2018-02-08"),
    ("Late-2018 sell-off", "2018-09-20", "2018-12-24"),
    ("Covid crash", "2020-02-19", "2020-03-23"),
    ("Inflation and rate rises", "2022-01-03", "2022-10-12"),
    ("US regional banks", "2023-02-02", "2023-03-13"),
    ("Yield surge of 2023", "2023-07-31", "2023-10-27"),
    ("Yen carry unwind", "2024-07-16", "2024-08-05"),
    ("Tariff shock", "2025-02-19", "2025-04-08"),
)
_COLUMNS = ["start", "end", "total_return", "max_drawdown", "complete", "benchmark_return"]
_FURTHEST_OUTSIDE = pd.Timedelta(days=92)
_LONG_WEEKEND = pd.Timedelta(days=4)


def stress_table(prices: pd.Series, benchmark: pd.Series | None = None) -> pd.DataFrame:
    """Return and maximum drawdown in each stress period that the prices reach, by name.

    `start` and `end` are the dates used: the nearest that enclose the period, so that monthly
    data sees the whole fall, but none more than a quarter outside it. `complete` is False where
    the prices cover only part of the period. `benchmark_return` is between the same two dates,
    and blank unless the benchmark has a price within a few days before each.
    """
    prices = daily_closes(observed_prices(prices))
    other = None if benchmark is None else daily_closes(observed_prices(benchmark))
    dates, rows = pd.DatetimeIndex(prices.index), {}
    for name, first, last in STRESS_PERIODS:
        start, end = pd.Timestamp(first), pd.Timestamp(last)
        opening = max(int(dates.searchsorted(start, side="right")) - 1, 0)
        inside = prices.iloc[opening : int(dates.searchsorted(end)) + 1]
        inside = inside[start - _FURTHEST_OUTSIDE : end + _FURTHEST_OUTSIDE]
        if len(inside) > 1:
            used = inside.index[0], inside.index[-1]
            total = inside.iloc[-1] / inside.iloc[0] - 1
            complete = used[0] <= start and used[1] >= end
            theirs = np.nan if other is None else _last(other, used[1]) / _last(other, used[0]) - 1
            rows[name] = (*used, total, max_drawdown(inside), complete, theirs)
    return pd.DataFrame(list(rows.values()), index=list(rows), columns=_COLUMNS)


def _last(prices: pd.Series, date: pd.Timestamp) -> float:
    recent = prices[date - _LONG_WEEKEND : date]
    return float(recent.iloc[-1]) if len(recent) else np.nan
