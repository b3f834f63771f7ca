"""Falls laid over each other, each from its own peak."""

import pandas as pd

from core.drawdown.curve import underwater


def latest_and_worst(table: pd.DataFrame, count: int) -> pd.DataFrame:
    """Of a table of `episodes`: the latest, and then the deepest `count` of those before it."""
    is_latest: pd.Series = table["peak"] == table["peak"].max()
    return pd.concat([table[is_latest], table[~is_latest].head(count)], ignore_index=True)


def from_peaks(prices: pd.Series, table: pd.DataFrame) -> list[pd.Series]:
    """For each of the `episodes` of these prices in `table`: its drawdown, by the number of prices
    since its peak, up to its recovery or else the last price."""
    curve = underwater(prices.dropna())
    starts = curve.index.get_indexer(pd.Index(table["peak"]))
    return [
        curve.iloc[start : start + length + 1].reset_index(drop=True)
        for start, length in zip(starts, table["observations"], strict=True)
    ]
