"""The benchmark: log prices that are a Gaussian random walk (Proietti, 2024, section 3.1).

`drift` is the mean return in standard deviations, a period. All is for the time since the maximum
and the drawdown; for the minimum and the drawup, turn the drift's sign. S(k) is a sum of k returns.

The paper's moments treat the lead time and the size of the return as independent, which they are
not. These come from the identities of Sparre Andersen and Spitzer, and are exact.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.data.checks import Floats, observed_prices
from core.errors import InputError
from core.leadtime.moves import Moves
from core.leadtime.statistics import autocorrelations
from core.leadtime.windows import from_extreme

SIMULATED_STEPS = 400_000


@dataclass(frozen=True)
class Walk:
    moves: Moves
    ergodic: Floats
    mean: float  # of the drawdown, in standard deviations of a return
    variance: float


def drift_and_volatility(prices: pd.Series) -> tuple[float, float]:
    """The mean log return over its standard deviation, and that deviation; both a period."""
    returns = np.diff(np.log(observed_prices(prices, at_least=3).to_numpy()))
    if returns.std() < 1e-12:
        raise InputError("Every return is the same, so no random walk has this volatility.")
    return float(returns.mean() / returns.std()), float(returns.std())


def gaussian_walk(drift: float, horizon: int) -> Walk:
    """With `down(n)` the chance that S(1) to S(n) are all below zero, and `up(n)` all above:

    pi(i) = down(i) * up(horizon - i)
    p(i, i + 1) = down(i + 1) / down(i)
    p(horizon, j) = down(j) * (up(horizon - j) - up(horizon - j + 1)) / down(horizon), for j > 0
    """
    from scipy.special import log_ndtr  # slow to import, and the first pages do without

    steps = np.arange(1, horizon + 1)
    # With a rising drift, chances of n steps down fall like decay ** n. They are kept divided by
    # that, or they would underflow and their ratios be lost.
    log_decay = -(max(drift, 0.0) ** 2) / 2
    below_zero = np.exp(log_ndtr(-drift * np.sqrt(steps)) - log_decay * steps)
    down = _exponential_series(below_zero)
    up = _exponential_series(np.exp(log_ndtr(drift * np.sqrt(steps))))
    first_down = np.maximum(-_exponential_series(-below_zero), 0)  # up(n - 1) - up(n)

    advance = np.minimum(math.exp(log_decay) * down[1:] / down[:-1], 1)
    jumps = math.exp(log_decay) * down[1:] * first_down[:0:-1] / down[-1]
    moves = Moves(1 - advance, advance, np.append(max(1 - jumps.sum(), 0.0), jumps))
    ergodic = down * np.exp(log_decay * np.arange(horizon + 1)) * up[::-1]
    return Walk(moves, ergodic, *_drawdown_moments(drift, horizon))


def ordinary_moments(drift: float, horizon: int, scale: float) -> tuple[float, float]:
    """The mean and the deviation of `|exp(scale * D) - 1|`: of the drawdown D as an ordinary fall
    if `scale` is minus the volatility, or of a drawup as a rise if it is plus that.

    By Spitzer's identity, E[exp(c D)] is the last coefficient of the exponential series of
    E[exp(c L(k))], with L(k) = max(-S(k), 0). They are NaN where a rise is too large to hold.
    """
    from scipy.special import log_ndtr, ndtr

    steps = np.arange(1, horizon + 1)
    roots = np.sqrt(steps)

    def transform(c: float) -> float:
        falling = steps * c * (c / 2 - drift) + log_ndtr((c - drift) * roots)
        return float(_exponential_series(ndtr(drift * roots) + np.exp(falling))[-1])

    with np.errstate(over="ignore", invalid="ignore"):
        first, second = transform(scale), transform(2 * scale)
    if not math.isfinite(second):
        return math.nan, math.nan
    return abs(first - 1), math.sqrt(max(second - first**2, 0))


def walk_autocorrelations(drift: float, horizon: int, lags: int) -> pd.Series:
    """Of the drawdown. These have no closed form, so one long walk is simulated."""
    returns = np.random.default_rng(0).normal(drift, 1, SIMULATED_STEPS + horizon)
    sizes = from_extreme(returns.cumsum(), horizon)[0]
    return autocorrelations(pd.DataFrame({"drawdown": sizes}), lags)["drawdown"]


def _exponential_series(terms: Floats) -> Floats:
    """The coefficients q of `exp(sum(terms(k) * s ** k / k))`: n q(n) = sum(terms(k) q(n - k))."""
    series = np.ones(len(terms) + 1)
    for n in range(1, len(series)):
        series[n] = terms[:n] @ series[n - 1 :: -1] / n
    return series


def _drawdown_moments(drift: float, horizon: int) -> tuple[float, float]:
    """With L(k) = max(-S(k), 0) and a(k) = E[L(k)] / k, over k up to the horizon:

    E[D] = sum(a(k)), and E[D ** 2] = sum(E[L(k) ** 2] / k) + sum(a(j) a(k)) over j + k <= horizon.
    """
    from scipy.special import ndtr

    steps = np.arange(1, horizon + 1)
    z = -drift * np.sqrt(steps)
    density = np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)
    first = (z * ndtr(z) + density) / np.sqrt(steps)
    second = (z**2 + 1) * ndtr(z) + z * density
    square = second.sum() + first[:-1] @ first.cumsum()[:-1][::-1]
    return float(first.sum()), float(square - first.sum() ** 2)
