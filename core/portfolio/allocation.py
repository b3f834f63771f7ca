"""Long-only weights that would have been best on a history, and the same walking forward."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.data.calendar import between, frequency, label, wall_clock
from core.data.checks import Floats
from core.drawdown.measures import tail_mean
from core.errors import InputError, NotApplicableError
from core.portfolio.least_risk import LEVEL, least_cdar, least_variance, variance_root
from core.work import Progress, run_pieces, stage, unwatched

CURRENT, LEAST_CDAR = "Current weights", "Least CDaR"
LEAST_VARIANCE, EQUAL = "Least variance", "Equal weights"
FRONTIER_POINTS = 15
LOOK_BACK_YEARS = 3
# Five returns for each holding, up to five years of days: without shorts, few get a weight.
_FEWEST_RETURNS, _RETURNS_A_HOLDING, _ENOUGH_RETURNS = 30, 5, 1250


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

    Weights are held constant. The CDaR that is minimised is of summed returns, which is a linear
    programme; the figures shown are of compounded values, as everywhere else.
    """
    count, report = returns.shape[1], progress or unwatched
    if len(returns) < (needed := _returns_needed(count)):
        raise NotApplicableError(
            f"{count:,} holdings need at least {needed:,} returns, and there are {len(returns):,}. "
            "Choose wider dates, or a longer history."
        )
    if (flat := returns.columns[returns.std() < 1e-12]).size:
        raise InputError(f"{flat[0]} never moves, so it would be the whole answer. Leave it out.")
    solved = _frontier_and_least_cdar(returns.to_numpy(), report)
    names = [*(f"Frontier {n + 1}" for n in range(len(solved) - 1)), LEAST_CDAR]
    weights = pd.DataFrame([_in_basis_points(row) for row in solved], names, returns.columns)
    weights.loc[CURRENT] = current
    return Allocations(weights, _figures(returns @ weights.T), _figures(returns))


def safest(returns: Floats) -> Floats:
    """The weights of least CDaR, and under them those of least variance."""
    min_variance = least_variance(variance_root(returns))
    min_cdar = least_cdar(returns, min_variance)
    return np.array([_in_basis_points(min_cdar), _in_basis_points(min_variance)])


def walk_forward(
    returns: pd.DataFrame,
    current: pd.Series,
    since: pd.Timestamp | None = None,
    progress: Progress | None = None,
    fit: Callable[[Floats], Floats] = safest,
) -> WalkedForward:
    """Out of sample: before each calendar year, the weights of least CDaR and of least variance are
    fitted to the last `LOOK_BACK_YEARS`, and are then held constant through it, without costs.

    `since` only cuts the result, and spares the fits that it would not show. `fit` may be a
    `safest` that remembers, since a new day changes no earlier year's window.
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
        raise NotApplicableError(
            f"Walking forward needs {LOOK_BACK_YEARS} years and {needed:,} returns before a year's "
            f"end, and later ones to test on. These run from {label(dates[0])} to "
            f"{label(dates[-1])}."
        )
    table = returns.to_numpy()
    windows = [
        table[min(int(dates.searchsorted(dates[start] - back)), start - needed) : start]
        for start, _ in years
    ]
    fits = np.array(run_pieces(fit, windows, "Walking forward", progress=progress))
    firsts, later = returns.index[[start for start, _ in years]], returns.iloc[years[0][0] :]
    weights = {
        name: pd.DataFrame(fits[:, n], firsts, returns.columns)
        for n, name in enumerate((LEAST_CDAR, LEAST_VARIANCE))
    }
    earned: dict[str, Floats | pd.Series] = {
        name: np.concatenate(
            [table[start:end] @ each[n] for (start, end), each in zip(years, fits, strict=True)]
        )
        for n, name in enumerate(weights)
    }
    earned |= {EQUAL: later.mean(axis=1), CURRENT: later @ current}
    return WalkedForward(weights, pd.DataFrame(earned)[shown[years[0][0] :]])


def _returns_needed(count: int) -> int:
    if count < 2:
        raise NotApplicableError("There is only one holding, and allocating needs at least two.")
    return min(max(_FEWEST_RETURNS, _RETURNS_A_HOLDING * count), _ENOUGH_RETURNS)


def _frontier_and_least_cdar(returns: Floats, report: Progress) -> Floats:
    means, root = returns.mean(axis=0), variance_root(returns)
    min_variance, max_return = least_variance(root), np.arange(len(means)) == means.argmax()
    targets = np.linspace(min_variance @ means, means.max(), FRONTIER_POINTS)[1:-1]
    middle = run_pieces(
        lambda target: least_variance(root, means - target),
        targets.tolist(),
        "The efficient frontier",
        progress=stage(report, 0.1, 0.7),
    )
    report(0.7, "The least CDaR")
    return np.vstack([min_variance, *middle, max_return, least_cdar(returns, min_variance)])


def _in_basis_points(weights: Floats) -> Floats:
    """Rounded, with the largest taking up the difference, so that the solver's dust is not held."""
    points = np.rint(np.maximum(weights, 0) * 10_000)
    points[points.argmax()] += 10_000 - points.sum()
    return np.asarray(points / 10_000)


def _figures(returns: pd.DataFrame) -> pd.DataFrame:
    per_year, rows = frequency(returns.index).per_year, []
    for each in returns.to_numpy().T:
        value = np.cumprod(1 + each)
        depths = 1 - value / np.maximum.accumulate(np.maximum(value, 1))
        falls = [tail_mean(depths, LEVEL), depths.max()] if (value > 0).all() else [math.nan, 1.0]
        rows.append([each.mean() * per_year, each.std(ddof=1) * math.sqrt(per_year), *falls])
    return pd.DataFrame(rows, returns.columns, ["mean", "volatility", "cdar", "max_drawdown"])
