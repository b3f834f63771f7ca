"""Drawdown without the noise of short swings (Proietti, 2024, section 6.3).

The filter is two-sided: each smoothed price uses later ones, so it is hindsight.
"""

import math

import numpy as np
import pandas as pd

from core.data.checks import Floats, check_count, observed_prices
from core.errors import InputError
from core.leadtime.arima import Arima
from core.leadtime.windows import lead_times

SHORTEST_PERIOD = 3


def gain(frequencies: Floats, period: float, order: int) -> Floats:
    """`1 / (1 + (tan(w / 2) / tan(pi / period)) ** (2 * order))`, at w radians a period.

    This is the paper's Wiener-Kolmogorov filter. It halves a swing that lasts `period` prices.
    """
    passed = (np.cos(frequencies / 2) * math.tan(math.pi / period)) ** (2 * order)
    return np.asarray(passed / (passed + np.sin(frequencies / 2) ** (2 * order)))


def low_pass(prices: pd.Series, model: Arima, period: float, order: int) -> pd.Series:
    """The low-pass component of the log price, turned back into a price.

    The Kalman recursions of `model` extend the prices at both ends, and the filter runs over the
    whole. That equals the Kalman smoother of the paper's two-component model, and stays accurate
    at long periods and high orders, where that model's variances differ by 1e16 and more.
    """
    prices, order = observed_prices(prices), check_count(order, "order")
    if not SHORTEST_PERIOD <= period <= len(prices):
        raise InputError(
            f"The cutoff period must lie between {SHORTEST_PERIOD} and the number of prices, "
            f"{len(prices)}, and it is {period:g}."
        )
    trend = model.drift * np.arange(len(prices))
    level = np.log(prices.to_numpy()) - trend
    margin = math.ceil(8 * period * order)  # the filter's weights are below 1e-16 beyond it
    # A stationary ARMA is the same backwards, so one model forecasts in both directions.
    before, after = (
        path[-1] + model.forecast(np.diff(path), margin).cumsum() for path in (level[::-1], level)
    )
    extended = np.concatenate([before[::-1], level, after])
    cycle = np.concatenate([extended, extended[::-1]])  # the transform joins the two ends
    gains = gain(np.linspace(0, np.pi, len(extended) + 1), period, order)
    smooth = np.fft.irfft(np.fft.rfft(cycle) * gains)[margin : margin + len(level)]
    return pd.Series(np.exp(smooth + trend), prices.index, name=prices.name)


def robust_drawdown(prices: pd.Series, smooth: pd.Series, horizon: int) -> pd.DataFrame:
    """The `drawdown`, the `smoothed` price's, and the first `censored` where the second is 0."""
    plain, smoothed = (lead_times(each, horizon)["drawdown"] for each in (prices, smooth))
    return pd.DataFrame(
        {"drawdown": plain, "smoothed": smoothed, "censored": plain.where(smoothed > 0, 0.0)}
    )
