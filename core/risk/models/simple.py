"""Historical simulation and the variance-covariance method, which weigh a whole window alike."""

import math
from statistics import NormalDist

import numpy as np

from core.data.checks import Floats
from core.risk.model import Batch, Forecasts, Model


def tail_count(tail: float, length: int) -> int:
    # Rounded because 0.07 * 100 is 7.000000000000001, which would add a rank.
    return max(math.ceil(round(tail * length, 9)), 1)


def historical_risk(returns: Floats, tail: float) -> tuple[Floats, Floats]:
    """For each row: the `ceil(tail * n)`-th worst loss, and the mean of the worst `tail * n`.

    These are the VaR and the ES (CVaR) of Happersberger, Lohre and Nolte (2018), (11); their (12)
    averages the wrong side.
    """
    length = returns.shape[-1]
    count = tail_count(tail, length)
    worst = -np.sort(np.partition(returns, count - 1)[..., :count])
    value_at_risk = worst[..., -1]
    return value_at_risk, value_at_risk + (worst - worst[..., -1:]).sum(axis=-1) / (tail * length)


def worst_days(window: Floats, weights: Floats, tail: float) -> Floats:
    """Each holding's mean loss on the portfolio's worst `tail` of days, the last one in part."""
    size, portfolio = tail * window.shape[1], weights @ window
    worst = np.argsort(portfolio, kind="stable")[: math.ceil(size)]
    return np.asarray(
        -weights * (window[:, worst] @ np.minimum(size - np.arange(len(worst)), 1)) / size
    )


def normal_multiples(tail: float) -> tuple[float, float]:
    """The VaR and the ES of a standard normal: z, and `density(z) / tail`."""
    z = -NormalDist().inv_cdf(tail)
    return z, NormalDist().pdf(z) / tail


def euler_contributions(means: Floats, covariances: Floats, shortfall: float) -> Floats:
    """Split an elliptical ES by each position's mean, and its covariance with the portfolio."""
    variance = covariances.sum()
    return covariances / variance * (shortfall + means.sum()) - means if variance > 0 else -means


def _historical(batch: Batch, _: None) -> Forecasts:
    tail = batch.settings.tail
    return Forecasts(
        *historical_risk(batch.portfolio, tail),
        batch.portfolio.std(axis=1, ddof=1),
        contributions=worst_days(batch.last_window, batch.weights[-1], tail),
    )


def _normal(batch: Batch, _: None) -> Forecasts:
    """`-mean + z * deviation`. The deviation of the weighted returns is `sqrt(w' S w)`."""
    mean, deviation = batch.portfolio.mean(axis=1), batch.portfolio.std(axis=1, ddof=1)
    at_risk, shortfall = (each * deviation - mean for each in normal_multiples(batch.settings.tail))
    positions = batch.weights[-1][:, None] * batch.last_window
    covariances = positions @ (batch.portfolio[-1] - mean[-1])
    parts = euler_contributions(positions.mean(axis=1), covariances, shortfall[-1])
    return Forecasts(at_risk, shortfall, deviation, contributions=parts)


HISTORICAL = Model(
    "Historical simulation", "Takes the window's worst days as they were.", _historical
)
NORMAL = Model(
    "Variance-covariance", "A normal distribution with the window's means and covariances.", _normal
)
