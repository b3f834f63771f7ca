"""RiskMetrics: `variance[t + 1] = 0.94 * variance[t] + 0.06 * return[t] ** 2`, with zero mean.

Filtering the weighted returns gives `w' S w` of the filtered covariance matrix, without the matrix.
"""

import math
from functools import partial

import numpy as np
import scipy

from core.data.checks import Floats
from core.data.compiling import njit
from core.numerics import sum_of_logs
from core.optimise import golden_section
from core.risk.model import Batch, Forecasts, Model
from core.risk.models.simple import euler_contributions, normal_multiples

DECAY = 0.94
_WARM_UP = 30  # returns whose mean square starts the filter


def student_multiples(tail: float, nu: Floats) -> tuple[Floats, Floats]:
    """The VaR and the ES of a Student t that is scaled to unit variance."""
    size, scale = -scipy.special.stdtrit(nu, tail), np.sqrt((nu - 2) / nu)
    log_density = (
        scipy.special.gammaln((nu + 1) / 2)
        - scipy.special.gammaln(nu / 2)
        - (nu + 1) / 2 * np.log1p(size**2 / nu)
    )
    density = np.exp(log_density) / np.sqrt(np.pi * nu)
    return scale * size, scale * density / tail * (nu + size**2) / (nu - 1)


def _forecast(student: bool, batch: Batch, last_nu: float | None) -> Forecasts:
    tail, refits = batch.settings.tail, batch.days % batch.settings.refit == 0
    volatility, nu = _filter(batch.portfolio, refits & student, last_nu or math.nan)
    multiples = student_multiples(tail, nu) if student else normal_multiples(tail)
    at_risk, shortfall = (each * volatility for each in multiples)
    recency = DECAY ** np.arange(batch.settings.window)[::-1]
    covariances = batch.weights[-1] * (batch.last_window @ (recency * batch.portfolio[-1]))
    return Forecasts(
        at_risk,
        shortfall,
        volatility,
        parameters={"degrees of freedom": nu} if student else {},
        contributions=euler_contributions(0 * covariances, covariances, shortfall[-1]),
        state=float(nu[-1]),
    )


@njit(nogil=True, cache=True, error_model="numpy")
def _filter(windows: Floats, refits: np.ndarray, nu: float) -> tuple[Floats, Floats]:
    """Each window's next volatility, and the degrees of freedom that best fit its shocks."""
    volatility, freedom = np.empty(len(windows)), np.empty(len(windows))
    squares, spare = np.empty(windows.shape[1]), np.empty(windows.shape[1])
    for day, returns in enumerate(windows):
        variance, count = 0.0, 0
        for value in returns[:_WARM_UP]:
            variance += value**2 / min(_WARM_UP, len(returns))
        for value in returns:
            if value**2 < 1e6 * variance:  # not the first move after a frozen price
                squares[count], count = value**2 / variance, count + 1
            variance = DECAY * variance + (1 - DECAY) * value**2
        if refits[day]:
            shocks = squares[:count], spare[:count]
            nu = 1 / golden_section(_negative_loglik, shocks, 1 / 100, 1 / 3, 18)[0]
        volatility[day], freedom[day] = math.sqrt(variance), nu
    return volatility, freedom


@njit(nogil=True, cache=True, error_model="numpy")
def _negative_loglik(inverse: float, shocks: tuple[Floats, Floats]) -> float:
    (squares, bases), nu = shocks, 1 / inverse
    spread = 1 / (nu - 2)
    for t in range(len(squares)):
        bases[t] = 1 + squares[t] * spread
    constant = math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2) + math.log(spread) / 2
    return (nu + 1) / 2 * sum_of_logs(bases) - len(squares) * constant


STUDENT = Model(
    "RiskMetrics",
    "Recent squared returns set the volatility, and a fitted Student t the tail.",
    partial(_forecast, True),
    fewest_returns=_WARM_UP,
)
NORMAL = Model(
    "RiskMetrics, normal",
    "Recent squared returns set the volatility of a normal distribution.",
    partial(_forecast, False),
    is_variant=True,
)
