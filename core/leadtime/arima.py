"""ARIMA(p, 1, q) of log prices by exact maximum likelihood, for the ends of the low-pass filter."""

import math
from dataclasses import dataclass
from numbers import Integral

import numpy as np
import pandas as pd

from core.data.checks import Floats, kernel_array, observed_prices
from core.data.compiling import njit
from core.errors import InputError, NotApplicableError

FEWEST_PRICES = 30
MOST_LAGS = 5
_EDGE = 0.999  # of a partial autocorrelation: at 1 a root lies on the unit circle


@dataclass(frozen=True)
class Arima:
    """With `x` a log return less the drift, and shocks of deviation `sigma`:

    `x[t] = sum(ar[i] * x[t - 1 - i]) + shock[t] + sum(ma[j] * shock[t - 1 - j])`
    """

    drift: float
    ar: tuple[float, ...]
    ma: tuple[float, ...]
    sigma: float
    aic: float = math.nan  # of the fit, if it comes from one

    def forecast(self, centred: Floats, steps: int) -> Floats:
        """The best linear forecasts of `x`, from all of its past values."""
        ar, ma = np.array(self.ar, dtype=float), np.array(self.ma, dtype=float)
        state = _filtered(kernel_array(centred)[None], ar, ma)[2][0]
        return _decay(state, _padded(ar, len(state)), steps)


def fit_arima(prices: pd.Series, ar_lags: int = 0, ma_lags: int = 1) -> Arima:
    """Stationary and invertible, with the drift and the variance concentrated out.

    The default is the order of Proietti (2024). The search is over partial autocorrelations, from
    several starts, since roots that nearly cancel or lie near the unit circle make local optima.
    """
    from scipy.optimize import minimize  # slow to import, and the first pages do without

    for lags in (ar_lags, ma_lags):
        if not isinstance(lags, Integral) or not 0 <= lags <= MOST_LAGS:
            raise InputError(f"An ARMA takes from 0 to {MOST_LAGS} lags of a kind, not {lags!r}.")
    size = ar_lags + ma_lags
    prices, needed = observed_prices(prices), max(FEWEST_PRICES, 10 * size)
    if len(prices) < needed:
        raise NotApplicableError(
            f"The filter needs at least {needed} prices, and there are {len(prices)}. Choose a "
            "longer history."
        )
    returns = np.diff(np.log(prices.to_numpy()))
    if returns.std() < 1e-12:
        raise NotApplicableError("Every return is the same, so there is no noise to filter out.")
    count, series = len(returns), np.array([returns, np.ones(len(returns))])

    def model(partials: Floats) -> Arima:
        ar, ma = _terms(partials[:ar_lags]), -_terms(partials[ar_lags:])
        (errors, of_drift), log_variances, _ = _filtered(series, ar, ma)
        drift = float(errors @ of_drift / (of_drift @ of_drift))
        variance = float(np.mean((errors - drift * of_drift) ** 2))
        aic = count * (math.log(2 * math.pi * variance) + 1) + log_variances + 2 * (size + 2)
        return Arima(drift, tuple(ar.tolist()), tuple(ma.tolist()), math.sqrt(variance), aic)

    plain = model(np.zeros(size))
    if not size:
        return plain

    def excess(partials: Floats) -> float:
        """Over white noise, so that the unit of the returns does not decide when to stop."""
        found = model(partials).aic - plain.aic
        return found if math.isfinite(found) else float(count)

    bounds = [(-_EDGE, _EDGE)] * size
    searches = (minimize(excess, each, bounds=bounds) for each in _starts(ar_lags, ma_lags))
    return model(min(searches, key=lambda search: search.fun).x)


def _starts(ar_lags: int, ma_lags: int) -> list[Floats]:
    """White noise; and a root near either end of the unit circle, or a pair between them, in both
    polynomials at once, so that they cancel."""
    starts = [np.zeros(ar_lags + ma_lags)]
    roots = [[0.9], [-0.9]] if ma_lags else []
    if min(ar_lags, ma_lags) > 1:
        roots += [[cosine, -0.9] for cosine in (-0.8, -0.3, 0.3, 0.8)]
    for first in map(np.array, roots):
        starts.append(np.append(_padded(first[:ar_lags], ar_lags), _padded(first, ma_lags)))
    return starts


def _terms(partials: Floats) -> Floats:
    """The autoregression with these partial autocorrelations, by Durbin and Levinson."""
    terms = np.empty(0)
    for each in partials:
        terms = np.append(terms - each * terms[::-1], each)
    return terms


def _padded(terms: Floats, size: int) -> Floats:
    return np.append(terms, np.zeros(size - len(terms)))


def _filtered(series: Floats, ar: Floats, ma: Floats) -> tuple[Floats, float, Floats]:
    """`_kalman` on Harvey's form of the ARMA, from its stationary distribution."""
    size = max(len(ar), len(ma) + 1)
    terms, loading = _padded(ar, size), _padded(np.append(1.0, ma), size)
    transition = np.eye(size, k=1)
    transition[:, 0] = terms
    system = np.eye(size**2) - np.kron(transition, transition)
    covariance = np.linalg.solve(system, np.outer(loading, loading).ravel())
    return _kalman(series, terms, loading, kernel_array(covariance.reshape(size, size)))


@njit(nogil=True, cache=True, error_model="numpy")
def _kalman(
    series: Floats, ar: Floats, loading: Floats, covariance: Floats
) -> tuple[Floats, float, Floats]:
    """The Kalman filter of each row of `series`, with unit shocks.

    Returns the standardised errors, the sum of the logs of their variances, and each row's next
    state, whose first element is its forecast. The gain is held once it has settled.
    """
    size = len(ar)
    errors, states = np.empty(series.shape), np.zeros((len(series), size))
    gain, log_variances, weight, is_settled = np.zeros(size), 0.0, 1.0, False
    for t in range(series.shape[1]):
        if not is_settled:
            variance = covariance[0, 0]
            weight, is_settled = 1 / np.sqrt(variance), abs(variance - 1) < 1e-14
            log_variances += np.log(variance)
            for i in range(size - 1):
                gain[i] = covariance[0, i + 1] / variance
            # The first element is now known, so the others only move up a place.
            for i in range(size):
                for j in range(i, size):
                    left = covariance[i + 1, j + 1] if j + 1 < size else 0.0
                    covariance[i, j] = loading[i] * loading[j] + left - gain[i] * gain[j] * variance
        for row in range(len(series)):
            value = series[row, t]
            error = value - states[row, 0]
            errors[row, t] = error * weight
            for i in range(size - 1):
                states[row, i] = ar[i] * value + states[row, i + 1] + gain[i] * error
            states[row, size - 1] = ar[size - 1] * value
    return errors, log_variances, states


@njit(nogil=True, cache=True)
def _decay(state: Floats, ar: Floats, steps: int) -> Floats:
    """The first element of the state at each step, with no more shocks."""
    forecasts = np.empty(steps)
    for step in range(steps):
        forecasts[step] = state[0]
        for i in range(len(ar)):
            state[i] = ar[i] * forecasts[step] + (state[i + 1] if i + 1 < len(ar) else 0.0)
    return forecasts
