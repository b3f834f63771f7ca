"""The series on which the outlook's default was chosen, and those on which it is judged."""

from functools import cache

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from core.data.reader import Options, read
from core.portfolio import value
from validation.reference import reference_file, reference_prices, stocks_without_gaps

LEVELS = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5)
EVERY = 22  # prices from one origin to the next
_MARKETS = ("nikkei225", "hang_seng", "dax", "ftse100", "EEM", "TLT", "LQD", "VNQ", "GLD", "DBC")
_OTHER_MARKETS = (
    "SHY",
    "IEF",
    "AGG",
    "HYG",
    "TIP",
    "eurusd",
    "eurjpy",
    "eurgbp",
    "eurchf",
    "brent_spot",
)
_MIXES = {
    "60/40": {"SPY": 0.6, "IEF": 0.4},
    "Cautious": {"SPY": 0.2, "AGG": 0.5, "SHY": 0.3},
    "Credit": {"HYG": 0.5, "TIP": 0.5},
    "Global": {"SPY": 0.3, "EFA": 0.3, "AGG": 0.3, "gold_futures": 0.1},
}


@cache
def _shuffled_stocks() -> pd.DataFrame:
    complete = stocks_without_gaps()
    return complete[np.random.default_rng(0).permutation(sorted(complete.columns))]


def judging() -> dict[str, pd.Series]:
    """Fifty stocks that were not used to choose the default."""
    return dict(_shuffled_stocks().iloc[:, :50].items())


def multi_asset() -> dict[str, pd.Series]:
    """Bond funds, currencies, oil and mixes, none of which was used to choose the default. WTI is
    left out because its price was once below zero."""
    table = reference_prices("multi_asset_daily")
    mixes = {
        name: value(table[list(weights)].dropna(), weights, rebalance="monthly")
        for name, weights in _MIXES.items()
    }
    return {name: table[name].dropna() for name in _OTHER_MARKETS} | mixes


def hedge_funds() -> dict[str, pd.Series]:
    """EDHEC's 13 monthly indices, 1997 to 2018."""
    path = reference_file("exports/edhec_hedgefundindices.csv")
    histories = read(path.read_bytes(), path.name, Options("percent")).histories
    return {each.name: each.close for each in histories}


def smooth_funds(
    count: int = 40, length: int = 3000, autocorrelation: float = 0.4
) -> dict[str, pd.Series]:
    """Simulated: an AR(1) with Student t shocks, about 5% a year at a volatility of 12%."""
    shocks = 2e-4 + 0.006 * np.random.default_rng(0).standard_t(5, (count, length))
    logs = lfilter([1 - autocorrelation], [1, -autocorrelation], shocks).cumsum(axis=1)
    dates = pd.bdate_range("2000-01-03", periods=length)
    return {f"Fund {number}": pd.Series(np.exp(each), dates) for number, each in enumerate(logs)}


def choosing() -> dict[str, pd.Series]:
    """Ten markets other than the S&P 500, and ten stocks that `judging` leaves out."""
    table = pd.concat(
        [reference_prices("multi_asset_daily")[list(_MARKETS)], _shuffled_stocks().iloc[:, 50:60]],
        axis=1,
        sort=True,
    )
    return {str(name): prices.dropna() for name, prices in table.items()}
