"""GARCH(1,1) and GJR by maximum likelihood, on one window after another."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.data.checks import Floats, kernel_array
from core.data.compiling import njit
from core.errors import InputError
from core.numerics import standardise
from core.optimise import Flags
from core.volatility.garch.likelihood import (
    ALPHA,
    AR,
    ASYMMETRY,
    BETA_SHARE,
    INVERSE_NU,
    MEAN,
    OMEGA,
    SHOCKS,
    SIZE,
    SKEW,
    VARIANCES,
    WORK_ROWS,
    run_filter,
    run_gjr_filter,
)
from core.volatility.garch.search import OPTIMA_SHAPE, search
from core.volatility.optima import CONVERGED, OUTCOME, POINT, VALUE

FEWEST_RETURNS = 50
# The bounds of each distribution's own parameters. Those of nu are arch's.
_SHAPES: dict[str, dict[int, tuple[float, float]]] = {
    "normal": {},
    "t": {INVERSE_NU: (1 / 500, 1 / 2.05)},
    "skewt": {INVERSE_NU: (1 / 300, 1 / 2.05), SKEW: (-0.995, 0.995)},
}


class Parameters(NamedTuple):
    """By day and series, as `likelihood` defines them. One that the model lacks is zero."""

    mu: Floats
    ar: Floats
    omega: Floats
    alpha: Floats
    asymmetry: Floats
    beta: Floats
    nu: Floats  # infinite for normal shocks
    skew: Floats


@dataclass(frozen=True)
class Fits:
    """By day and series, in the returns' own unit. A series that is constant has no volatility."""

    parameters: Parameters
    mean: Floats  # of the next return
    volatility: Floats
    loglik: Floats
    converged: Flags
    residuals: Floats  # the window's shocks over their volatilities
    warm_start: Floats  # each series' local optima, from which the next call goes on


def fit_windows(
    windows: Floats,
    days: np.ndarray,
    refit: int,
    warm_start: Floats | None,
    dist: str = "normal",
    *,
    autoregressive: bool = False,
    gjr: bool = False,
) -> Fits:
    """`windows` is days by series by returns. Fits on the `days` that `refit` divides, and on
    the others filters with the last fit.

    The first variance is arch's: a mean of the first 75 squared shocks, with weights 0.94 ** t.
    """
    bounds, (count, series, length) = _bounds(dist, autoregressive, gjr), windows.shape
    optima = np.zeros((series, *OPTIMA_SHAPE)) if warm_start is None else warm_start.copy()
    points = np.zeros((count, series, SIZE))
    mean, volatility, loglik, converged = np.zeros((4, count, series))
    residuals = np.zeros((count, series, length - autoregressive))
    figures = mean, volatility, loglik, converged
    _fit_all(windows, days, refit, gjr, bounds, optima, points, figures, residuals)
    return Fits(_named(points, gjr), mean, volatility, loglik, converged > 0, residuals, optima)


def _bounds(dist: str, autoregressive: bool, gjr: bool) -> Floats:
    """A row of lower and a row of upper ones. A parameter that the model lacks is held at zero."""
    if dist not in _SHAPES:
        raise InputError(f"The distribution must be one of {', '.join(_SHAPES)}, not {dist!r}.")
    if gjr and autoregressive:
        raise ValueError("A GJR has no autoregression.")
    limits = {
        MEAN: (-np.inf, np.inf),
        OMEGA: (1e-8, 10),
        ALPHA: (0, 1),
        BETA_SHARE: (0, 1),
        **_SHAPES[dist],
    }
    if gjr:
        limits[ASYMMETRY] = -1, 1
    if autoregressive:
        limits[AR] = -0.99, 0.99
    return kernel_array(np.transpose([limits.get(at, (0, 0)) for at in range(SIZE)]))


def _named(points: Floats, gjr: bool) -> Parameters:
    alpha, inverse_nu = points[..., ALPHA], points[..., INVERSE_NU]
    return Parameters(
        mu=points[..., MEAN],
        ar=np.zeros_like(alpha) if gjr else points[..., AR],
        omega=points[..., OMEGA],
        alpha=alpha,
        asymmetry=points[..., ASYMMETRY] if gjr else np.zeros_like(alpha),
        beta=(1 - alpha) * points[..., BETA_SHARE],
        nu=np.divide(1, inverse_nu, out=np.full_like(alpha, np.inf), where=inverse_nu > 0),
        skew=points[..., SKEW],
    )


@njit(nogil=True, cache=True, error_model="numpy")
def _fit_all(
    windows: Floats,
    days: np.ndarray,
    refit: int,
    gjr: bool,
    bounds: Floats,
    warm_start: Floats,
    points: Floats,
    figures: tuple[Floats, Floats, Floats, Floats],
    residuals: Floats,
) -> None:
    mean, volatility, loglik, converged = figures
    length = residuals.shape[2]
    skipped = windows.shape[2] - length
    work, scaled = np.empty((WORK_ROWS, length)), np.empty(windows.shape[2])
    for series in range(windows.shape[1]):
        optima = warm_start[series]
        for day in range(len(windows)):
            centre, scale = standardise(windows[day, series], scaled)
            if scale == 0:
                mean[day, series], converged[day, series] = centre, 1.0
                points[day, series, MEAN] = centre
                continue
            returns, lagged = scaled[skipped:], scaled[:length]
            sample = returns, lagged, _first_variance(returns), work
            _change_unit(optima, -centre / scale, 1 / scale, gjr)
            best = optima[0, POINT]
            is_new = best[OMEGA] == 0
            if days[day] % refit == 0 or is_new:
                # A large return that has just come or gone can make a local optimum anywhere.
                has_outlier = max(abs(scaled[0]), abs(scaled[-1])) > 5
                thorough = is_new or has_outlier or refit > 1
                search(optima, (sample, gjr), bounds, days[day], thorough)
            variance = run_gjr_filter(best, sample) if gjr else run_filter(best, sample)
            ar = 0.0 if gjr else best[AR]
            mean[day, series] = centre + scale * (best[MEAN] + ar * scaled[-1])
            volatility[day, series] = scale * math.sqrt(variance)
            loglik[day, series] = -optima[0, OUTCOME, VALUE] - length * math.log(scale)
            converged[day, series] = optima[0, OUTCOME, CONVERGED]
            shocks, variances, standard = work[SHOCKS], work[VARIANCES], residuals[day, series]
            for t in range(length):
                standard[t] = shocks[t] / math.sqrt(variances[t])
            _change_unit(optima, centre, scale, gjr)
            for i in range(SIZE):
                points[day, series, i] = best[i]


@njit(nogil=True, cache=True)
def _change_unit(optima: Floats, shift: float, factor: float, gjr: bool) -> None:
    """Restate the points for the returns `shift + factor * return`."""
    for optimum in optima:
        point = optimum[POINT]
        point[MEAN] = shift * (1.0 if gjr else 1 - point[AR]) + factor * point[MEAN]
        point[OMEGA] *= factor**2


@njit(nogil=True, cache=True)
def _first_variance(shocks: Floats) -> float:
    total, weights, weight = 0.0, 0.0, 1.0
    for t in range(min(75, len(shocks))):
        total, weights, weight = total + weight * shocks[t] ** 2, weights + weight, weight * 0.94
    return total / weights
