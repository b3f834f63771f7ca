"""Exact quantile and expectile regressions on three regressors, one a row."""

import numpy as np
from numpy.typing import NDArray

from core.data.checks import Floats
from core.data.compiling import njit
from core.numerics import FAST, cholesky, dot, solve

Basis = NDArray[np.int64]


@njit(nogil=True, cache=True, error_model="numpy")
def fit_quantile(x: Floats, y: Floats, tail: float, slopes: Floats, basis: Basis) -> float:
    """Minimise `sum((1 - tail) * max(y - fit, 0) + tail * max(fit - y, 0))`, and return it.

    The best fit passes through three observations. The simplex method swaps them one at a time,
    from `basis` on. An entry of -1 there holds its slope at the given value until it is swapped.
    """
    errors, steps, rates = np.empty(len(y)), np.empty(len(y)), np.empty(len(y))
    inverse, pull, loss = np.empty((3, 3)), np.empty(3), np.inf
    for _ in range(200):
        if not _fit_basis(x, y, basis, slopes, inverse):
            basis[:] = -1
            _fit_basis(x, y, basis, slopes, inverse)
        loss = _check_loss(x, y, tail, slopes, errors, pull)
        for t in basis:
            for k in range(3 if t >= 0 else 0):
                pull[k] -= ((errors[t] > 0) - tail) * x[k, t]
        leaving, sign, descent = -1, 0.0, -1e-9
        for j in range(3):
            along = dot(pull, inverse[j])
            up, down = (tail, 1 - tail) if basis[j] >= 0 else (0.0, 0.0)
            if min(up - along, down + along) < descent:
                leaving, descent = j, min(up - along, down + along)
                sign = 1.0 if up - along < down + along else -1.0
        if leaving < 0:
            break
        _crossings(x, errors, inverse[leaving], sign, steps, rates)
        for t in basis:
            if t >= 0:
                steps[t] = np.inf
        # The loss falls until enough observations have crossed the fit; the last one enters.
        while descent < 0:
            entering = steps.argmin()
            if steps[entering] == np.inf:
                return loss
            descent, steps[entering] = descent + abs(rates[entering]), np.inf
            basis[leaving] = entering
    return loss


@njit(nogil=True, cache=True, error_model="numpy")
def fit_expectile(x: Floats, y: Floats, level: float, slopes: Floats) -> tuple[float, int]:
    """Minimise the squared errors, weighted `1 - level` above the fit and `level` below it.

    Reweights from `slopes` on (Newey and Powell, 1987). Returns the loss and the count above.
    """
    whole, sums, errors, pull = np.empty((4, 3)), np.empty((4, 3)), np.empty(len(y)), np.empty(3)
    for i in range(3):
        whole[3, i] = level * dot(x[i], y)
        for j in range(i + 1):
            whole[i, j] = level * dot(x[i], x[j]) + (1e-12 if i == j else 0.0)
    loss, above, previous = np.inf, 0, -1
    for _ in range(50):
        _check_loss(x, y, level, slopes, errors, pull)
        loss, above, checksum = level * dot(errors, errors), 0, 0
        for i in range(4):
            for j in range(3):
                sums[i, j] = whole[i, j]
        for t in range(len(y)):
            if errors[t] > 0:
                loss += (1 - 2 * level) * errors[t] ** 2
                above, checksum = above + 1, checksum + (t + 1) ** 3
                for i in range(3):
                    sums[3, i] += (1 - 2 * level) * x[i, t] * y[t]
                    for j in range(i + 1):
                        sums[i, j] += (1 - 2 * level) * x[i, t] * x[j, t]
        if checksum == previous or not cholesky(sums, sums, 3):  # the same ones are above
            break
        solve(sums, sums[3], 3)
        slopes[0], slopes[1], slopes[2], previous = sums[3, 0], sums[3, 1], sums[3, 2], checksum
    return loss, above


@njit(nogil=True, cache=True, error_model="numpy")
def _fit_basis(x: Floats, y: Floats, basis: Basis, slopes: Floats, inverse: Floats) -> bool:
    """Fit the basis exactly. Row j of `inverse` raises the fit at its j-th entry alone, by one."""
    rows, targets = np.empty((3, 3)), np.empty(3)
    for j in range(3):
        targets[j] = y[basis[j]] if basis[j] >= 0 else slopes[j]
        for k in range(3):
            rows[j, k] = x[k, basis[j]] if basis[j] >= 0 else 1.0 * (j == k)
    for j in range(3):
        a, b = rows[(j + 1) % 3], rows[(j + 2) % 3]
        for k in range(3):
            inverse[j, k] = a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3]
    determinant = dot(rows[0], inverse[0])
    norms = dot(rows[0], rows[0]) * dot(rows[1], rows[1]) * dot(rows[2], rows[2])
    if determinant**2 <= 1e-22 * norms:
        return False
    for k in range(3):
        slopes[k] = 0.0
        for j in range(3):
            inverse[j, k] /= determinant
            slopes[k] += inverse[j, k] * targets[j]
    return True


@njit(nogil=True, cache=True, fastmath=FAST)
def _check_loss(
    x: Floats, y: Floats, tail: float, slopes: Floats, errors: Floats, pull: Floats
) -> float:
    """Fill the errors, and `pull` with minus the gradient."""
    first, second, third = x[0], x[1], x[2]
    a, b, c = slopes[0], slopes[1], slopes[2]
    loss = by_a = by_b = by_c = 0.0
    for t in range(len(y)):
        errors[t] = error = y[t] - a * first[t] - b * second[t] - c * third[t]
        weight = 1 - tail if error > 0 else -tail
        loss += weight * error
        by_a += weight * first[t]
        by_b += weight * second[t]
        by_c += weight * third[t]
    pull[0], pull[1], pull[2] = by_a, by_b, by_c
    return loss


@njit(nogil=True, cache=True, fastmath=FAST, error_model="numpy")
def _crossings(
    x: Floats, errors: Floats, direction: Floats, sign: float, steps: Floats, rates: Floats
) -> None:
    """How far along `direction` each error changes its sign, and how fast."""
    first, second, third = x[0], x[1], x[2]
    a, b, c = sign * direction[0], sign * direction[1], sign * direction[2]
    for t in range(len(errors)):
        rates[t] = rate = a * first[t] + b * second[t] + c * third[t]
        crosses = (rate if errors[t] > 0 else -rate) > 1e-12
        steps[t] = errors[t] / rate if crosses else np.inf
