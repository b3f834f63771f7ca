"""Sizing to a 5% chance on past dates, from earlier prices alone, against what then happened."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from core.drawdown import underwater
from core.forecast.simulation import RECOMMENDED
from core.portfolio import value
from core.portfolio.barriers import Barrier
from core.scenario.holdings import Holdings
from core.scenario.sizing import largest_scale
from core.scenario.trial import Trial
from validation.forecast_samples import judging, multi_asset
from validation.reference import reference_prices
from validation.tables import Table

GOAL, STEPS = 0.05, 22
_FIRST, _TURNS = 1000, 4  # a series is sized every fourth month, and its neighbours in between
_LIMIT_STEP = 0.1


def samples() -> dict[str, list[pd.Series]]:
    """None of them was used to choose the outlook's model."""
    stocks = pd.DataFrame(judging())
    baskets = [
        value(stocks, dict.fromkeys(each, 0.1)) for each in np.reshape(stocks.columns, (5, -1))
    ]
    return {
        "50 stocks": [stocks[name] for name in stocks],
        "5 baskets of 10 of them": baskets,
        "14 bond funds, currencies, oil and mixes": list(multi_asset().values()),
        "S&P 500, from 1927": [reference_prices("sp500_daily")["close"].dropna()],
    }


def cases(prices: pd.Series, turn: int) -> Iterator[dict[str, float]]:
    """The limit is the next multiple of 10% below that day's drawdown. The share is bought at that
    close and held for the month, beside cash that earns nothing."""
    drawdowns, closes = underwater(prices).to_numpy(), prices.to_numpy()
    for row in range(_FIRST + STEPS * (turn % _TURNS), len(prices) - STEPS, STEPS * _TURNS):
        drawdown = float(drawdowns[row])
        limit = _LIMIT_STEP * (math.floor(drawdown / _LIMIT_STEP + 1e-9) + 1)
        barriers = {"": Barrier.of_drawdown(drawdown, limit, STEPS)}
        known = prices.iloc[: row + 1].to_frame("A")
        holdings = Holdings.of(known, pd.Series({"A": 1.0}), "monthly")
        share = largest_scale(Trial(holdings, drawdown, barriers, STEPS, RECOMMENDED), GOAL)
        gains = closes[row + 1 : row + 1 + STEPS] / closes[row] - 1
        yield {
            "year": prices.index[row].year,
            "share": share,
            "sized": _touches(1 + share * gains, drawdown, limit),
            "whole": _touches(1 + gains, drawdown, limit),
        }


def rate(found: pd.DataFrame, column: str) -> str:
    """With a standard error that takes each calendar year as one observation."""
    mean = found[column].mean()
    by_year = (found[column] - mean).groupby(found["year"]).sum()
    error = math.sqrt((by_year**2).sum() * len(by_year) / (len(by_year) - 1)) / len(found)
    return f"{mean:.1%} ± {100 * error:.1f}"


def touched() -> Table:
    groups = {
        name: pd.DataFrame([case for turn, each in enumerate(own) for case in cases(each, turn)])
        for name, own in samples().items()
    }
    head = ["Series", "Dates", "Dates with a cut", "Mean share kept", "Touched after the cut"]
    rows = [[*head, "Touched had it not been cut", "Touched where no cut was needed"]]
    for name, found in (groups | {"All": pd.concat(groups.values())}).items():
        cut, whole = found[found["share"] < 1], found[found["share"] == 1]
        counts = [f"{len(found):,}", f"{len(cut):,}", f"{cut['share'].mean():.0%}"]
        rows.append([name, *counts, rate(cut, "sized"), rate(cut, "whole"), rate(whole, "whole")])
    return rows


def _touches(values: np.ndarray, drawdown: float, limit: float) -> float:
    peaks = np.maximum.accumulate(np.maximum(values, 1 / (1 - drawdown)))
    return float((1 - values / peaks).max() >= limit)


TABLES = [touched]
