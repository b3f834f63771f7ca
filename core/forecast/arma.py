"""ARMA models by conditional maximum likelihood, quick enough to choose an order every day.

    value[t] = sum(ar[i] * value[t - 1 - i]) + error[t] + sum(ma[j] * error[t - 1 - j])

Every order is fitted to the same values, all but the first `MOST`, so that their AICs compare.
The search is local: at the highest orders another start can reach another local optimum.
An experiment needs 30,000 fits, which is too many for statsmodels.
"""

import math
from dataclasses import dataclass

import numpy as np

from core.data.checks import Floats, kernel_array
from core.data.compiling import njit
from core.numerics import cholesky, dot, solve

MOST = 3  # lags of each kind


@dataclass(frozen=True)
class Arma:
    terms: Floats  # ar and then ma, each filled up with zeros
    errors: Floats
    aic: float

    def forecast(self, values: Floats, steps: int) -> Floats:
        path = np.append(values[-MOST:], np.zeros(steps))
        errors = np.append(self.errors[-MOST:], np.zeros(steps))
        ar, ma = self.terms[:MOST][::-1], self.terms[MOST:][::-1]
        for t in range(steps):
            path[t + MOST] = ar @ path[t : t + MOST] + ma @ errors[t : t + MOST]
        return path[MOST:]


def fit_arma(values: Floats, order: tuple[int, int], start: Floats | None = None) -> Arma:
    """Of values whose mean is zero. The fit is stationary and invertible, as `start` must be."""
    terms = np.zeros(2 * MOST) if start is None else start.copy()
    errors, count = np.zeros(len(values)), len(values) - MOST
    free = np.array([*range(order[0]), *range(MOST, MOST + order[1])], dtype=np.int64)
    squares = _least_squares(kernel_array(values), free, terms, errors)
    return Arma(terms, errors, count * math.log(max(squares, 1e-300)) + 2 * len(free))


def fit_orders(
    values: Floats, earlier: dict[tuple[int, int], Arma] | None = None
) -> dict[tuple[int, int], Arma]:
    """Every order. Each starts from its `earlier` fit, or else from the best that it contains."""
    fits: dict[tuple[int, int], Arma] = {}
    for p, q in np.ndindex(MOST + 1, MOST + 1):
        smaller = [fits[each] for each in ((p - 1, q), (p, q - 1)) if each in fits]
        start = earlier[p, q] if earlier else min(smaller, key=lambda fit: fit.aic, default=None)
        fits[p, q] = fit_arma(values, (p, q), start.terms if start else None)
    return fits


@njit(nogil=True, cache=True, error_model="numpy")
def _least_squares(values: Floats, free: np.ndarray, terms: Floats, errors: Floats) -> float:
    """Gauss-Newton on the `free` terms. The errors' slopes are lags of two filtered series, but
    for the first few, so it can stop short of the least AIC by up to about 0.2."""
    size, length = len(free), len(values)
    filtered, trial = np.zeros((2, length)), terms.copy()
    gram, step = np.empty((size, size)), np.empty(size)
    squares = _filter(values, terms, errors, filtered)
    for _ in range(50):
        for i in range(size):
            slope = _slope(filtered, free[i])
            step[i] = dot(slope, errors[MOST:])
            for j in range(i + 1):
                gram[i, j] = dot(slope, _slope(filtered, free[j]))
            gram[i, i] *= 1 + 1e-9  # roots that cancel leave a direction undetermined
        pull = step.copy()
        if not cholesky(gram, gram, size):
            break
        solve(gram, step, size)
        if dot(step, pull) * length < 1e-3 * squares:  # the gain in AIC that is left
            break
        share, new_squares = 1.0, np.inf
        while share > 1e-3 and not new_squares < squares:
            for i in range(size):
                trial[free[i]] = terms[free[i]] + share * step[i]
            if _is_stable(trial[0], trial[1], trial[2]) and _is_stable(
                -trial[3], -trial[4], -trial[5]
            ):
                new_squares = _filter(values, trial, errors, filtered)
            share /= 3
        if not new_squares < squares:
            return _filter(values, terms, errors, filtered)
        squares = new_squares
        for i in range(len(terms)):
            terms[i] = trial[i]
    return squares


@njit(nogil=True, cache=True)
def _slope(filtered: Floats, term: int) -> Floats:
    kind, lag = divmod(term, MOST)
    return filtered[kind, MOST - 1 - lag : filtered.shape[1] - 1 - lag]


@njit(nogil=True, cache=True, fastmath={"contract"})
def _filter(values: Floats, terms: Floats, errors: Floats, filtered: Floats) -> float:
    """Fill the errors, and the values and the errors each divided by the MA polynomial."""
    a1, a2, a3, m1, m2, m3 = terms[0], terms[1], terms[2], terms[3], terms[4], terms[5]
    e1 = e2 = e3 = u1 = u2 = u3 = v1 = v2 = v3 = squares = 0.0
    for t in range(len(values)):
        u1, u2, u3 = values[t] - m3 * u3 - m2 * u2 - m1 * u1, u1, u2
        filtered[0, t] = u1
        if t >= MOST:
            rest = values[t] - a1 * values[t - 1] - a2 * values[t - 2] - a3 * values[t - 3]
            e1, e2, e3 = rest - m3 * e3 - m2 * e2 - m1 * e1, e1, e2
            v1, v2, v3 = e1 - m3 * v3 - m2 * v2 - m1 * v1, v1, v2
            errors[t], filtered[1, t] = e1, v1
            squares += e1 * e1
    return squares


@njit(nogil=True, cache=True)
def _is_stable(a1: float, a2: float, a3: float) -> bool:
    """Whether `1 - a1 z - a2 z ** 2 - a3 z ** 3` has all its roots outside the unit circle."""
    return abs(a1 + a3) < 1 - a2 and abs(a2 + a1 * a3) < 1 - a3**2
