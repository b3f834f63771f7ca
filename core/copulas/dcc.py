"""The likelihood of a t copula whose correlation moves (Cappiello, Engle and Sheppard, 2006).

With e the shocks, n their negative parts, and P and M the means of e e' and n n', entry by entry:

    Q[t + 1] = P + a a' (e e' - P) + g g' (n n' - M) + b b' (Q[t] - P)

The correlation is Q scaled to a unit diagonal. Each holding has its own a, b and g in the
asymmetric generalised model; the scalar model has one a and one b, and no g. Arrays run along
time, so that the factorisations of all dates vectorise together.
"""

import math

import numpy as np

from core.data.checks import Floats
from core.data.compiling import njit
from core.numerics import FAST, cholesky, solve, sum_of_logs
from core.optimise import minimise

# The shocks, P, M, the degrees of freedom, and working space by pair and by holding.
Sample = tuple[Floats, Floats, Floats, float, Floats, Floats]
# The intercept of Q must stay definite, or a forecast might not. The best fit often lies on that
# edge, where a search stalls; a barrier of this weight lets it slide along just inside.
BARRIER = 0.05


def sample_of(shocks: Floats, eta: float) -> Sample:
    """`shocks` has a row a holding, with about unit variance."""
    count, length = shocks.shape
    pairs = np.empty((2, count * (count + 1) // 2, length))
    both, down = second_moments(shocks), second_moments(np.minimum(shocks, 0))
    return shocks, both, down, eta, pairs, np.empty((4, count, length))


@njit(nogil=True, cache=True, fastmath=FAST)
def second_moments(shocks: Floats) -> Floats:
    moments = np.empty((len(shocks), len(shocks)))
    for i in range(len(shocks)):
        for j in range(i + 1):
            first, second, total = shocks[i], shocks[j], 0.0
            for t in range(len(first)):
                total += first[t] * second[t]
            moments[i, j] = moments[j, i] = total / len(first)
    return moments


@njit(nogil=True, cache=True)
def fit(sample: Sample, point: Floats, curvature: Floats, bounds: Floats) -> tuple[float, bool]:
    return minimise(negative_loglik, sample, point, curvature, bounds, 1e-4, 1000)


@njit(nogil=True, cache=True)
def loadings(point: Floats, count: int) -> Floats:
    """Rows of a, b and g by holding, from a point of either model."""
    rows = np.zeros((3, count))
    for i in range(count):
        for k in range(2 if len(point) == 2 else 3):
            rows[k, i] = point[k] if len(point) == 2 else point[k * count + i]
    return rows


@njit(nogil=True, cache=True, fastmath=FAST)
def advance(q: Floats, shocks: Floats, both: Floats, down: Floats, rows: Floats) -> None:
    """Move `q` on, in place, by each column of `shocks`."""
    for i in range(len(q)):
        for j in range(i + 1):
            a, b, g = rows[0, i] * rows[0, j], rows[1, i] * rows[1, j], rows[2, i] * rows[2, j]
            entry, intercept = q[i, j], both[i, j] * (1 - a - b) - g * down[i, j]
            for t in range(shocks.shape[1]):
                entry = _news(shocks[i, t], shocks[j, t], intercept, a, g) + b * entry
            q[i, j] = q[j, i] = entry


@njit(nogil=True, cache=True, fastmath=FAST, error_model="numpy")
def negative_loglik(point: Floats, sample: Sample, gradient: Floats) -> float:
    """The part that depends on the correlations, and the barrier:

    sum over t of log(det(R)) / 2 + (eta + N) / 2 * log(1 + e' inv(R) e / (eta - 2))
    """
    shocks, both, down, eta, pairs, _ = sample
    count, length = shocks.shape
    rows, intercept = loadings(point, count), np.empty((count, count))
    for i in range(count):
        for j in range(i + 1):
            a, b, g = rows[0, i] * rows[0, j], rows[1, i] * rows[1, j], rows[2, i] * rows[2, j]
            intercept[i, j] = constant = both[i, j] * (1 - a - b) - g * down[i, j]
            q, first, second, entry = pairs[0, _at(i, j)], shocks[i], shocks[j], both[i, j]
            for t in range(length):
                q[t], entry = entry, _news(first[t], second[t], constant, a, g) + b * entry
    if not cholesky(intercept, intercept, count):
        return np.inf
    value, pull = _invert(sample), np.empty(length)
    distance = _distances(sample)
    for t in range(length):
        pull[t] = (eta + count) / (eta - 2 + distance[t])
        distance[t] = 1 + distance[t] / (eta - 2)
    for i in range(count):
        value -= 2 * BARRIER * math.log(intercept[i, i])
    _fill_gradient(sample, rows, intercept, pull, gradient)
    return float(value + (eta + count) / 2 * sum_of_logs(distance))


@njit(nogil=True, cache=True, fastmath=FAST, error_model="numpy")
def _invert(sample: Sample) -> float:
    """Put the inverse of Q's Cholesky factor in the second pairs; return log(det(R)) / 2."""
    shocks, _, _, _, pairs, _ = sample
    q, factor, value = pairs[0], pairs[1], 0.0
    for i in range(len(shocks)):
        for j in range(i + 1):
            entry, own, pivot = factor[_at(i, j)], q[_at(i, j)], factor[_at(j, j)]
            for t in range(len(entry)):
                entry[t] = own[t]
            for k in range(j):
                _add_product(entry, -1.0, factor[_at(i, k)], factor[_at(j, k)])
            if i == j:
                value += (sum_of_logs(entry) - sum_of_logs(own)) / 2
                for t in range(len(entry)):
                    entry[t] = 1 / math.sqrt(entry[t])
            else:
                _multiply(entry, 1.0, pivot)
    for i in range(len(shocks)):
        for j in range(i):
            entry = factor[_at(i, j)]
            _multiply(entry, 1.0, factor[_at(j, j)])
            for k in range(j + 1, i):
                _add_product(entry, 1.0, factor[_at(i, k)], factor[_at(k, j)])
            _multiply(entry, -1.0, factor[_at(i, i)])
    return value


@njit(nogil=True, cache=True, fastmath=FAST, error_model="numpy")
def _distances(sample: Sample) -> Floats:
    """`e' inv(R) e` on each date. Leaves `y = e * sqrt(diag(Q))` and `inv(Q) y` in the rows."""
    shocks, _, _, _, pairs, rows = sample
    scaled, whitened, solved, distance = rows[0], rows[1], rows[2], np.zeros(shocks.shape[1])
    rows[1:3] = 0.0
    for i in range(len(shocks)):
        own, shock, result = pairs[0, _at(i, i)], shocks[i], scaled[i]
        for t in range(len(own)):
            result[t] = shock[t] * math.sqrt(own[t])
        for j in range(i + 1):
            _add_product(whitened[i], 1.0, pairs[1, _at(i, j)], scaled[j])
        for j in range(i + 1):
            _add_product(solved[j], 1.0, pairs[1, _at(i, j)], whitened[i])
        _add_product(distance, 1.0, whitened[i], whitened[i])
    return distance


@njit(nogil=True, cache=True, fastmath=FAST, error_model="numpy")
def _fill_gradient(
    sample: Sample, loads: Floats, intercept_factor: Floats, pull: Floats, gradient: Floats
) -> None:
    """Each date's effect of each entry of Q, carried backwards through its recursion."""
    shocks, both, down, _, pairs, rows = sample
    count, effects, barrier = len(shocks), rows[3, 0], np.empty(len(shocks))
    gradient[:] = 0.0
    for i in range(count):
        barrier[:] = 0.0
        barrier[i] = -2 * BARRIER
        solve(intercept_factor, barrier, count)
        for j in range(i + 1):
            q, solved, other, scaled = pairs[0, _at(i, j)], rows[2, i], rows[2, j], rows[0, i]
            for t in range(len(q)):
                effects[t] = -pull[t] * solved[t] * other[t]
            for k in range(i, count):
                _add_product(effects, 1.0, pairs[1, _at(k, i)], pairs[1, _at(k, j)])
            for t in range(len(q) if i == j else 0):
                effects[t] += (pull[t] * solved[t] * scaled[t] - 1) / q[t]
            first, second, b = shocks[i], shocks[j], loads[1, i] * loads[1, j]
            effect, by_intercept, by_a, by_b, by_g = 0.0, barrier[j], 0.0, 0.0, 0.0
            for t in range(len(q) - 1, -1, -1):
                by_intercept += effect
                by_a += effect * first[t] * second[t]
                by_g += effect * min(first[t], 0.0) * min(second[t], 0.0)
                by_b += effect * q[t]
                effect = effects[t] + b * effect
            by_products = (
                by_a - by_intercept * both[i, j],
                by_b - by_intercept * both[i, j],
                by_g - by_intercept * down[i, j],
            )
            is_scalar, share = len(gradient) == 2, 0.5 if i == j else 1.0
            for k in range(2 if is_scalar else 3):
                gradient[k if is_scalar else k * count + i] += share * by_products[k] * loads[k, j]
                gradient[k if is_scalar else k * count + j] += share * by_products[k] * loads[k, i]


@njit(nogil=True, cache=True, fastmath=FAST)
def _news(first: float, second: float, intercept: float, a: float, g: float) -> float:
    return intercept + a * first * second + g * min(first, 0.0) * min(second, 0.0)


@njit(nogil=True, cache=True)
def _at(i: int, j: int) -> int:
    return i * (i + 1) // 2 + j


@njit(nogil=True, cache=True, fastmath=FAST)
def _add_product(total: Floats, sign: float, first: Floats, second: Floats) -> None:
    for t in range(len(total)):
        total[t] += sign * first[t] * second[t]


@njit(nogil=True, cache=True, fastmath=FAST)
def _multiply(total: Floats, sign: float, values: Floats) -> None:
    for t in range(len(total)):
        total[t] *= sign * values[t]
