"""How often each backtest rejects, at 5%, models that are right and models that are wrong."""

from functools import cache

import numpy as np
import pandas as pd
from scipy import stats

from core.risk import backtest

DAYS, TAIL, RUNS = 1000, 0.025, 200
_NU = 5
_SCALE = np.sqrt((_NU - 2) / _NU)
_SHOCKS = stats.t(_NU, scale=_SCALE)
_AT_RISK = _SHOCKS.isf(TAIL)
_SHORTFALL = _SHOCKS.expect(lb=_AT_RISK, conditional=True)
CASES = ["Right", "VaR a fifth too low", "Ignores volatility", "ES a fifth too low"]


def simulated(runs: int, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """GARCH returns with t shocks, and their true volatilities; a row a run."""
    shocks = _SHOCKS.rvs((DAYS, runs), random_state=seed)
    volatility, variance = np.empty_like(shocks), np.ones(runs)
    for t, shock in enumerate(shocks):
        volatility[t] = np.sqrt(variance)
        variance = 0.02 + (0.15 * shock**2 + 0.83) * variance
    return (shocks * volatility).T, volatility.T


def forecasts(case: str, returns: np.ndarray, volatility: np.ndarray) -> pd.DataFrame:
    if case == "Ignores volatility":  # with the right number of exceedances
        volatility = np.full(DAYS, -np.quantile(returns, TAIL) / _AT_RISK)
    at_risk = _AT_RISK * (0.8 if case == "VaR a fifth too low" else 1)
    shortfall = _SHORTFALL * (0.8 if case.endswith("too low") else 1)
    figures = {"value_at_risk": at_risk, "expected_shortfall": shortfall, "volatility": 1}
    return pd.DataFrame({name: each * volatility for name, each in figures.items()})


@cache
def rejection_rates(case: str, runs: int = RUNS) -> pd.Series:
    p_values = [
        backtest(pd.Series(returns), forecasts(case, returns, volatility), TAIL, seed=seed)[
            "p_value"
        ]
        for seed, (returns, volatility) in enumerate(zip(*simulated(runs), strict=True))
    ]
    return (pd.DataFrame(p_values) <= 0.05).mean()
