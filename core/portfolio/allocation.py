"""Long-only weights that would have been best on a history, and the same walking forward."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.data.calendar import between, frequency, label, wall_clock
from core.data.checks import Floats
from core.drawdown.measures import cdar, max_drawdown
from core.errors import InputError
from core.work import Progress, run_pieces

CURRENT, LEAST_CDAR = "Current weights", "Least CDaR"
LEAST_VARIANCE, EQUAL = "Least variance", "Equal weights"
FRONTIER_POINTS = 15
LOOK_BACK_YEARS = 3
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


@dataclass(frozen=True)
class WalkedForward:
    weights: dict[str, pd.DataFrame]  # for each optimiser, by the first date on which they are held
    returns: pd.DataFrame  # of `LEAST_CDAR`, `LEAST_VARIANCE`, `EQUAL` and `CURRENT`

    def beside(self, others: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
        """With `others`' returns on the same dates: the growth of 1.0, and the figures
        of `Allocations` with the mean share that is traded at each refit."""
        returns = self.returns.join(others)
        traded = {
            name: each.diff().iloc[1:].abs().sum(axis=1).mean() / 2 if len(each) > 1 else 0.0
            for name, each in self.weights.items()
        }
        turnover = pd.Series(traded).reindex(returns.columns, fill_value=0.0)
        return (1 + returns).cumprod(), _figures(returns).assign(turnover=turnover)


def allocations(
    returns: pd.DataFrame, current: pd.Series, progress: Progress | None = None
) -> Allocations:
    """Markowitz's frontier, and the weights of least CDaR (Chekhlov, Uryasev and Zabarankin, 2005).

    Weights are held constant. skfolio minimises the CDaR of summed returns, which is a linear
    programme; the figures shown are of compounded values, as everywhere else.
    """
    count, report = returns.shape[1], progress or (lambda *_: None)
    if len(returns) < (needed := _returns_needed(count)):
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


def walk_forward(
    returns: pd.DataFrame,
    current: pd.Series,
    since: pd.Timestamp | None = None,
    progress: Progress | None = None,
) -> WalkedForward:
    """Out of sample: before each calendar year, the weights of least CDaR and of least variance are
    fitted to the last `LOOK_BACK_YEARS`, and are then held constant through it, without costs.

    `since` only cuts the result, and spares the fits that it would not show.
    """
    dates, needed = wall_clock(returns.index), _returns_needed(returns.shape[1])
    back, shown = pd.DateOffset(years=LOOK_BACK_YEARS), between(dates, since)
    starts: list[int] = (np.flatnonzero(np.diff(dates.year)) + 1).tolist()
    years = [
        (start, end)
        for start, end in zip(starts, [*starts[1:], len(dates)], strict=False)
        if start >= needed and dates[start] - back >= dates[0] and shown[end - 1]
    ]
    if not years or shown[years[0][0] :].sum() < 2:
        raise InputError(
            f"Walking forward needs {LOOK_BACK_YEARS} years and {needed} returns before a year's "
            f"end, and later ones to test on. These run from {label(dates[0])} to "
            f"{label(dates[-1])}."
        )
    table = returns.to_numpy()
    windows = [
        table[min(int(dates.searchsorted(dates[start] - back)), start - needed) : start]
        for start, _ in years
    ]
    fits = np.array(run_pieces(_safest, windows, "Walking forward", progress=progress))
    firsts, later = returns.index[[start for start, _ in years]], returns.iloc[years[0][0] :]
    weights = {
        name: pd.DataFrame(fits[:, n], firsts, returns.columns)
        for n, name in enumerate((LEAST_CDAR, LEAST_VARIANCE))
    }
    earned = {
        name: (later * each.reindex(later.index, method="ffill")).sum(axis=1)
        for name, each in weights.items()
    }
    earned |= {EQUAL: later.mean(axis=1), CURRENT: later @ current}
    return WalkedForward(weights, pd.DataFrame(earned)[shown[years[0][0] :]])


def _returns_needed(count: int) -> int:
    if not 2 <= count <= MOST_HOLDINGS:
        raise InputError(
            f"Allocating needs from 2 to {MOST_HOLDINGS} holdings, and this portfolio has {count}."
        )
    return max(30, _RETURNS_A_HOLDING * count)


def _safest(returns: Floats) -> Floats:
    """The weights of least CDaR, and of least variance."""
    cdar_weights, variance_weights = _optimal(returns, "CDAR"), _optimal(returns, "VARIANCE")
    return np.array([_in_basis_points(cdar_weights), _in_basis_points(variance_weights)])


def _optimal(returns: Floats, measure: str, least_means: Floats | None = None) -> Floats:
    """The weights of least risk; or a row of them for each of `least_means`."""
    from cvxpy import SolverError  # slow to import, and large
    from skfolio import RiskMeasure
    from skfolio.optimization import MeanRisk

    optimiser = MeanRisk(risk_measure=RiskMeasure[measure], cdar_beta=0.95, min_return=least_means)
    try:
        weights = optimiser.fit(returns).weights_
    except SolverError:
        weights = None
    if weights is None or not np.isfinite(weights).all():
        raise InputError("The optimiser found no solution. Try fewer holdings, or other dates.")
    return np.asarray(weights)


def _solve(returns: Floats, report: Progress) -> Floats:
    report(0.1, "The efficient frontier")
    means = returns.mean(axis=0)
    safest, boldest = _optimal(returns, "VARIANCE"), np.eye(len(means))[means.argmax()]
    # skfolio's own frontier starts at a mean of zero, and so fails when all have lost.
    targets = np.linspace(safest @ means, means.max(), FRONTIER_POINTS)[1:-1]
    middle = _optimal(returns, "VARIANCE", targets)
    report(0.6, "The least CDaR")
    return np.vstack([safest, middle, boldest, _optimal(returns, "CDAR")])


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
