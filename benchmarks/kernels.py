"""The underwater curve and its episodes, against ffn."""

from collections.abc import Iterator
from functools import partial

import ffn
import numpy as np
import pandas as pd
from arch.data import sp500

from benchmarks.measure import Result, median_seconds, speed_up
from core.drawdown import episodes, underwater
from validation.reference import reference_prices


def ours(prices: pd.Series | pd.DataFrame) -> tuple[object, pd.DataFrame]:
    return underwater(prices), episodes(prices)


def theirs(prices: pd.Series | pd.DataFrame) -> list[pd.DataFrame]:
    curves = ffn.to_drawdown_series(prices)
    if isinstance(curves, pd.Series):
        return [ffn.drawdown_details(curves)]
    return [ffn.drawdown_details(curve.dropna()) for _, curve in curves.items()]


def run() -> Iterator[Result]:
    cases = [
        ("one series of 5,031 closes", sp500.load()["Close"], 101, 3),
        ("467 stocks of 6,084 dates", reference_prices("constituents_daily"), 7, 10),
    ]
    for name, prices, rounds, target in cases:
        depths = np.sort(-pd.concat(theirs(prices))["drawdown"].to_numpy(float))
        np.testing.assert_allclose(np.sort(ours(prices)[1]["depth"]), depths, atol=1e-12)
        times = median_seconds(partial(ours, prices), partial(theirs, prices), rounds=rounds)
        yield speed_up(f"Curve and episodes, {name}, against ffn", *times, target)
