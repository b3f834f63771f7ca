"""A compiled quasi-Newton minimiser within bounds, for likelihoods that are refitted every day.

The caller keeps the point and the curvature (the Hessian) between fits, as a warm start.
Yesterday's are nearly today's, so a refit takes about three evaluations. scipy's minimisers cannot
be handed a curvature, and cost more a call than a whole refit.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from core.data.checks import Floats
from core.data.compiling import njit
from core.numerics import cholesky, dot, solve

# Takes a point, the data and an array for the gradient. Infinite where the point is not allowed.
Objective = Callable[[Floats, Any, Floats], float]
Flags = NDArray[np.bool_]


# Inlined, because numba cannot cache a function that is handed another at run time.
@njit(nogil=True, inline="always")
def minimise(
    objective: Objective,
    data: Any,
    point: Floats,
    curvature: Floats,
    bounds: Floats,
    tolerance: float,
    most_steps: int,
) -> tuple[float, bool]:
    """Improve `point` and `curvature` in place; return the value, and whether it converged.

    `bounds` has a row of lower and a row of upper ones. A `curvature` of zeros is measured first.
    It has converged when a full step promises less than `tolerance`.
    """
    size = len(point)
    gradient, trial, new_gradient = np.zeros(size), np.empty(size), np.zeros(size)
    value = objective(point, data, gradient)
    is_stale, converged, since_measured = curvature[0, 0] == 0, False, 1
    for _ in range(most_steps if np.isfinite(value) else 0):
        if is_stale:
            for i in range(size):
                nudge = _nudged(point, i, bounds, trial)
                if nudge != 0 and not np.isfinite(objective(trial, data, new_gradient)):
                    nudge = 0.0
                for j in range(size):
                    curvature[i, j] = (new_gradient[j] - gradient[j]) / nudge if nudge else 0.0
            _make_positive(curvature, _held(point, gradient, bounds))
            since_measured = 0
        step = _bounded_step(curvature, gradient, point, bounds)
        promise = -dot(gradient, step)
        if promise < tolerance:
            converged = True
            break
        length, new_value = 1.0, np.inf
        while length > 1e-7:
            for i in range(size):
                trial[i] = min(max(point[i] + length * step[i], bounds[0, i]), bounds[1, i])
            new_value = objective(trial, data, new_gradient)
            if new_value <= value - 1e-4 * length * promise:
                break
            length *= 0.3
        if length <= 1e-7:
            if since_measured == 0:
                break
            is_stale = True
            continue
        _bfgs_update(curvature, point, trial, gradient, new_gradient)
        value, since_measured = new_value, since_measured + 1
        is_stale = since_measured > size + 3
    return value, converged


@njit(nogil=True, cache=True)
def _nudged(point: Floats, i: int, bounds: Floats, trial: Floats) -> float:
    """Set `trial` to `point` with entry i moved a little, inwards; not at all if it is fixed."""
    for j in range(len(point)):
        trial[j] = point[j]
    nudge = 1e-6 * (abs(point[i]) + 0.01) if bounds[0, i] < bounds[1, i] else 0.0
    nudge = -nudge if point[i] - nudge >= bounds[0, i] else nudge
    trial[i] += nudge
    return float(nudge)


@njit(nogil=True, cache=True)
def _held(point: Floats, gradient: Floats, bounds: Floats) -> Flags:
    """The entries that lie on a bound and are pushed against it."""
    held = np.empty(len(point), np.bool_)
    for i in range(len(point)):
        at_lower, at_upper = point[i] <= bounds[0, i], point[i] >= bounds[1, i]
        held[i] = (at_lower and gradient[i] >= 0) or (at_upper and gradient[i] <= 0)
    return held


@njit(nogil=True, cache=True)
def _make_positive(curvature: Floats, held: Flags) -> None:
    """Make it symmetric, and raise its diagonal until it is definite."""
    size = len(held)
    for i in range(size):
        own = abs(curvature[i, i])
        curvature[i, i] = own if 1e-6 < own < np.inf else 1.0
        for j in range(i):
            mean = (curvature[i, j] + curvature[j, i]) / 2
            is_used = np.isfinite(mean) and not (held[i] or held[j])
            curvature[i, j] = curvature[j, i] = mean if is_used else 0.0
    factor, rise = np.empty((size, size)), 1e-4
    while not cholesky(curvature, factor, size):
        for i in range(size):
            curvature[i, i] *= 1 + rise
        rise *= 4


@njit(nogil=True, cache=True, error_model="numpy")
def _bounded_step(curvature: Floats, gradient: Floats, point: Floats, bounds: Floats) -> Floats:
    """Newton's step. An entry that meets its bound stays there, and the others are solved again,
    so that the search slides along a boundary where a shortened step would stall on it."""
    size, held = len(point), _held(point, gradient, bounds)
    step, change, free = np.zeros(size), np.empty(size), np.empty(size, np.int64)
    block = np.empty((size, size))
    while True:
        count = 0
        for i in range(size):
            if not held[i]:
                free[count], change[count] = i, -gradient[i] - dot(curvature[i], step)
                for k in range(count + 1):
                    block[count, k] = curvature[i, free[k]]
                count += 1
        if not cholesky(block, block, count):  # rounding has spoilt it: start from its diagonal
            _make_positive(curvature, np.ones(size, np.bool_))
            continue
        solve(block, change, count)
        share, blocked = 1.0, -1
        for k in range(count):
            i = free[k]
            room = bounds[1 if change[k] > 0 else 0, i] - point[i] - step[i]
            if abs(room) < share * abs(change[k]):
                share, blocked = abs(room / change[k]), k
        for k in range(count):
            step[free[k]] += share * change[k]
        if blocked < 0:
            return step
        step[free[blocked]] += 1e-15 * np.sign(change[blocked])  # so that it lands on the bound
        held[free[blocked]] = True


@njit(nogil=True, cache=True, error_model="numpy")
def _bfgs_update(
    curvature: Floats, point: Floats, new_point: Floats, gradient: Floats, new_gradient: Floats
) -> None:
    """Move to the new point, with a BFGS update that Powell's damping keeps definite."""
    size = len(point)
    step, seen, expected = np.empty(size), np.empty(size), np.empty(size)
    for i in range(size):
        step[i] = new_point[i] - point[i]
    for i in range(size):
        expected[i] = dot(curvature[i], step)
        seen[i] = new_gradient[i] - gradient[i] if step[i] != 0 else expected[i]
        point[i], gradient[i] = new_point[i], new_gradient[i]
    along, expected_along = dot(seen, step), dot(expected, step)
    if along < 0.2 * expected_along:
        share = 0.8 * expected_along / (expected_along - along)
        for i in range(size):
            seen[i] = share * seen[i] + (1 - share) * expected[i]
        along = 0.2 * expected_along
    if along > 0:
        for i in range(size):
            for j in range(size):
                curvature[i, j] += seen[i] * seen[j] / along
                curvature[i, j] -= expected[i] * expected[j] / expected_along


@njit(nogil=True, inline="always")
def golden_section(
    objective: Callable[[float, Any], float], data: Any, low: float, high: float, steps: int
) -> tuple[float, float]:
    """The lowest point between two bounds, and its value. Each step cuts the gap by 38%."""
    best = low + 0.381966 * (high - low)
    least = objective(best, data)
    for _ in range(steps):
        far = high if high - best > best - low else low
        trial = best + 0.381966 * (far - best)
        value = objective(trial, data)
        if value < least:
            best, least, trial = trial, value, best
        low, high = (trial, high) if trial < best else (low, trial)
    return best, least
