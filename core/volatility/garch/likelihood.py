"""The likelihood of an AR(1)-GARCH(1,1) with normal or skewed t shocks, and its gradient.

    return[t] = mean + ar * return[t - 1] + shock[t]
    variance[t] = omega + alpha * shock[t - 1] ** 2 + beta * variance[t - 1]

A point holds `mean, ar, omega, alpha, beta_share, 1 / nu, skew`, with
`beta = (1 - alpha) * beta_share`. So `alpha + beta <= 1` is the plain bound `beta_share <= 1`. A
`1 / nu` of 0 means normal shocks, and the skewed t is Hansen's (1994), with unit variance.

A GJR (Glosten, Jagannathan and Runkle, 1993) has no `ar`, and its `asymmetry`, the leverage effect,
takes that place. Alpha is then `alpha * (1 + asymmetry)` after a fall and `alpha * (1 - asymmetry)`
after a rise, so the usual gamma is `2 * alpha * asymmetry`.
"""

import math

from core.data.checks import Floats
from core.data.compiling import njit
from core.numerics import FAST, sum_of_logs

MEAN, AR, OMEGA, ALPHA, BETA_SHARE, INVERSE_NU, SKEW = range(7)
ASYMMETRY = AR
SIZE = 7
# The returns, those before them, the variance before the first, and `WORK_ROWS` of space.
Sample = tuple[Floats, Floats, float, Floats]
SHOCKS, VARIANCES, _BY_SHOCK, _BY_VARIANCE, _SPARE = range(5)
WORK_ROWS = 5


@njit(nogil=True, cache=True, fastmath=FAST, error_model="numpy")
def run_filter(point: Floats, sample: Sample) -> float:
    """Fill the working space's shocks and variances, and return the next variance."""
    returns, lagged, start, work = sample
    shocks, variances = work[SHOCKS], work[VARIANCES]
    mean, ar, omega, alpha = point[MEAN], point[AR], point[OMEGA], point[ALPHA]
    beta = _beta(point)
    for t in range(len(returns)):
        shocks[t] = returns[t] - mean - ar * lagged[t]
        variances[t] = omega + alpha * shocks[t] ** 2
    variance = omega + (alpha + beta) * start
    for t in range(len(returns)):
        variances[t], variance = variance, variances[t] + beta * variance
    return float(variance)


@njit(nogil=True, cache=True, fastmath=FAST, error_model="numpy")
def negative_loglik(point: Floats, sample: Sample, gradient: Floats) -> float:
    """The gradient comes from one pass backwards, so it costs no more than the value."""
    run_filter(point, sample)
    _, lagged, start, work = sample
    value = _shock_terms(point, work, gradient)
    shocks, variances = work[SHOCKS], work[VARIANCES]
    by_shock, by_variance, onward = work[_BY_SHOCK], work[_BY_VARIANCE], work[_SPARE]
    alpha, beta = point[ALPHA], _beta(point)
    effect = 0.0  # of the next variance on the value, through all the later ones
    for t in range(len(shocks) - 1, -1, -1):
        onward[t], effect = effect, by_variance[t] + beta * effect
    by_mean, by_ar, by_omega, by_alpha, by_beta = 0.0, 0.0, effect, effect * start, effect * start
    for t in range(len(shocks)):
        whole = by_shock[t] + 2 * alpha * shocks[t] * onward[t]
        by_mean -= whole
        by_ar -= whole * lagged[t]
        by_omega += onward[t]
        by_alpha += onward[t] * shocks[t] ** 2
        by_beta += onward[t] * variances[t]
    gradient[MEAN], gradient[AR], gradient[OMEGA] = by_mean, by_ar, by_omega
    _chain_through_beta(point, by_alpha, by_beta, gradient)
    return value + sum_of_logs(variances) / 2


@njit(nogil=True, cache=True, fastmath=FAST, error_model="numpy")
def run_gjr_filter(point: Floats, sample: Sample) -> float:
    returns, _, start, work = sample
    shocks, variances = work[SHOCKS], work[VARIANCES]
    mean, asymmetry, omega, alpha = point[MEAN], point[ASYMMETRY], point[OMEGA], point[ALPHA]
    beta = _beta(point)
    variance = omega + (alpha + beta) * start
    for t in range(len(returns)):
        shock = returns[t] - mean
        shocks[t], variances[t] = shock, variance
        variance = omega + alpha * shock * (shock - asymmetry * abs(shock)) + beta * variance
    return float(variance)


@njit(nogil=True, cache=True, fastmath=FAST, error_model="numpy")
def gjr_negative_loglik(point: Floats, sample: Sample, gradient: Floats) -> float:
    """Kept separate from `negative_loglik`, so that a plain GARCH is not slowed by asymmetry."""
    run_gjr_filter(point, sample)
    start, work = sample[2:]
    value = _shock_terms(point, work, gradient)
    shocks, variances = work[SHOCKS], work[VARIANCES]
    by_shock, by_variance = work[_BY_SHOCK], work[_BY_VARIANCE]
    asymmetry, alpha, beta = point[ASYMMETRY], point[ALPHA], _beta(point)
    effect = by_mean = by_asymmetry = by_omega = by_alpha = by_beta = 0.0
    for t in range(len(shocks) - 1, -1, -1):
        shock = shocks[t]
        tilted = shock - asymmetry * abs(shock)
        by_mean -= by_shock[t] + 2 * alpha * tilted * effect
        by_asymmetry -= effect * shock * abs(shock)
        by_omega += effect
        by_alpha += effect * shock * tilted
        by_beta += effect * variances[t]
        effect = by_variance[t] + beta * effect
    by_alpha, by_beta = by_alpha + effect * start, by_beta + effect * start
    gradient[MEAN], gradient[ASYMMETRY] = by_mean, alpha * by_asymmetry
    gradient[OMEGA] = by_omega + effect
    _chain_through_beta(point, by_alpha, by_beta, gradient)
    return value + sum_of_logs(variances) / 2


@njit(nogil=True, inline="always")
def _beta(point: Floats) -> float:
    return float((1 - point[ALPHA]) * point[BETA_SHARE])


@njit(nogil=True, inline="always")
def _chain_through_beta(point: Floats, by_alpha: float, by_beta: float, gradient: Floats) -> None:
    """Turn the slopes in alpha and beta into those in the point's own entries."""
    gradient[ALPHA] = by_alpha - point[BETA_SHARE] * by_beta
    gradient[BETA_SHARE] = (1 - point[ALPHA]) * by_beta


@njit(nogil=True, inline="always")
def _shock_terms(point: Floats, work: Floats, gradient: Floats) -> float:
    """The value without its log variances. Fills the slopes by each shock and variance."""
    return _normal(work) if point[INVERSE_NU] == 0 else _skewed_t(point, work, gradient)


@njit(nogil=True, cache=True, fastmath=FAST, error_model="numpy")
def _normal(work: Floats) -> float:
    shocks, variances = work[SHOCKS], work[VARIANCES]
    by_shock, by_variance = work[_BY_SHOCK], work[_BY_VARIANCE]
    squares = 0.0
    for t in range(len(shocks)):
        precision = 1 / variances[t]
        square = shocks[t] ** 2 * precision
        by_shock[t], by_variance[t] = shocks[t] * precision, (1 - square) * precision / 2
        squares += square
    return (squares + len(shocks) * math.log(2 * math.pi)) / 2


@njit(nogil=True, cache=True, fastmath=FAST, error_model="numpy")
def _skewed_t(point: Floats, work: Floats, gradient: Floats) -> float:
    """The density is `b * c * (1 + q ** 2 / (nu - 2)) ** (-(nu + 1) / 2)`, where q is `b * z + a`
    over `1 - skew` below the mode and over `1 + skew` above it."""
    shocks, variances, bases = work[SHOCKS], work[VARIANCES], work[_SPARE]
    by_shock, by_variance = work[_BY_SHOCK], work[_BY_VARIANCE]
    nu, skew, count = 1 / point[INVERSE_NU], point[SKEW], len(shocks)
    log_c = math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2) - math.log(math.pi * (nu - 2)) / 2
    a_by_skew = 4 * math.exp(log_c) * (nu - 2) / (nu - 1)
    a = skew * a_by_skew
    b = math.sqrt(1 + 3 * skew**2 - a**2)
    below, above, spread = 1 / (1 - skew), 1 / (1 + skew), 1 / (nu - 2)
    by_a = by_b = by_skew = by_spread = 0.0
    for t in range(count):
        scale = 1 / math.sqrt(variances[t])
        z = shocks[t] * scale
        is_below = b * z + a < 0
        side = below if is_below else above
        q = (b * z + a) * side
        base = 1 + q * q * spread
        pull = (nu + 1) * spread * q / base
        bases[t] = base
        by_shock[t] = pull * b * side * scale
        by_variance[t] = (1 - pull * b * side * z) * scale * scale / 2
        by_a += pull * side
        by_b += pull * side * z
        by_skew += pull * q * (side if is_below else -side)
        by_spread += pull * q
    logs = sum_of_logs(bases)
    by_b -= count / b
    by_a -= by_b * a / b  # b moves with a
    log_c_by_nu = (_digamma((nu + 1) / 2) - _digamma(nu / 2) - spread) / 2
    a_by_nu = a * (log_c_by_nu + spread - 1 / (nu - 1))
    by_nu = (logs - by_spread * spread) / 2 - count * log_c_by_nu + by_a * a_by_nu
    gradient[INVERSE_NU] = -by_nu * nu**2
    gradient[SKEW] = by_skew + by_a * a_by_skew + by_b * 3 * skew / b
    return float((nu + 1) / 2 * logs - count * (math.log(b) + log_c))


@njit(nogil=True, cache=True, error_model="numpy")
def _digamma(x: float) -> float:
    total = 0.0
    while x < 15:
        total, x = total - 1 / x, x + 1
    y = 1 / x**2
    return total + math.log(x) - 0.5 / x - y * (1 / 12 - y * (1 / 120 - y * (1 / 252 - y / 240)))
