"""The lead-time kernel against bottleneck, and the CDaR surfaces against pandas."""

from collections.abc import Iterator
from functools import partial

import bottleneck
import numpy as np
import pandas as pd

from benchmarks.measure import Result, at_most, median_seconds, speed_up
from core.leadtime.surface import HORIZONS, LEVELS, tail_surface
from core.leadtime.windows import extremes
from validation.reference import reference_prices

_CALLS = bottleneck.move_max, bottleneck.move_min, bottleneck.move_argmax, bottleneck.move_argmin


def four_calls(logs: np.ndarray, horizon: int) -> list[np.ndarray]:
    return [call(logs, horizon + 1) for call in _CALLS]


def our_surfaces(prices: pd.DataFrame) -> np.ndarray:
    return np.array([tail_surface(each) for _, each in prices.items()])


def pandas_surfaces(prices: pd.DataFrame) -> np.ndarray:
    """All stocks at once, with one sort a horizon for all of the levels."""
    logs, surfaces = np.log(prices), []
    for horizon in HORIZONS:
        sizes = (logs.rolling(horizon + 1).max() - logs).to_numpy()[horizon:].T
        largest = np.sort(sizes, axis=1)[:, ::-1]
        tails = (1 - LEVELS.to_numpy()) * largest.shape[1]
        last = np.ceil(tails).astype(int) - 1
        sums = largest.cumsum(axis=1)[:, last] - (last + 1 - tails) * largest[:, last]
        surfaces.append(sums / tails)
    return np.stack(surfaces, axis=1)


def run() -> Iterator[Result]:
    index = np.log(reference_prices("sp500_daily")["close"].to_numpy())
    for horizon in (5, 22, 2500):
        high, low, since_max, since_min = (each[horizon:] for each in four_calls(index, horizon))
        theirs = high - index[horizon:], index[horizon:] - low, since_max, since_min
        np.testing.assert_allclose(extremes(index, horizon), theirs, atol=1e-12)
        calls = partial(extremes, index, horizon), partial(four_calls, index, horizon)
        name = f"Lead times of {len(index):,} closes, horizon {horizon:,}, against bottleneck"
        yield speed_up(name, *median_seconds(*calls, rounds=101), 1)

    # A steady fall is the hard case: the maximum leaves the window at every step.
    walk = np.random.default_rng(0).normal(size=2_000_000).cumsum()
    for kind, logs in (
        ("a random walk", walk),
        ("a steady fall", -np.arange(len(walk), dtype=float)),
    ):
        calls = partial(extremes, logs, 20_000), partial(extremes, logs[:200_000], 20)
        name = f"Lead times of {kind}: 10 times the length at 1,000 times the horizon"
        yield at_most(name, *median_seconds(*calls, rounds=15), 20)

    stocks = reference_prices("constituents_daily")[:"2023-08-30"].dropna(axis=1)
    np.testing.assert_allclose(our_surfaces(stocks), pandas_surfaces(stocks), atol=1e-12)
    calls = partial(our_surfaces, stocks), partial(pandas_surfaces, stocks)
    name = f"65 x 41 CDaR surfaces of {stocks.shape[1]} stocks, one thread, against pandas"
    yield speed_up(name, *median_seconds(*calls, rounds=3), 5)
