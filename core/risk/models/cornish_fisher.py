"""The normal quantile, corrected for the window's skewness g and excess kurtosis e."""

from functools import partial

import numpy as np

from core.data.checks import Floats
from core.risk.model import Batch, Forecasts, Model
from core.risk.models.simple import normal_multiples


def quantile(tail: float, g: Floats, e: Floats) -> Floats:
    """Cornish and Fisher's expansion: (13) of Happersberger, Lohre and Nolte (2018)."""
    z = -normal_multiples(tail)[0]
    return z + (z**2 - 1) * g / 6 + (z**3 - 3 * z) * e / 24 - (2 * z**3 - 5 * z) * g**2 / 36


def integrated_shortfall(tail: float, g: Floats, e: Floats) -> Floats:
    """Minus the mean of `quantile` over the tail."""
    size, normal = normal_multiples(tail)
    return normal * (1 - g * size / 6 + e * (size**2 - 1) / 24 - g**2 * (2 * size**2 - 1) / 36)


def edgeworth_shortfall(tail: float, g: Floats, e: Floats) -> Floats:
    """Minus the integral of z times the Edgeworth density up to `quantile`, over `tail`.

    This is what the paper's (14) means. It falls below the VaR on ordinary data.
    """
    q = quantile(tail, g, e)
    sixth = q**6 - 9 * q**4 + 9 * q**2 + 3
    correction = 1 + g * q**3 / 6 + e * (q**4 - 2 * q**2 - 1) / 24 + g**2 * sixth / 72
    return np.asarray(np.exp(-(q**2) / 2) / np.sqrt(2 * np.pi) * correction / tail)


def is_monotone(g: Floats, e: Floats) -> np.ndarray:
    """Whether the expansion's slope, a quadratic in z, is nowhere below zero."""
    square, constant = e / 8 - g**2 / 6, 1 - e / 8 + 5 * g**2 / 36
    return np.asarray((square >= 0) & (constant >= 0) & (g**2 / 9 <= 4 * square * constant))


def _forecast(edgeworth: bool, batch: Batch, _: None) -> Forecasts:
    tail, mean = batch.settings.tail, batch.portfolio.mean(axis=1)
    centred = batch.portfolio - mean[:, None]
    squares = centred * centred
    variance = squares.mean(axis=1)
    variance[variance <= 1e-18 * mean**2] = np.nan
    g = (squares * centred).mean(axis=1) / variance**1.5
    e = (squares * squares).mean(axis=1) / variance**2 - 3
    deviation = batch.portfolio.std(axis=1, ddof=1)
    shortfall = (edgeworth_shortfall if edgeworth else integrated_shortfall)(tail, g, e)
    return Forecasts(
        -mean - deviation * quantile(tail, g, e),
        -mean + deviation * shortfall,
        deviation,
        doubtful=~is_monotone(g, e),
        parameters={"skewness": g, "excess kurtosis": e},
    )


_DOUBT = "the expansion was not monotone, so it is no true quantile function"
INTEGRATED = Model(
    "Cornish-Fisher",
    "A normal distribution, corrected for the window's skewness and kurtosis.",
    partial(_forecast, False),
    fewest_returns=4,
    doubt=_DOUBT,
)
EDGEWORTH = Model(
    "Cornish-Fisher, Edgeworth ES",
    "The same VaR, with the ES of an Edgeworth expansion, which often falls below it.",
    partial(_forecast, True),
    fewest_returns=4,
    doubt=_DOUBT,
    is_variant=True,
)
