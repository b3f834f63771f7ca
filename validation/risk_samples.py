"""The series on which the default risk model was chosen, and those on which it is judged."""

from functools import cache

import numpy as np
import pandas as pd

from validation.reference import reference_prices, stocks_without_gaps

Sample = tuple[pd.DataFrame, list[float]]  # returns, and weights that are restored daily
STOCKS, OTHERS, BASKETS, MIXES = "Stocks", "Index, currencies", "Stock portfolios", "Mixes"
_RATES = ["eurusd", "eurjpy", "eurgbp", "eurchf", "eurhkd"]
_ERAS = [("1928", "1951"), ("1952", "1975"), ("1976", "1999")]
_MIXES = [
    {"SPY": 0.6, "TLT": 0.4},
    {"SPY": 0.3, "AGG": 0.7},
    {"SPY": 0.4, "IEF": 0.4, "GLD": 0.2},
    {"SPY": 0.5, "EFA": 0.3, "EEM": 0.2},
    {"LQD": 0.4, "HYG": 0.3, "TIP": 0.3},
    {"VNQ": 0.4, "DBC": 0.3, "GLD": 0.3},
    {"nikkei225": 0.5, "SPY": 0.5},
    {"nikkei225": 1.0, "SPY": -1.0},
    {"dax": 0.4, "ftse100": 0.3, "hang_seng": 0.3},
    {"cac40": 0.5, "IEF": 0.5},
    {"EEM": 1.0, "EFA": -1.0},
    {"TLT": 0.5, "gold_futures": 0.3, "brent_spot": 0.2},
]


@cache
def choosing() -> dict[str, Sample]:
    """The 22 indices, funds and commodities, and 20 stocks."""
    tables = (
        reference_prices("multi_asset_daily").iloc[:, :22],
        stocks_without_gaps().iloc[:, 7::18],
    )
    return {name: _sample(table, {name: 1}) for table in tables for name in table}


@cache
def judging() -> dict[tuple[str, str], Sample]:
    """By group and name. Only the mixes hold anything that `choosing` does: its stocks stand at
    odd places, and these at even ones."""
    stocks, assets = stocks_without_gaps(), reference_prices("multi_asset_daily")
    index = reference_prices("sp500_daily")
    found = {(STOCKS, name): _sample(stocks, {name: 1}) for name in stocks.columns[2::10]}
    found |= {(OTHERS, name): _sample(assets, {name: 1}) for name in _RATES}
    found |= {(OTHERS, f"S&P 500, {a}"): _sample(index[a:b], {"close": 1}) for a, b in _ERAS}
    baskets = [dict.fromkeys(each, 1 / 3) for each in np.reshape(stocks.columns[4::10], (3, -1)).T]
    baskets += [{a: 1, b: -1} for a, b in np.reshape(stocks.columns[6::10][:8], (2, -1)).T]
    for group, table, portfolios in ((BASKETS, stocks, baskets), (MIXES, assets, _MIXES)):
        for weights in portfolios:
            name = ", ".join(f"{weight:.0%} {name}" for name, weight in weights.items())
            found[group, name] = _sample(table, weights)
    return found


def _sample(prices: pd.DataFrame, weights: dict[str, float]) -> Sample:
    held = prices[list(weights)]
    return held[held > 0].dropna().pct_change().iloc[1:], list(weights.values())
