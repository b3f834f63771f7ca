"""The figures that Segnon and Trede (2017) print, and the sample on which they rest."""

from functools import cache

import numpy as np
import pandas as pd

WINDOW = 1134  # which leaves the paper's 500 days: its 1,135 and 1,635 count prices

TABLE_1 = pd.DataFrame(
    [
        [0.067, 1.139, -0.393, 6.009, 0.436, 3.925, 62.257, 243.331, 292.440, 658.200, -15.423],
        [0.053, 1.036, -0.428, 6.723, 0.435, 3.765, 69.789, 305.699, 345.055, 993.726, -19.948],
    ],
    ["NASDAQ", "S&P 500"],
    [
        *["mean", "deviation", "skewness", "kurtosis", "hurst", "tail_index"],
        *["arch_1", "arch_5", "arch_10", "jarque_bera", "adf"],
    ],
).T
# For k from 1 to 10: m0, sigma, b, gamma_k and the log-likelihood.
TABLE_2 = {
    "NASDAQ": [
        (0.375, 1.313, np.nan, 0.038, -2385.203),
        (0.451, 1.344, 16.478, 0.135, -2352.973),
        (0.488, 1.335, 20.936, 0.913, -2348.761),
        (0.576, 1.429, 3.045, 0.132, -2352.018),
        (0.634, 1.190, 1.003, 0.043, -2353.449),
        (0.668, 1.213, 1.938, 0.195, -2351.511),
        (0.694, 1.187, 1.748, 0.211, -2351.511),
        (0.714, 1.176, 1.604, 0.208, -2351.485),
        (0.730, 1.172, 1.514, 0.210, -2351.491),
        (0.743, 1.170, 1.444, 0.208, -2351.476),
    ],
    "S&P 500": [
        (0.300, 1.099, np.nan, 0.071, -2182.605),
        (0.406, 1.228, 14.602, 0.119, -2135.300),
        (0.407, 0.974, 14.991, 0.118, -2136.402),
        (0.450, 0.981, 24.803, 0.932, -2134.693),
        (0.451, 2.710, 24.567, 0.931, -2135.307),
        (0.630, 1.092, 1.804, 0.149, -2136.571),
        (0.409, 1.490, 14.919, 0.118, -2136.783),
        (0.451, 1.406, 24.735, 0.932, -2135.134),
        (0.450, 0.609, 24.808, 0.932, -2136.358),
        (0.411, 1.453, 13.184, 0.115, -2137.219),
    ],
}
TABLE_3 = {"NASDAQ": (0.043, 0.101, 0.863), "S&P 500": (0.034, 0.123, 0.844)}  # omega, alpha, beta
# The parameters, and then the log-likelihood.
TABLE_4 = {
    "gaussian": {"msm": (0.941, 1772.538), "garch": (0.946, 1836.264)},
    "student": {"msm": (0.942, 7.345, 1794.140), "garch": (0.946, 18.606, 1840.753)},
    "plackett": {"msm": (73.702, 1689.020), "garch": (80.519, 1754.584)},
    "clayton": {"msm": (4.329, 1415.112), "garch": (4.232, 1369.590)},
    "rotated_clayton": {"msm": (4.682, 1442.869), "garch": (4.890, 1440.392)},
    "sjc": {"msm": (0.799, 0.835, 1724.688), "garch": (0.720, 0.843, 1675.129)},
    "frank": {"msm": (26.232, 1336.299), "garch": (25.285, 1535.463)},
    "gumbel": {"msm": (4.341, 1726.944), "garch": (4.476, 1772.624)},
    "rotated_gumbel": {"msm": (4.219, 1693.595), "garch": (4.213, 1692.211)},
}
# By tail. A column a model: historical, RiskMetrics, variance-covariance, CCC-GARCH, the families
# above on GARCH, and on MSM. Rows, in thousandths: the share of exceedances, and the p-values of
# coverage, independence and both.
_TABLES_5_AND_6 = {
    0.05: (
        "36 66 28 66 104 110 94 92 100 88 90 94 92 70 70 68 70 70 70 66 70 70",
        "134 114 15 114 0 0 0 0 0 0 0 0 0 51 51 77 51 51 51 114 51 51",
        "155 572 55 894 464 394 820 897 996 612 548 820 897 716 716 275 325 325 325 572 325 325",
        "118 245 8 285 0 0 0 1 0 2 1 0 1 140 140 116 92 92 92 245 92 92",
    ),
    0.01: (
        "6 30 12 28 76 80 60 58 74 74 64 60 58 40 40 28 24 36 24 28 28 24",
        "334 0 660 1 0 0 0 0 0 0 0 0 0 0 0 1 8 0 8 1 1 8",
        "9 73 1 55 946 899 878 802 869 613 969 878 802 234 234 55 28 155 28 55 55 28",
        "21 0 4 1 0 0 0 0 0 0 0 0 0 0 0 1 3 0 3 1 1 3",
    ),
}


def coverage_table(tail: float) -> np.ndarray:
    """Table 5 or 6, with a row a model."""
    return np.array([row.split() for row in _TABLES_5_AND_6[tail]], dtype=float).T / 1000


@cache
def index_returns() -> pd.DataFrame:
    """1,634 log returns in percent. The paper's last date, 12 October 2015, would give one more."""
    from arch.data import nasdaq, sp500

    closes = pd.DataFrame({"NASDAQ": nasdaq.load()["Close"], "S&P 500": sp500.load()["Close"]})
    return 100 * np.log(closes["2009-04-15":"2015-10-09"]).diff().dropna()


def centred_returns() -> pd.DataFrame:
    return index_returns() - index_returns().mean()
