"""Returns as if all markets closed together (Happersberger, Lohre and Nolte, 2018, appendix).

A market that closes early reacts tomorrow to what later ones do today, which hides correlation.
With `return[t] = A @ return[t - 1] + noise`, the synchronised return is
`return[t] + A @ (return[t] - return[t - 1])`. Only markets that close later explain earlier ones.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.data.checks import Floats, kernel_array
from core.data.compiling import njit
from core.numerics import add_multiple, dot, solve, tolerant_cholesky
from core.risk.models.simple import historical_risk

MOST_SHOWN = 40


@dataclass(frozen=True)
class Effect:
    """What synchronising does to one window."""

    before: pd.DataFrame  # correlations of the `MOST_SHOWN` largest holdings, earliest close first
    after: pd.DataFrame
    risk: pd.DataFrame  # the portfolio's volatility, and its historical VaR and ES: before, after


def effect(window: pd.DataFrame, weights: pd.Series, closes: pd.Series, tail: float) -> Effect:
    traded = window[closes[window.columns].sort_values(kind="stable").index]
    tables, risk = {"before": traded, "after": synchronised(traded, closes)}, {}
    for name, table in tables.items():
        returns = table.to_numpy() @ weights[table.columns].to_numpy()
        risk[name] = [returns.std(ddof=1), *map(float, historical_risk(returns, tail))]
    rows = ["volatility", "value_at_risk", "expected_shortfall"]
    shown = traded.columns.isin(weights.abs().nlargest(MOST_SHOWN).index)
    before, after = (table.loc[:, shown].corr() for table in tables.values())
    return Effect(before, after, pd.DataFrame(risk, rows))


def synchronising_cost(closes: pd.Series) -> float:
    """Roughly the CPU seconds for one window of 1,000 returns."""
    hours = np.sort(closes.to_numpy())
    slopes = (len(hours) - hours.searchsorted(hours, "right")).sum()
    return float(8e-7 * (2 * slopes + (hours > hours[0]).sum() ** 2 / 2) + 1e-5 * len(hours))


def synchronised(returns: pd.DataFrame, closes: pd.Series) -> pd.DataFrame:
    """By one VAR on the whole sample."""
    windows, hours = np.array(returns.to_numpy(float).T[None], order="C"), closes[returns.columns]
    synchronise(windows, kernel_array(hours), np.zeros((1, len(hours))))
    return pd.DataFrame(windows[0].T, returns.index, returns.columns)


@njit(nogil=True, cache=True, error_model="numpy")
def synchronise(windows: Floats, closes: Floats, weights: Floats) -> Floats:
    """Change each day's window in place, by least squares on that window alone.

    Returns `weights @ A` for each day. A window's first return has none before it, and stays.
    """
    days, count, length = windows.shape
    order = np.argsort(-closes, kind="mergesort")  # so that a holding's regressors come first
    leaders = int((closes > closes.min()).sum())
    lag_loadings, products = np.zeros((days, count)), np.empty((leaders, leaders))
    changes, slopes = np.empty((leaders, length - 1)), np.empty(leaders)
    for day, window in enumerate(windows):
        for i in range(leaders):
            returns = window[order[i]]
            for t in range(length - 1):
                changes[i, t] = returns[t + 1] - returns[t]
            for j in range(i + 1):
                products[i, j] = dot(returns[:-1], window[order[j], :-1])
        factor = tolerant_cholesky(products, 1e-9)
        for i in range(leaders):  # a copy of another regressor gets no slope
            factor[i, i] = factor[i, i] if factor[i, i] > 0 else np.inf
        for holding in order[::-1]:  # earliest first, while its regressors are still as traded
            later, own = int((closes > closes[holding]).sum()), window[holding, 1:]
            for j in range(later):
                slopes[j] = dot(own, window[order[j], :-1])
            solve(factor, slopes, later)
            for j in range(later):
                add_multiple(own, slopes[j], changes[j])
                lag_loadings[day, order[j]] += weights[day, holding] * slopes[j]
    return lag_loadings
