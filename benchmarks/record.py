"""Valuing a long history of transactions, against a portfolio by weights of the same size."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from benchmarks.measure import Result, at_most, median_seconds, memory_under, peak_growth
from core.data import transactions
from core.data.history import History
from core.portfolio.definition import Portfolio
from core.portfolio.valuation import evaluate

_DAYS = pd.bdate_range("2005-01-03", periods=20 * 252)


def run() -> Iterator[Result]:
    """Linear growth is 4x."""
    traded, weighted = _portfolios(50_000, 500)
    megabytes = peak_growth(traded)
    fewer, narrower = _portfolios(12_500, 500)[0], _portfolios(12_500, 125)[0]
    whole, by_weights, *parts = median_seconds(traded, weighted, fewer, narrower, rounds=5)
    yield at_most("50,000 transactions in 500 holdings, against weights", whole, by_weights, 3)
    yield at_most("The same, against a quarter of the transactions", whole, parts[0], 4)
    yield at_most("The same, against a quarter of the holdings too", whole, parts[1], 4.5)
    yield memory_under("Extra memory for the 50,000", megabytes, 1000)


def _portfolios(count: int, holdings: int) -> tuple[Callable[[], object], Callable[[], object]]:
    random, names = np.random.default_rng(0), np.array([f"S{n}" for n in range(holdings)])
    prices = 50 * np.exp(random.normal(0, 0.01, (len(_DAYS), holdings)).cumsum(axis=0))
    histories = {
        str(name): History(str(name), pd.DataFrame({"close": closes}, _DAYS))
        for name, closes in zip(names, prices.T, strict=True)
    }
    rows = np.append([0] * holdings, np.sort(random.integers(0, len(_DAYS), count - holdings)))
    columns = np.append(range(holdings), random.integers(0, holdings, count - holdings))
    units = np.append([1000.0] * holdings, random.choice([-5.0, 5.0], count - holdings))
    trades = {
        "date": _DAYS[rows].strftime("%Y-%m-%d"),
        "type": np.where(units > 0, "buy", "sell"),
        "symbol": names[columns],
        "units": units,
        "amount": -units * prices[rows, columns] - 1,
        "fee": 1.0,
    }
    deposit = {"date": [f"{_DAYS[0]:%Y-%m-%d}"], "type": "deposit", "amount": 60_000 * holdings}
    table = transactions.table_of(pd.concat(map(pd.DataFrame, (deposit, trades))))
    traded = Portfolio("T", "transactions", transactions.closing(table)[0], record="r")
    weighted = Portfolio("W", holdings=dict.fromkeys(histories, 1 / holdings))
    return lambda: evaluate(traded, histories, {"r": table}), lambda: evaluate(weighted, histories)
