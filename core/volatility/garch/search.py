"""The search for a GARCH likelihood's best local optimum.

There are often several, and which is best changes as the window moves. So a few are followed from
day to day, each a warm start for the next, and fresh starts look for new ones.
"""

import numpy as np

from core.data.checks import Floats
from core.data.compiling import njit
from core.optimise import minimise
from core.volatility.garch.likelihood import (
    ALPHA,
    BETA_SHARE,
    INVERSE_NU,
    OMEGA,
    SIZE,
    Sample,
    gjr_negative_loglik,
    negative_loglik,
)
from core.volatility.optima import CONVERGED, CURVATURE, OUTCOME, POINT, VALUE, optimum_shape

FOLLOWED = 4
OPTIMA_SHAPE = FOLLOWED + 1, *optimum_shape(SIZE)  # the last is room for a fresh start
# Alpha and alpha + beta of each fresh start: one for each kind of local optimum that stocks show.
_STARTS = np.array([[0.01, 0.99], [0.15, 0.15], [0.0, 0.998], [0.04, 0.98], [0.15, 0.8]])
_DAYS_BETWEEN_STARTS = 2
_LARGEST_GAP = 60.0  # an optimum this much lower in log-likelihood is no longer followed
_ROUGH, _TOLERANCE = 0.05, 2e-5


@njit(nogil=True, cache=True)
def _objective(point: Floats, data: tuple[Sample, bool], gradient: Floats) -> float:
    sample, gjr = data
    if gjr:
        return gjr_negative_loglik(point, sample, gradient)
    return negative_loglik(point, sample, gradient)


@njit(nogil=True, cache=True, error_model="numpy")
def search(
    optima: Floats, data: tuple[Sample, bool], bounds: Floats, day: int, thorough: bool
) -> None:
    """Refine each followed optimum and some fresh starts; keep the distinct ones, best first."""
    followed = optima.copy()
    optima[:] = 0.0
    turn, wait = divmod(day, _DAYS_BETWEEN_STARTS)
    for attempt in range(FOLLOWED + len(_STARTS)):
        start, optimum = attempt - FOLLOWED, followed[min(attempt, FOLLOWED)]
        point, curvature = optimum[POINT], optimum[CURVATURE:OUTCOME]
        if start >= 0:
            if not (thorough or (wait == 0 and turn % len(_STARTS) == start)):
                continue
            alpha, persistence = _STARTS[start, 0], _STARTS[start, 1]
            optimum[:] = 0.0
            point[OMEGA], point[ALPHA], point[INVERSE_NU] = 1 - persistence, alpha, 1 / 8
            point[BETA_SHARE] = (persistence - alpha) / (1 - alpha)
        elif point[OMEGA] == 0:
            continue
        for i in range(SIZE):
            point[i] = min(max(point[i], bounds[0, i]), bounds[1, i])
        # Only an optimum that is new, and may be the best, is worth the fine tolerance.
        for tolerance in (_ROUGH, _TOLERANCE):
            if tolerance == _ROUGH and attempt == 0:
                continue
            value, done = minimise(_objective, data, point, curvature, bounds, tolerance, 200)
            optimum[OUTCOME, VALUE], optimum[OUTCOME, CONVERGED] = value, done
            is_behind = optima[0, POINT, OMEGA] != 0 and value > optima[0, OUTCOME, VALUE] + 0.5
            if is_behind or _is_known(optima, optimum):
                break
        if np.isfinite(optimum[OUTCOME, VALUE]) and not _is_known(optima, optimum):
            _keep(optima, optimum)
    for optimum in optima[1:]:
        if optimum[OUTCOME, VALUE] > optima[0, OUTCOME, VALUE] + _LARGEST_GAP:
            optimum[:] = 0.0


@njit(nogil=True, cache=True)
def _is_known(optima: Floats, new: Floats) -> bool:
    """Whether `new` is on one of the optima, or just short of it."""
    for optimum in optima[:FOLLOWED]:
        lower_by = new[OUTCOME, VALUE] - optimum[OUTCOME, VALUE]
        decay, new_decay = 1 - optimum[POINT, BETA_SHARE], 1 - new[POINT, BETA_SHARE]
        is_near = abs(new_decay - decay) < 0.25 * decay + 1e-3
        if optimum[POINT, OMEGA] != 0 and is_near and -2e-3 < lower_by < 0.3:
            return True
    return False


@njit(nogil=True, cache=True)
def _keep(optima: Floats, new: Floats) -> None:
    """Put `new` in its place by value."""
    for optimum in optima[:FOLLOWED]:
        if optimum[POINT, OMEGA] == 0 or new[OUTCOME, VALUE] < optimum[OUTCOME, VALUE]:
            for i in range(len(new)):
                for j in range(SIZE):
                    optimum[i, j], new[i, j] = new[i, j], optimum[i, j]
        if new[POINT, OMEGA] == 0:
            return
