"""The reference minute bars, on New York's clock."""

from functools import cache

import pandas as pd

from validation.reference import reference_prices

# Those of the twenty with the fewest minutes without a trade.
TEN = ["AAPL", "AMD", "AMZN", "AVGO", "GOOGL", "INTC", "META", "MSFT", "NVDA", "TSLA"]


def _bars(name: str) -> pd.DataFrame:
    table = reference_prices(name)
    return table.set_axis(pd.to_datetime(table.index, utc=True).tz_convert("America/New_York"))


@cache
def spy() -> pd.Series:
    return _bars("spy_1min")["close"].rename("SPY")


@cache
def ten_stocks() -> pd.DataFrame:
    return _bars("megacaps_1min").pivot(columns="symbol", values="close")[TEN]
