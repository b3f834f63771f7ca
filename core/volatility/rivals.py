"""GARCH, EGARCH and GJR with normal shocks, at the orders that the crash papers try.

    h[t] = omega + sum(alpha[k] * size[t - k] + gamma[k] * sign[t - k] + beta[k] * h[t - k])

For GARCH and GJR, h is the variance, `size` the squared shock, and `sign` the same after a fall
only. For EGARCH, h is the log variance, `sign` the standardised shock z, and `size` is
`|z| - sqrt(2 / pi)`. An order (p, q) has p betas and q alphas. arch fits the same models, but not
in the seconds that a page may take over hundreds of fits.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numba import njit
from scipy.special import ndtr, ndtri

from core.data.checks import Floats, kernel_array
from core.numerics import sum_of_logs
from core.volatility.wismc import check_sample

Order = tuple[int, int]
_ALL = ((1, 1), (1, 2), (2, 1), (2, 2))
ORDERS: dict[str, tuple[Order, ...]] = {"garch": _ALL, "egarch": _ALL, "gjr": ((1, 1),)}
_MEAN_SIZE = math.sqrt(2 / math.pi)
_WIDEST = 14.0  # the log variance stays within this of the sample's
_MOST_PERSISTENT = 0.9999


@dataclass(frozen=True)
class Rival:
    family: str
    order: Order
    point: Floats  # omega, two alphas, two gammas and two betas, for returns of unit variance
    mean: float
    deviation: float
    loglik: float  # in the returns' own unit
    converged: bool

    @property
    def aic(self) -> float:
        size = 2 + sum(self.order) + (self.family != "garch") * self.order[1]
        return 2 * size - 2 * self.loglik

    def returns_from(self, uniforms: Floats) -> Floats:
        """Each return is that quantile of its law, given those before it."""
        shocks = ndtri(np.clip(uniforms, 1e-15, 1 - 1e-15))
        _run(self.point, shocks, self.family == "egarch", True, np.empty((4, len(shocks))))
        return np.asarray(self.mean + self.deviation * shocks)

    def uniforms_of(self, returns: Floats) -> Floats:
        scaled, work = (returns - self.mean) / self.deviation, np.empty((4, len(returns)))
        _run(self.point, scaled, self.family == "egarch", False, work)
        return np.asarray(ndtr(scaled / np.sqrt(work[3])))


def fit_rivals(returns: Floats, family: str, orders: Sequence[Order] = ()) -> list[Rival]:
    """A fit at each order, or at all of the family's, with the lowest AIC first."""
    check_sample(returns)
    fits: list[Rival] = []
    for order in orders or ORDERS[family]:
        # From the best of the models that it contains, so that it can only be more likely.
        inner = [fit for fit in fits if fit.order[0] <= order[0] and fit.order[1] <= order[1]]
        start = max(inner, key=lambda fit: fit.loglik).point if inner else None
        tried = [_fit(returns, family, order, start)]
        if inner and order == (2, 2):  # which often has a second peak, with weight on both lags
            tried.append(_fit(returns, family, order, None))
        fits.append(max(tried, key=lambda fit: fit.loglik))
    return sorted(fits, key=lambda fit: fit.aic)


def _fit(returns: Floats, family: str, order: Order, start: Floats | None) -> Rival:
    from scipy.optimize import minimize

    mean, deviation, in_logs = float(returns.mean()), float(returns.std()), family == "egarch"
    scaled, work = kernel_array((returns - mean) / deviation), np.empty((4, len(returns)))
    has_sign, two_betas, two_alphas = family != "garch", order[0] == 2, order[1] == 2
    free = np.array([True, True, two_alphas, has_sign, has_sign and two_alphas, True, two_betas])
    if in_logs:
        lowest, usual = [-2.0, -2, -2, -1, -1, 0, 0], [0, 0.15, 0, 0, 0, 0.98, 0]
        limits = np.array([[0, 0, 0, 0, 0, -1, -1.0]])
    else:
        lowest, usual = [1e-8, 0, 0, -1, 0, 0, 0], [0.02, 0.08, 0, 0, 0, 0.9, 0]
        # The variance must neither explode nor turn negative after a fall.
        limits = np.array([[0, -1, -1, -0.5, -0.5, -1, -1], [0, 1, 0, 1, 0, 0, 0]])
    rows, slack = limits[:, free], np.array([_MOST_PERSISTENT, 0])[: len(limits)]
    best = kernel_array(usual if start is None else start)
    if start is None and order == (2, 2):
        best[1:3], best[5:] = best[1] / 2, best[5] / 2
    point, least = best.copy(), np.inf

    def objective(values: Floats) -> tuple[float, Floats]:
        nonlocal least
        point[free] = values
        value, gradient = _negative_loglik(point, scaled, in_logs, work)
        if not (np.isfinite(value) and np.isfinite(gradient).all()):
            return 1e6, np.zeros(len(values))
        if value < least and (rows @ values + slack > -1e-9).all():
            least, best[:] = value, point
        return value, gradient[free]

    found = minimize(
        objective,
        best[free],
        jac=True,
        method="SLSQP",
        bounds=[(low, 2) for low in np.array(lowest)[free]],
        constraints={"type": "ineq", "fun": lambda x: rows @ x + slack, "jac": lambda _: rows},
        options={"ftol": 1e-3 / len(returns), "maxiter": 200},
    )
    loglik = -len(returns) * (least + math.log(2 * math.pi) / 2 + math.log(deviation))
    return Rival(family, order, best, mean, deviation, loglik, bool(found.success))


@njit(nogil=True, cache=True, error_model="numpy")
def _run(point: Floats, shocks: Floats, in_logs: bool, simulating: bool, work: Floats) -> None:
    """Fill `work` with rows of size, sign, h and variance. If `simulating`, the shocks come in
    standardised and are scaled in place."""
    omega, alpha1, alpha2, gamma1, gamma2, beta1, beta2 = point
    low, high = (-_WIDEST, _WIDEST) if in_logs else (math.exp(-_WIDEST), math.exp(_WIDEST))
    size = size2 = h = h2 = 0.0 if in_logs else 1.0
    sign = sign2 = size / 2
    for t in range(len(shocks)):
        new = omega + alpha2 * size2 + gamma2 * sign2 + beta2 * h2 + alpha1 * size + gamma1 * sign
        size2, sign2, h2, h = size, sign, h, min(max(new + beta1 * h, low), high)
        if in_logs:
            deviation = math.exp(h / 2)
            sign = shocks[t] if simulating else shocks[t] / deviation
            size, variance = abs(sign) - _MEAN_SIZE, deviation**2
        else:
            size, variance = shocks[t] ** 2 * (h if simulating else 1.0), h
            sign = size * (shocks[t] < 0)
        if simulating:
            shocks[t] *= math.sqrt(variance)
        work[0, t], work[1, t], work[2, t], work[3, t] = size, sign, h, variance


@njit(nogil=True, cache=True, error_model="numpy")
def _negative_loglik(
    point: Floats, shocks: Floats, in_logs: bool, work: Floats
) -> tuple[float, Floats]:
    """For each return, without its constant. The gradient takes one pass backwards."""
    _run(point, shocks, in_logs, False, work)
    gradient, total, first = np.zeros(7), 0.0, 0.0 if in_logs else 1.0
    next1 = next2 = 0.0  # the effects on the value of the next two h
    for t in range(len(shocks) - 1, -3, -1):
        size, sign, h = (
            (work[0, t], work[1, t], work[2, t]) if t >= 0 else (first, first / 2, first)
        )
        gradient[1] += next1 * size
        gradient[2] += next2 * size
        gradient[3] += next1 * sign
        gradient[4] += next2 * sign
        gradient[5] += next1 * h
        gradient[6] += next2 * h
        effect = 0.0
        if t >= 0:
            square = shocks[t] ** 2 / work[3, t]
            total += square
            effect = (1 - square) / (2 if in_logs else 2 * h) + point[5] * next1 + point[6] * next2
            if in_logs:  # a higher variance also shrinks the standardised shock
                effect -= abs(sign) * (point[1] * next1 + point[2] * next2) / 2
                effect -= sign * (point[3] * next1 + point[4] * next2) / 2
        gradient[0] += effect
        next1, next2 = effect, next1
    for i in range(7):
        gradient[i] /= len(shocks)
    return (total + sum_of_logs(work[3])) / (2 * len(shocks)), gradient
