"""GARCH(1,1) and GJR by maximum likelihood, on one window after another.

The likelihood often has several peaks, and which is highest changes as the window moves. So a few
are followed from day to day, and fresh starts look for new ones.
"""

import math
from dataclasses import dataclass

import numpy as np
from numba import njit

from core.data.checks import Floats
from core.errors import InputError
from core.numerics import standardise
from core.optimise import Flags, minimise
from core.volatility.likelihood import (
    ALPHA,
    AR,
    CARRY,
    MEAN,
    OMEGA,
    SHOCKS,
    SIZE,
    TAIL,
    VARIANCES,
    Sample,
    gjr_negative_loglik,
    negative_loglik,
    run_filter,
    run_gjr_filter,
)

FEWEST_RETURNS = 50
# The bounds of 1 / nu and of the skew. Those of nu are arch's.
_SHAPES = {
    "normal": ((0.0, 0.0), (0.0, 0.0)),
    "t": ((1 / 500, 1 / 2.05), (0.0, 0.0)),
    "skewt": ((1 / 300, 1 / 2.05), (-0.995, 0.995)),
}
# Alpha and alpha + beta of each fresh start: one for each kind of peak that stocks show.
_STARTS = np.array([[0.01, 0.99], [0.15, 0.15], [0.0, 0.998], [0.04, 0.98], [0.15, 0.8]])
_FOLLOWED = 4
_DAYS_BETWEEN_STARTS = 2
_HOPELESS = 60.0  # a peak this much lower in log-likelihood is no longer followed
_ROUGH, _TOLERANCE = 0.05, 2e-5
# A row of a peak's memory: its point, its curvature, and (value, converged).
_POINT, _CURVATURE, _OUTCOME = 0, 1, 1 + SIZE


@dataclass(frozen=True)
class Fits:
    """By day and series, in the returns' own unit. A series that is constant has no volatility."""

    parameters: Floats  # mean, ar or lean, omega, alpha, beta, nu, skew
    mean: Floats  # of the next return
    volatility: Floats
    loglik: Floats
    converged: Flags
    residuals: Floats  # the window's shocks over their volatilities
    memory: Floats  # what the next call goes on from


def fit_windows(
    windows: Floats,
    days: np.ndarray,
    refit: int,
    memory: Floats | None,
    dist: str = "normal",
    *,
    autoregressive: bool = False,
    gjr: bool = False,
) -> Fits:
    """`windows` is days by series by returns. Fits on the `days` that `refit` divides, and on
    the others filters with the last fit.

    The first variance is arch's: a mean of the first 75 squared shocks, with weights 0.94 ** t.
    """
    if dist not in _SHAPES:
        raise InputError(f"The distribution must be one of {', '.join(_SHAPES)}, not {dist!r}.")
    if gjr and autoregressive:
        raise ValueError("A GJR has no autoregression.")
    ar = (-1.0, 1.0) if gjr else (-0.99, 0.99) if autoregressive else (0.0, 0.0)
    limits = [(-np.inf, np.inf), ar, (1e-8, 10.0), (0.0, 1.0), (0.0, 1.0), *_SHAPES[dist]]
    count, series, length = windows.shape
    memory = np.zeros((series, _FOLLOWED + 1, SIZE + 2, SIZE)) if memory is None else memory.copy()
    points, figures = np.zeros((count, series, SIZE)), np.zeros((4, count, series))
    residuals = np.zeros((count, series, length - autoregressive))
    bounds = np.array(limits).T.copy()
    _fit_all(windows, days, refit, gjr, bounds, memory, points, figures, residuals)
    points[..., CARRY] *= 1 - points[..., ALPHA]
    tails = points[..., TAIL]
    points[..., TAIL] = np.divide(1, tails, out=np.full_like(tails, np.inf), where=tails > 0)
    return Fits(points, figures[0], figures[1], figures[2], figures[3] > 0, residuals, memory)


@njit(nogil=True, cache=True, error_model="numpy")
def _fit_all(
    windows: Floats,
    days: np.ndarray,
    refit: int,
    gjr: bool,
    bounds: Floats,
    memory: Floats,
    points: Floats,
    figures: Floats,
    residuals: Floats,
) -> None:
    length = residuals.shape[2]
    skipped = windows.shape[2] - length
    work, scaled = np.empty((5, length)), np.empty(windows.shape[2])
    for series in range(windows.shape[1]):
        peaks = memory[series]
        for day in range(len(windows)):
            centre, scale = standardise(windows[day, series], scaled)
            if scale == 0:
                figures[0, day, series], figures[3, day, series] = centre, 1.0
                points[day, series, MEAN] = centre
                continue
            returns, lagged = scaled[skipped:], scaled[:length]
            sample = returns, lagged, _first_variance(returns), work
            _change_unit(peaks, -centre / scale, 1 / scale, gjr)
            best = peaks[0, _POINT]
            is_new = best[OMEGA] == 0
            if days[day] % refit == 0 or is_new:
                # A large return that has just come or gone can raise a peak anywhere.
                is_shaken = max(abs(scaled[0]), abs(scaled[-1])) > 5
                _refit(peaks, (sample, gjr), bounds, days[day], is_new or is_shaken or refit > 1)
            variance = run_gjr_filter(best, sample) if gjr else run_filter(best, sample)
            ar = 0.0 if gjr else best[AR]
            figures[0, day, series] = centre + scale * (best[MEAN] + ar * scaled[-1])
            figures[1, day, series] = scale * math.sqrt(variance)
            figures[2, day, series] = -peaks[0, _OUTCOME, 0] - length * math.log(scale)
            figures[3, day, series] = peaks[0, _OUTCOME, 1]
            shocks, variances, standard = work[SHOCKS], work[VARIANCES], residuals[day, series]
            for t in range(length):
                standard[t] = shocks[t] / math.sqrt(variances[t])
            _change_unit(peaks, centre, scale, gjr)
            for i in range(SIZE):
                points[day, series, i] = best[i]


@njit(nogil=True, cache=True)
def _objective(point: Floats, data: tuple[Sample, bool], gradient: Floats) -> float:
    sample, gjr = data
    if gjr:
        return gjr_negative_loglik(point, sample, gradient)
    return negative_loglik(point, sample, gradient)


@njit(nogil=True, cache=True, error_model="numpy")
def _refit(
    peaks: Floats, data: tuple[Sample, bool], bounds: Floats, day: int, thorough: bool
) -> None:
    """Climb each followed peak and some fresh starts; keep the distinct best, highest first."""
    followed = peaks.copy()
    peaks[:] = 0.0
    turn, wait = divmod(day, _DAYS_BETWEEN_STARTS)
    for attempt in range(_FOLLOWED + len(_STARTS)):
        start, peak = attempt - _FOLLOWED, followed[min(attempt, _FOLLOWED)]
        point, curvature = peak[_POINT], peak[_CURVATURE:_OUTCOME]
        if start >= 0:
            if not (thorough or (wait == 0 and turn % len(_STARTS) == start)):
                continue
            alpha, persistence = _STARTS[start, 0], _STARTS[start, 1]
            peak[:] = 0.0
            point[OMEGA], point[ALPHA], point[TAIL] = 1 - persistence, alpha, 1 / 8
            point[CARRY] = (persistence - alpha) / (1 - alpha)
        elif point[OMEGA] == 0:
            continue
        for i in range(SIZE):
            point[i] = min(max(point[i], bounds[0, i]), bounds[1, i])
        # Only a peak that is new, and may be the highest, is worth climbing to its very top.
        for tolerance in (_ROUGH, _TOLERANCE):
            if tolerance == _ROUGH and attempt == 0:
                continue
            value, done = minimise(_objective, data, point, curvature, bounds, tolerance, 200)
            peak[_OUTCOME, 0], peak[_OUTCOME, 1] = value, done
            is_behind = peaks[0, _POINT, OMEGA] != 0 and value > peaks[0, _OUTCOME, 0] + 0.5
            if is_behind or _is_known(peaks, peak):
                break
        if np.isfinite(peak[_OUTCOME, 0]) and not _is_known(peaks, peak):
            _keep(peaks, peak)
    for peak in peaks[1:]:
        if peak[_OUTCOME, 0] > peaks[0, _OUTCOME, 0] + _HOPELESS:
            peak[:] = 0.0


@njit(nogil=True, cache=True)
def _is_known(peaks: Floats, new: Floats) -> bool:
    """Whether `new` is on one of the peaks, or just short of it."""
    for peak in peaks[:_FOLLOWED]:
        lower_by = new[_OUTCOME, 0] - peak[_OUTCOME, 0]
        decay, new_decay = 1 - peak[_POINT, CARRY], 1 - new[_POINT, CARRY]
        is_near = abs(new_decay - decay) < 0.25 * decay + 1e-3
        if peak[_POINT, OMEGA] != 0 and is_near and -2e-3 < lower_by < 0.3:
            return True
    return False


@njit(nogil=True, cache=True)
def _keep(peaks: Floats, new: Floats) -> None:
    """Put `new` in its place by value."""
    for peak in peaks[:_FOLLOWED]:
        if peak[_POINT, OMEGA] == 0 or new[_OUTCOME, 0] < peak[_OUTCOME, 0]:
            for i in range(SIZE + 2):
                for j in range(SIZE):
                    peak[i, j], new[i, j] = new[i, j], peak[i, j]
        if new[_POINT, OMEGA] == 0:
            return


@njit(nogil=True, cache=True)
def _change_unit(peaks: Floats, shift: float, factor: float, gjr: bool) -> None:
    """Restate the points for the returns `shift + factor * return`."""
    for peak in peaks:
        point = peak[_POINT]
        point[MEAN] = shift * (1.0 if gjr else 1 - point[AR]) + factor * point[MEAN]
        point[OMEGA] *= factor**2


@njit(nogil=True, cache=True)
def _first_variance(shocks: Floats) -> float:
    total, weights, weight = 0.0, 0.0, 1.0
    for t in range(min(75, len(shocks))):
        total, weights, weight = total + weight * shocks[t] ** 2, weights + weight, weight * 0.94
    return total / weights
