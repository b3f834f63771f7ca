"""GJR-GARCH with filtered historical simulation (FHS), on shocks that no fit has seen.

    VaR = volatility * q - mean        ES = volatility * e - mean

The mean and the volatility are a GJR's, by normal quasi-likelihood. q and e are the historical VaR
and ES of the last `MEMORY * window` standardised returns, `(return - mean) / volatility`, each by
the forecast made on its eve. A fit's own residuals understate the tail, as it was chosen to make
them small. Those of the first window stand in for the forecasts that were never made.
"""

import math
from bisect import bisect_left, insort
from collections.abc import Iterator

import numpy as np

from core.data.checks import Floats
from core.risk.model import Batch, Forecasts, Model, Track
from core.risk.models.simple import historical_risk, tail_count
from core.volatility.garch.windows import Fits, fit_windows

MEMORY = 2  # in windows: one of 1,000 returns has only ten in its 1% tail


def standardised_returns(track: Track) -> Floats:
    """One for every return.

    A price that moves after a long freeze would give one of any size. So they are held within
    `sqrt(window)`, which a fit's own residuals, whose squares average 1, cannot pass either.
    """
    mean, volatility = track.figures["_mean"][:-1], track.figures["_volatility"][:-1]
    later = np.divide(track.realised - mean, volatility, np.zeros_like(mean), where=volatility > 0)
    most = math.sqrt(track.first.settings.window)
    return np.concatenate([_fit(track.first, None).residuals[0, 0], later.clip(-most, most)])


def remembered(shocks: Floats, day: int, window: int) -> Floats:
    """The `standardised_returns` on which that day's forecast rests."""
    return shocks[max(day + window - MEMORY * window, 0) : day + window]


def moving_risk(
    shocks: Floats, start: int, window: int, tail: float
) -> Iterator[tuple[float, float]]:
    """`historical_risk` of what is `remembered` on each day from `start` on. One shock comes and
    one goes a day, so they are kept in order and never sorted again."""
    values = np.where(np.isnan(shocks), np.inf, shocks)
    ordered = sorted(remembered(values, start, window).tolist())
    for end in range(start + window, len(values) + 1):
        count = tail_count(tail, len(ordered))
        edge = ordered[count - 1]
        yield -edge, -edge + (count * edge - math.fsum(ordered[:count])) / (tail * len(ordered))
        if end < len(values):
            insort(ordered, float(values[end]))
            if end >= MEMORY * window:
                del ordered[bisect_left(ordered, float(values[end - MEMORY * window]))]


def _fit(batch: Batch, warm_start: Floats | None) -> Fits:
    windows = batch.portfolio[:, None]
    return fit_windows(windows, batch.days, batch.settings.refit, warm_start, gjr=True)


def _forecast(batch: Batch, warm_start: Floats | None) -> Forecasts:
    """With each window's own residuals, for `_revise` to improve on."""
    fits = _fit(batch, warm_start)
    mean, volatility, parameters = fits.mean[:, 0], fits.volatility[:, 0], fits.parameters
    at_risk, shortfall = historical_risk(fits.residuals[:, 0], batch.settings.tail)
    alpha, asymmetry = parameters.alpha[:, 0], parameters.asymmetry[:, 0]
    return Forecasts(
        volatility * at_risk - mean,
        volatility * shortfall - mean,
        volatility,
        doubtful=~fits.converged[:, 0],
        parameters={
            "alpha": alpha * (1 - asymmetry),
            "gamma": 2 * alpha * asymmetry,
            "beta": parameters.beta[:, 0],
        },
        kept={"_mean": mean, "_volatility": volatility, "_omega": parameters.omega[:, 0]},
        state=fits.warm_start,
    )


def _revise(track: Track, start: int) -> tuple[Floats, Floats]:
    settings, shocks = track.first.settings, standardised_returns(track)
    at_risk, shortfall = np.transpose(
        list(moving_risk(shocks, start, settings.window, settings.tail))
    )
    mean, volatility = track.figures["_mean"][start:], track.figures["_volatility"][start:]
    return volatility * at_risk - mean, volatility * shortfall - mean


GJR_FHS = Model(
    "GJR-FHS",
    "GJR-GARCH sets the volatility, and the errors of its own past forecasts the tail (filtered "
    "historical simulation).",
    _forecast,
    fewest_returns=100,
    revise=_revise,
)
