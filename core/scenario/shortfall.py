"""The next day's expected shortfall (ES) by GJR-FHS, without the rolling run behind it.

That model's tail is the worst few of its past errors, each by the fit of its eve. One fit to the
whole span finds the days that can be among them, and only those days' own fits are made.
"""

import math

import numpy as np

from core.data.checks import Floats, kernel_array
from core.risk.models.filtered import MEMORY
from core.risk.models.simple import historical_risk
from core.scenario.holdings import Holdings
from core.volatility.garch.windows import Fits, fit_windows

_SHORTLIST = 2.5  # days that are fitted for each one in the tail
_SPARE = 6


def next_shortfall(holdings: Holdings, weights: Floats, window: int, tail: float) -> float:
    """As a positive fraction of the value, had these been today's weights."""
    returns, closes = holdings.returns, np.flatnonzero(holdings.is_traded)
    count, first = len(returns), max(len(returns) - MEMORY * window, 0)
    recent = returns[max(first - window, 0) :] @ weights
    if recent[-window:].std() < 1e-12:
        return 0.0
    forecast = np.arange(max(first, window), count)  # the remembered returns that had a forecast
    rough = _fits(recent[None]).residuals[0, 0, len(recent) - len(forecast) :]
    most = math.ceil(_SHORTLIST * tail * (count - first)) + _SPARE
    days = np.sort(forecast[np.argsort(rough)[:most]])
    ends = np.array([window, *days, count])
    held = holdings.held_on(closes[ends], weights)
    samples = np.array(
        [returns[end - window : end] @ own for end, own in zip(ends, held, strict=True)]
    )
    fits = _fits(samples)
    mean, volatility = fits.mean[:, 0], fits.volatility[:, 0]
    surprises, scales = (returns[days] * held[1:-1]).sum(axis=1) - mean[1:-1], volatility[1:-1]
    shocks = np.zeros(count)  # a day that is not shortlisted is not in the tail, whatever its size
    shocks[:window] = fits.residuals[0, 0]
    shocks[days] = np.divide(surprises, scales, np.zeros(len(days)), where=scales > 0).clip(
        -math.sqrt(window)
    )
    at_risk, shortfall = volatility[-1] * np.array(historical_risk(shocks[first:], tail)) - mean[-1]
    if not at_risk > 0:  # as in a rolling run, a fit that sees no risk gives way to history
        shortfall = historical_risk(samples[-1], tail)[1]
    return float(shortfall)


def _fits(samples: Floats) -> Fits:
    """Each row's own. They lie far apart, so each gets the full search of a rare refit."""
    days = 2 * np.arange(len(samples))
    return fit_windows(kernel_array(samples)[:, None], days, 2, None, gjr=True)
