"""Long-only weights that would have been best on a history. All of it is in sample."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.data.calendar import frequency
from core.data.checks import Floats
from core.drawdown.measures import cdar, max_drawdown
from core.errors import InputError
from core.work import Progress

CURRENT, LEAST_CDAR = "Current weights", "Least CDaR"
FRONTIER_POINTS = 15
MOST_HOLDINGS = 100
_RETURNS_A_HOLDING = 5


@dataclass(frozen=True)
class Allocations:
    """A row for each point of the frontier, then `LEAST_CDAR`, then `CURRENT`."""

    weights: pd.DataFrame
    figures: pd.DataFrame  # a year's mean and volatility; cdar at 95% and max_drawdown, compounded
    holdings: pd.DataFrame  # the same figures of each holding alone

    @property
    def holding_counts(self) -> pd.Series:
        return (self.weights != 0).sum(axis=1)


def allocations(
    returns: pd.DataFrame, current: pd.Series, progress: Progress | None = None
) -> Allocations:
    """Markowitz's frontier, and the weights of least CDaR (Chekhlov, Uryasev and Zabarankin, 2005).

    Weights are held constant. skfolio minimises the CDaR of summed returns, which is a linear
    programme; the figures shown are of compounded values, as everywhere else.
    """
    count, report = returns.shape[1], progress or (lambda *_: None)
    if not 2 <= count <= MOST_HOLDINGS:
        raise InputError(
            f"Allocating needs from 2 to {MOST_HOLDINGS} holdings, and this portfolio has {count}."
        )
    if len(returns) < (needed := max(30, _RETURNS_A_HOLDING * count)):
        raise InputError(
            f"{count} holdings need at least {needed} returns, and there are {len(returns)}. "
            "Choose wider dates, or a longer history."
        )
    if (flat := returns.columns[returns.std() < 1e-12]).size:
        raise InputError(f"{flat[0]} never moves, so it would be the whole answer. Leave it out.")
    solved = _solve(returns.to_numpy(), report)
    names = [*(f"Frontier {n + 1}" for n in range(len(solved) - 1)), LEAST_CDAR]
    weights = pd.DataFrame([_in_basis_points(row) for row in solved], names, returns.columns)
    weights.loc[CURRENT] = current
    return Allocations(weights, _figures(returns @ weights.T), _figures(returns))


def _solve(returns: Floats, report: Progress) -> Floats:
    report(0.1, "Loading the optimiser")
    from cvxpy import SolverError  # slow to import, and large
    from skfolio import RiskMeasure
    from skfolio.optimization import MeanRisk

    means = returns.mean(axis=0)
    try:
        report(0.3, "The efficient frontier")
        safest, boldest = MeanRisk().fit(returns).weights_, np.eye(len(means))[means.argmax()]
        # skfolio's own frontier starts at a mean of zero, and so fails when all have lost.
        targets = np.linspace(safest @ means, means.max(), FRONTIER_POINTS)[1:-1]
        between = MeanRisk(min_return=targets).fit(returns).weights_
        report(0.6, "The least CDaR")
        least = MeanRisk(risk_measure=RiskMeasure.CDAR, cdar_beta=0.95).fit(returns).weights_
    except SolverError:
        least = None
    if least is None or not np.isfinite(between).all():
        raise InputError("The optimiser found no solution. Try fewer holdings, or other dates.")
    return np.vstack([safest, between, boldest, least])


def _in_basis_points(weights: Floats) -> Floats:
    """Rounded, with the largest taking up the difference, so that the solver's dust is not held."""
    points = np.rint(np.maximum(weights, 0) * 10_000)
    points[points.argmax()] += 10_000 - points.sum()
    return np.asarray(points / 10_000)


def _figures(returns: pd.DataFrame) -> pd.DataFrame:
    per_year, rows = frequency(returns.index).per_year, {}
    for name, each in returns.items():
        value = pd.Series(np.append(1, (1 + each).cumprod()))
        falls = [cdar(value), max_drawdown(value)] if (value > 0).all() else [math.nan, 1.0]
        rows[name] = [each.mean() * per_year, each.std() * math.sqrt(per_year), *falls]
    return pd.DataFrame(rows, ["mean", "volatility", "cdar", "max_drawdown"]).T
