"""The MSM on one window after another.

The highest peak is climbed again at every refit, from where it was. Its rivals, and fresh starts
that look for new ones, take their turns less often.
"""

import math
from dataclasses import dataclass

import numpy as np
from numba import njit

from core.data.checks import Floats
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
from core.volatility.msm.search import OUTCOME, PEAK, POINT, STARTS, climb, start

_FOLLOWED, _FIRST_STARTS, _DAYS_BETWEEN_SEARCHES = 3, 6, 21
_TOLERANCE = 0.01  # a step that promises less raises the log-likelihood by under 0.005
_HOPELESS = 10.0
# Scaled returns are rounded to this grid. A change in the last digit, as another unit of returns
# makes, could otherwise end a climb one step sooner.
_GRID = 2.0**20
Memory = tuple[Floats, Floats]  # by series: its peaks, and the scale of the window that they fit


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
    memory: Memory


def fit_msm_windows(
    windows: Floats, days: np.ndarray, refit: int, memory: Memory | None, k: int, wanted: Flags
) -> MsmFits:
    """`windows` is days by series by returns. Fits on the `days` that `refit` divides, and on the
    others filters with the last fit. The `wanted` days get a row of `histories`."""
    count, series, length = windows.shape
    peaks, scales = memory or (np.zeros((series, _FOLLOWED, *PEAK)), np.zeros(series))
    memory = peaks.copy(), scales.copy()
    points, figures = np.zeros((count, series, SIZE)), np.zeros((4, count, series))
    laws, histories = (
        np.zeros((2, count, series, k + 1)),
        np.zeros((wanted.sum(), series, length, k + 1)),
    )
    rows = np.where(wanted, wanted.cumsum() - 1, -1)
    _fit_all(windows, days, refit, k, memory, rows, points, figures, laws, histories)
    mean, scale, loglik, converged = figures
    return MsmFits(
        natural(points, scale), mean, laws[0], laws[1], loglik, converged > 0, histories, memory
    )


@njit(nogil=True, cache=True, error_model="numpy")
def _fit_all(
    windows: Floats,
    days: np.ndarray,
    refit: int,
    k: int,
    memory: Memory,
    rows: np.ndarray,
    points: Floats,
    figures: Floats,
    laws: Floats,
    histories: Floats,
) -> None:
    length = windows.shape[2]
    scaled, scales = np.empty(length), memory[1]
    sample = sample_of(scaled, k, True)
    for series in range(windows.shape[1]):
        peaks = memory[0][series]
        for day in range(len(windows)):
            centre, scale = standardise(windows[day, series], scaled)
            figures[0, day, series], figures[3, day, series] = centre, 1.0
            if scale == 0:
                laws[0, day, series, 0] = 1.0
                continue
            for t in range(length):
                scaled[t] = np.rint(scaled[t] * _GRID) / _GRID
            is_new = scales[series] == 0
            for peak in peaks[: 0 if is_new else _FOLLOWED]:  # so that sigma keeps its size
                peak[POINT, LOG_SIGMA] += np.rint(math.log(scales[series] / scale) * _GRID) / _GRID
            scales[series], best, is_refit = scale, peaks[0], days[day] % refit == 0
            turn, wait = divmod(days[day], _DAYS_BETWEEN_SEARCHES)
            # A large return that has just come or gone can raise another peak to the top.
            is_due = is_refit and (wait < refit or max(abs(scaled[0]), abs(scaled[-1])) > 6)
            if is_new or is_due:
                _search(peaks, sample, 0 if is_new else turn, _FIRST_STARTS if is_new else 1)
            if is_new or is_refit:
                climb(best, sample, _TOLERANCE)
            if not (is_refit and best[OUTCOME, 1]):  # else the climb's last step left the filter
                best[OUTCOME, 0] = -run_filter(best[POINT], sample)
            figures[1, day, series], figures[3, day, series] = scale, best[OUTCOME, 1]
            figures[2, day, series] = -best[OUTCOME, 0] - length * math.log(scale)
            for i in range(SIZE):
                points[day, series, i] = best[POINT, i]
            for level, variance in enumerate(level_variances(best[POINT], k)):
                laws[1, day, series, level] = scale * math.sqrt(variance)
            _add_levels(sample, length, laws[0, day, series])
            for t in range(length if rows[day] >= 0 else 0):
                _add_levels(sample, t, histories[rows[day], series, t])


@njit(nogil=True, cache=True, error_model="numpy")
def _search(peaks: Floats, sample: Sample, first: int, starts: int) -> None:
    """Climb the followed peaks and some fresh starts; keep the distinct best, highest first."""
    found = [peak.copy() for peak in peaks if peak[POINT, M0] > 0]
    for number in range(first, first + starts):
        found.append(start(number % STARTS, sample[1]))
    for peak in found:
        climb(peak, sample, _TOLERANCE)
    peaks[:] = 0.0
    for place in range(_FOLLOWED):
        best = found[0]
        for peak in found:
            best = peak if peak[OUTCOME, 0] < best[OUTCOME, 0] else best
        if place and not best[OUTCOME, 0] < peaks[0, OUTCOME, 0] + _HOPELESS:
            return
        for i in range(PEAK[0]):
            for j in range(SIZE):
                peaks[place, i, j] = best[i, j]
        for peak in found:
            is_near = abs(peak[POINT, LOG_SIGMA] - peaks[place, POINT, LOG_SIGMA]) < 0.1
            if is_near and peak[OUTCOME, 0] < peaks[place, OUTCOME, 0] + 0.1:
                peak[OUTCOME, 0] = np.inf


@njit(nogil=True, cache=True, error_model="numpy")
def _add_levels(sample: Sample, t: int, weights: Floats) -> None:
    _, k, _, predicted, totals = sample
    first, scale = t * (len(predicted) // len(totals)), 1 / totals[t]
    for state in range(1 << k):
        weights[LEVELS[state]] += scale * predicted[first + state]
