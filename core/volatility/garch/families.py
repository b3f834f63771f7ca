"""GARCH, EGARCH and GJR with normal shocks, at the orders that the crash papers try.

    h[t] = omega + sum(alpha[k] * size[t - k] + gamma[k] * sign[t - k] + beta[k] * h[t - k])

For GARCH and GJR, h is the variance, `size` the squared shock, and `sign` the same after a fall
only. For EGARCH, h is the log variance, `sign` the standardised shock z, and `size` is
`|z| - sqrt(2 / pi)`. Gamma is the leverage effect. An order (p, q) has p betas and q alphas. arch
fits the same models, but too slowly for a backtest's hundreds of fits.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from core.data.checks import Floats, kernel_array
from core.data.compiling import njit
from core.numerics import sum_of_logs
from core.volatility.wismc import check_sample

Order = tuple[int, int]
_ALL = ((1, 1), (1, 2), (2, 1), (2, 2))
ORDERS: dict[str, tuple[Order, ...]] = {"garch": _ALL, "egarch": _ALL, "gjr": ((1, 1),)}
_MEAN_SIZE = math.sqrt(2 / math.pi)
_WIDEST = 14.0  # the log variance stays within this of the sample's
_MOST_PERSISTENT = 0.9999
_SIZE, _SIGN, _H, _VARIANCE = range(4)  # the rows of the working space
_WORK_ROWS = 4


class Coefficients(NamedTuple):
    """Also their order in an array, as the kernels take them. The digit is the lag."""

    omega: float = 0.0
    alpha1: float = 0.0
    alpha2: float = 0.0
    gamma1: float = 0.0
    gamma2: float = 0.0
    beta1: float = 0.0
    beta2: float = 0.0


class _Space(NamedTuple):
    """Where a search may go: from `lowest` up to 2, with `weights @ coefficients + slack >= 0`."""

    usual: Coefficients
    lowest: Coefficients
    weights: list[Coefficients]
    slack: list[float]


_OF_LOGS = _Space(
    usual=Coefficients(alpha1=0.15, beta1=0.98),
    lowest=Coefficients(omega=-2, alpha1=-2, alpha2=-2, gamma1=-1, gamma2=-1),
    weights=[Coefficients(beta1=-1, beta2=-1)],
    slack=[_MOST_PERSISTENT],
)
_OF_VARIANCES = _Space(
    usual=Coefficients(omega=0.02, alpha1=0.08, beta1=0.9),
    lowest=Coefficients(omega=1e-8, gamma1=-1),
    # The variance must neither explode nor turn negative after a fall.
    weights=[
        Coefficients(alpha1=-1, alpha2=-1, gamma1=-0.5, gamma2=-0.5, beta1=-1, beta2=-1),
        Coefficients(alpha1=1, gamma1=1),
    ],
    slack=[_MOST_PERSISTENT, 0],
)


@dataclass(frozen=True)
class FamilyFit:
    family: str
    order: Order
    coefficients: Coefficients  # for returns of unit variance
    mean: float
    deviation: float
    loglik: float  # in the returns' own unit
    converged: bool

    @property
    def aic(self) -> float:
        size = 2 + sum(self.order) + (self.family != "garch") * self.order[1]
        return 2 * size - 2 * self.loglik

    def returns_from(self, uniforms: Floats) -> Floats:
        """Each return is that quantile of its distribution, given those before it."""
        shocks = scipy.special.ndtri(np.clip(uniforms, 1e-15, 1 - 1e-15))
        self._variances(shocks, simulating=True)
        return np.asarray(self.mean + self.deviation * shocks)

    def uniforms_of(self, returns: Floats) -> Floats:
        scaled = (returns - self.mean) / self.deviation
        return np.asarray(
            scipy.special.ndtr(scaled / np.sqrt(self._variances(scaled, simulating=False)))
        )

    def _variances(self, shocks: Floats, *, simulating: bool) -> Floats:
        work = np.empty((_WORK_ROWS, len(shocks)))
        _run(kernel_array(self.coefficients), shocks, self.family == "egarch", simulating, work)
        return np.asarray(work[_VARIANCE])


def fit_family(returns: Floats, family: str, orders: Sequence[Order] = ()) -> list[FamilyFit]:
    """A fit at each order, or at all of the family's, with the lowest AIC first."""
    check_sample(returns)
    fits: list[FamilyFit] = []
    for order in orders or ORDERS[family]:
        # From the best of the models that it contains, so that it can only be more likely.
        inner = [fit for fit in fits if fit.order[0] <= order[0] and fit.order[1] <= order[1]]
        start = max(inner, key=lambda fit: fit.loglik).coefficients if inner else None
        tried = [_fit(returns, family, order, start)]
        if inner and order == (2, 2):  # which often has a second optimum, with weight on both lags
            tried.append(_fit(returns, family, order, None))
        fits.append(max(tried, key=lambda fit: fit.loglik))
    return sorted(fits, key=lambda fit: fit.aic)


def _fit(returns: Floats, family: str, order: Order, start: Coefficients | None) -> FamilyFit:
    mean, deviation, in_logs = float(returns.mean()), float(returns.std()), family == "egarch"
    scaled, work = kernel_array((returns - mean) / deviation), np.empty((_WORK_ROWS, len(returns)))
    space, free = _OF_LOGS if in_logs else _OF_VARIANCES, _free(family, order)
    rows, slack = kernel_array(space.weights)[:, free], np.array(space.slack)
    if start is None and order == (2, 2):
        alpha, beta = space.usual.alpha1 / 2, space.usual.beta1 / 2
        start = space.usual._replace(alpha1=alpha, alpha2=alpha, beta1=beta, beta2=beta)
    best = kernel_array(start or space.usual)
    coefficients, least = best.copy(), np.inf

    def objective(values: Floats) -> tuple[float, Floats]:
        nonlocal least
        coefficients[free] = values
        value, gradient = _negative_loglik(coefficients, scaled, in_logs, work)
        if not (np.isfinite(value) and np.isfinite(gradient).all()):
            return 1e6, np.zeros(len(values))
        if value < least and (rows @ values + slack > -1e-9).all():
            least, best[:] = value, coefficients
        return value, gradient[free]

    found = scipy.optimize.minimize(
        objective,
        best[free],
        jac=True,
        method="SLSQP",
        bounds=[(low, 2) for low in np.array(space.lowest)[free]],
        constraints={"type": "ineq", "fun": lambda x: rows @ x + slack, "jac": lambda _: rows},
        options={"ftol": 1e-3 / len(returns), "maxiter": 200},
    )
    loglik = -len(returns) * (least + math.log(2 * math.pi) / 2 + math.log(deviation))
    return FamilyFit(
        family, order, Coefficients(*best.tolist()), mean, deviation, loglik, bool(found.success)
    )


def _free(family: str, order: Order) -> np.ndarray:
    """Which coefficients the model has. The others stay at zero."""
    betas, alphas = order
    lags = {"alpha": alphas, "gamma": 0 if family == "garch" else alphas, "beta": betas}
    names = [f"{name}{lag + 1}" for name, count in lags.items() for lag in range(count)]
    return np.isin(Coefficients._fields, ["omega", *names])


@njit(nogil=True, cache=True, error_model="numpy")
def _run(
    coefficients: Floats, shocks: Floats, in_logs: bool, simulating: bool, work: Floats
) -> None:
    """Fill `work` with rows of size, sign, h and variance. If `simulating`, the shocks come in
    standardised and are scaled in place."""
    omega, alpha1, alpha2, gamma1, gamma2, beta1, beta2 = coefficients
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
        work[_SIZE, t], work[_SIGN, t], work[_H, t], work[_VARIANCE, t] = size, sign, h, variance


@njit(nogil=True, cache=True, error_model="numpy")
def _negative_loglik(
    coefficients: Floats, shocks: Floats, in_logs: bool, work: Floats
) -> tuple[float, Floats]:
    """For each return, without its constant. The gradient takes one pass backwards."""
    _run(coefficients, shocks, in_logs, False, work)
    _, alpha1, alpha2, gamma1, gamma2, beta1, beta2 = coefficients
    by_omega = by_alpha1 = by_alpha2 = by_gamma1 = by_gamma2 = by_beta1 = by_beta2 = 0.0
    total, first = 0.0, 0.0 if in_logs else 1.0
    next1 = next2 = 0.0  # the effects on the value of the next two h
    for t in range(len(shocks) - 1, -3, -1):
        size, sign, h = (
            (work[_SIZE, t], work[_SIGN, t], work[_H, t]) if t >= 0 else (first, first / 2, first)
        )
        by_alpha1 += next1 * size
        by_alpha2 += next2 * size
        by_gamma1 += next1 * sign
        by_gamma2 += next2 * sign
        by_beta1 += next1 * h
        by_beta2 += next2 * h
        effect = 0.0
        if t >= 0:
            square = shocks[t] ** 2 / work[_VARIANCE, t]
            total += square
            effect = (1 - square) / (2 if in_logs else 2 * h) + beta1 * next1 + beta2 * next2
            if in_logs:  # a higher variance also shrinks the standardised shock
                effect -= abs(sign) * (alpha1 * next1 + alpha2 * next2) / 2
                effect -= sign * (gamma1 * next1 + gamma2 * next2) / 2
        by_omega += effect
        next1, next2 = effect, next1
    gradient = np.array([by_omega, by_alpha1, by_alpha2, by_gamma1, by_gamma2, by_beta1, by_beta2])
    for i in range(len(gradient)):
        gradient[i] /= len(shocks)
    return (total + sum_of_logs(work[_VARIANCE])) / (2 * len(shocks)), gradient
