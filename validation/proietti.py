"""The figures that Proietti (2024) prints, and the samples on which they rest."""

from functools import cache

import pandas as pd

from core.leadtime.universe import Universe, comparable
from validation.reference import reference_prices

TABLE_1 = pd.DataFrame(
    {
        "drawdown": [0.000, 0.002, 0.012, 0.036, 0.411, 0.026, 0.038, 3.238, 19.553],
        "drawup": [0.000, 0.015, 0.032, 0.051, 0.251, 0.037, 0.031, 1.713, 8.267],
        "since_max": [0, 1, 6, 16, 22, 8.563, 7.813, 0.463, 1.711],
        "since_min": [0, 5, 14, 20, 22, 12.653, 7.811, -0.314, 1.614],
    }
)
# By drift: the mean, the variance, the autocorrelation at lag 5, pi(0), pi(22) and p(0, 0).
TABLE_2 = {
    -2.5: (54.98, 22.04, 0.77, 0.00, 0.99, 0.00),
    -1.0: (21.67, 22.39, 0.75, 0.00, 0.80, 0.19),
    -0.5: (10.18, 21.86, 0.71, 0.00, 0.53, 0.31),
    0.0: (2.34, 5.54, 0.49, 0.12, 0.12, 0.50),
    0.5: (1.02, 3.88, 0.34, 0.53, 0.00, 0.69),
    1.0: (0.36, 1.03, 0.05, 0.80, 0.00, 0.84),
    2.5: (0.02, 0.05, 0.00, 0.99, 0.00, 0.99),
}
# P(length = k) and P(length > k) for k = 0 to 22, in ten-thousandths.
TABLE_3 = {
    "since_max": (
        "5005 1568 830 347 289 252 242 186 103 71 75 44 56 33 37 46 22 20 29 25 14 17 42",
        "4995 3427 2597 2249 1961 1708 1467 1280 1177 1106 1032 988 932 899 863 816 794 774 745 "
        "720 706 689 647",
    ),
    "since_min": (
        "4265 1605 533 450 358 182 95 125 122 100 55 40 62 23 32 41 19 49 43 30 40 26 60",
        "5735 4130 3597 3147 2790 2608 2513 2388 2266 2166 2111 2071 2009 1986 1954 1913 1894 "
        "1845 1802 1772 1731 1706 1646",
    ),
}
FIGURE_4 = {
    ("cdar_mean", "volatility"): 0.96,
    ("cdar_mean", "cdar_max"): 0.71,
    ("cdar_max", "cuar_max"): 0.77,
    ("sharpe", "calmar"): 0.96,
    ("sharpe", "at_high"): 0.69,
    ("at_high", "at_low"): -0.71,
    ("at_high", "long_down"): -0.96,
    ("at_low", "long_up"): -0.94,
    ("cdar_mean", "sharpe"): -0.43,
    ("cdar_mean", "cdar_half"): 0.95,
}


def table_3(states: str) -> list[list[float]]:
    return [[int(each) / 10_000 for each in column.split()] for column in TABLE_3[states]]


@cache
def index_closes() -> pd.Series:
    return reference_prices("sp500_daily")["close"]["2000-01-03":"2023-08-30"]


@cache
def complete_stocks() -> Universe:
    return comparable(dict(reference_prices("constituents_daily")[:"2023-08-30"].dropna(axis=1)))
