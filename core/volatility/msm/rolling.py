"""The MSM on one window after another.

The best local optimum is refined at every refit, from a warm start. The others, and fresh starts
that look for new ones, take their turns less often.
"""

import math
from dataclasses import dataclass

import numpy as np

from core.data.checks import Floats
from core.data.compiling import njit
from core.numerics import standardise
from core.optimise import Flags
from core.volatility.msm.fit import natural
from core.volatility.msm.likelihood import (
    LEVELS,
    LOG_SIGMA,
    M0,
    SIZE,
    Sample,
    level_variances,
    run_filter,
    sample_of,
)
from core.volatility.msm.search import OPTIMUM_SHAPE, STARTS, refine, start
from core.volatility.optima import CONVERGED, OUTCOME, POINT, VALUE

_FOLLOWED, _FIRST_STARTS, _DAYS_BETWEEN_SEARCHES = 3, 6, 21
_TOLERANCE = 0.01  # a step that promises less raises the log-likelihood by under 0.005
_LARGEST_GAP = 10.0  # an optimum this much lower in log-likelihood is no longer followed
# Scaled returns are rounded to this grid. A change in the last digit, as another unit of returns
# makes, could otherwise end a search one step sooner.
_GRID = 2.0**20
WarmStart = tuple[Floats, Floats]  # by series: its optima, and the scale of their window


@dataclass(frozen=True)
class MsmFits:
    """By day and series, in the returns' own unit. A constant series has deviations of zero."""

    parameters: Floats  # m0, sigma, b, gamma_k
    mean: Floats  # of the window, by which it was centred
    weights: Floats  # of the next return's levels
    deviations: Floats  # by level
    loglik: Floats
    converged: Flags
    histories: Floats  # `weights` for each return of the window, on the days that asked for them
    warm_start: WarmStart


def fit_msm_windows(
    windows: Floats,
    days: np.ndarray,
    refit: int,
    warm_start: WarmStart | None,
    k: int,
    wanted: Flags,
) -> MsmFits:
    """`windows` is days by series by returns. Fits on the `days` that `refit` divides, and on the
    others filters with the last fit. The `wanted` days get a row of `histories`."""
    count, series, length = windows.shape
    optima, scales = warm_start or (np.zeros((series, _FOLLOWED, *OPTIMUM_SHAPE)), np.zeros(series))
    warm_start = optima.copy(), scales.copy()
    points = np.zeros((count, series, SIZE))
    mean, scale, loglik, converged = np.zeros((4, count, series))
    weights, deviations = np.zeros((2, count, series, k + 1))
    histories = np.zeros((wanted.sum(), series, length, k + 1))
    rows = np.where(wanted, wanted.cumsum() - 1, -1)
    figures, mixtures = (mean, scale, loglik, converged), (weights, deviations)
    _fit_all(windows, days, refit, k, warm_start, rows, points, figures, mixtures, histories)
    return MsmFits(
        natural(points, scale),
        mean,
        weights,
        deviations,
        loglik,
        converged > 0,
        histories,
        warm_start,
    )


@njit(nogil=True, cache=True, error_model="numpy")
def _fit_all(
    windows: Floats,
    days: np.ndarray,
    refit: int,
    k: int,
    warm_start: WarmStart,
    rows: np.ndarray,
    points: Floats,
    figures: tuple[Floats, Floats, Floats, Floats],
    mixtures: tuple[Floats, Floats],
    histories: Floats,
) -> None:
    (mean, window_scale, loglik, converged), (weights, deviations) = figures, mixtures
    length = windows.shape[2]
    scaled, scales = np.empty(length), warm_start[1]
    sample = sample_of(scaled, k, True)
    for series in range(windows.shape[1]):
        optima = warm_start[0][series]
        for day in range(len(windows)):
            centre, scale = standardise(windows[day, series], scaled)
            mean[day, series], converged[day, series] = centre, 1.0
            if scale == 0:
                weights[day, series, 0] = 1.0
                continue
            for t in range(length):
                scaled[t] = np.rint(scaled[t] * _GRID) / _GRID
            is_new = scales[series] == 0
            for optimum in optima[: 0 if is_new else _FOLLOWED]:  # so that sigma keeps its size
                optimum[POINT, LOG_SIGMA] += (
                    np.rint(math.log(scales[series] / scale) * _GRID) / _GRID
                )
            scales[series], best, is_refit = scale, optima[0], days[day] % refit == 0
            turn, wait = divmod(days[day], _DAYS_BETWEEN_SEARCHES)
            # A large return that has just come or gone can make another optimum the best.
            is_due = is_refit and (wait < refit or max(abs(scaled[0]), abs(scaled[-1])) > 6)
            if is_new or is_due:
                _search(optima, sample, 0 if is_new else turn, _FIRST_STARTS if is_new else 1)
            if is_new or is_refit:
                refine(best, sample, _TOLERANCE)
            # A search that converged has left the filter's results in the working space.
            if not (is_refit and best[OUTCOME, CONVERGED]):
                best[OUTCOME, VALUE] = -run_filter(best[POINT], sample)
            window_scale[day, series], converged[day, series] = scale, best[OUTCOME, CONVERGED]
            loglik[day, series] = -best[OUTCOME, VALUE] - length * math.log(scale)
            for i in range(SIZE):
                points[day, series, i] = best[POINT, i]
            for level, variance in enumerate(level_variances(best[POINT], k)):
                deviations[day, series, level] = scale * math.sqrt(variance)
            _add_levels(sample, length, weights[day, series])
            for t in range(length if rows[day] >= 0 else 0):
                _add_levels(sample, t, histories[rows[day], series, t])


@njit(nogil=True, cache=True, error_model="numpy")
def _search(optima: Floats, sample: Sample, first: int, starts: int) -> None:
    """Refine the followed optima and some fresh starts; keep the distinct ones, best first."""
    found = [optimum.copy() for optimum in optima if optimum[POINT, M0] > 0]
    for number in range(first, first + starts):
        found.append(start(number % STARTS, sample[1]))
    for optimum in found:
        refine(optimum, sample, _TOLERANCE)
    optima[:] = 0.0
    for place in range(_FOLLOWED):
        best = found[0]
        for optimum in found:
            best = optimum if optimum[OUTCOME, VALUE] < best[OUTCOME, VALUE] else best
        if place and not best[OUTCOME, VALUE] < optima[0, OUTCOME, VALUE] + _LARGEST_GAP:
            return
        for i in range(len(best)):
            for j in range(SIZE):
                optima[place, i, j] = best[i, j]
        for optimum in found:
            is_near = abs(optimum[POINT, LOG_SIGMA] - optima[place, POINT, LOG_SIGMA]) < 0.1
            if is_near and optimum[OUTCOME, VALUE] < optima[place, OUTCOME, VALUE] + 0.1:
                optimum[OUTCOME, VALUE] = np.inf


@njit(nogil=True, cache=True, error_model="numpy")
def _add_levels(sample: Sample, t: int, weights: Floats) -> None:
    _, k, _, predicted, totals = sample
    first, scale = t * (len(predicted) // len(totals)), 1 / totals[t]
    for state in range(1 << k):
        weights[LEVELS[state]] += scale * predicted[first + state]
