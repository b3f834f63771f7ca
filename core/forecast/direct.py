"""Proietti's (2024) five predictors that need no simulation, section 7.

Each takes a window of log prices, the horizon, the steps and the warm start from its last call.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from core.data.checks import Floats, kernel_array
from core.errors import InputError
from core.forecast.arma import fit_arma, fit_orders
from core.forecast.har import har_forecast
from core.leadtime.chain import count_moves, move_codes
from core.leadtime.windows import from_extreme

FEWEST_DRAWDOWNS = 200
_FACTORS = 3


@dataclass(frozen=True)
class Predictor:
    title: str
    unbounded: Callable[[Floats, int, int, Any], tuple[Floats, Any]]

    def predict(
        self, logs: Floats, horizon: int, steps: int, warm_start: Any = None
    ) -> tuple[Floats, Any]:
        """A linear model can forecast a drawdown below zero, which counts as zero."""
        if len(logs) < (needed := horizon + FEWEST_DRAWDOWNS):
            raise InputError(
                f"{self.title} needs a window of at least {needed} prices at a horizon of "
                f"{horizon}, and there are {len(logs)}."
            )
        forecast, warm_start = self.unbounded(kernel_array(logs), horizon, steps, warm_start)
        return np.maximum(forecast, 0), warm_start


def _arma(logs: Floats, horizon: int, steps: int, earlier: Any) -> tuple[Floats, Any]:
    drawdown = from_extreme(logs, horizon)[0]
    centred = drawdown - drawdown.mean()
    fits = fit_orders(centred, earlier)
    best = min(fits.values(), key=lambda fit: fit.aic)
    return drawdown.mean() + best.forecast(centred, steps), fits


def _smoothing(logs: Floats, horizon: int, steps: int, _: None) -> tuple[Floats, None]:
    drawdown = from_extreme(logs, horizon)[0]
    changes = np.diff(drawdown)
    return np.full(steps, drawdown[-1] + fit_arma(changes, (0, 1)).forecast(changes, 1)[0]), None


def _har(logs: Floats, horizon: int, steps: int, _: None) -> tuple[Floats, None]:
    return har_forecast(from_extreme(logs, horizon)[0][None], steps)[0], None


def _conditional_har(logs: Floats, horizon: int, steps: int, _: None) -> tuple[Floats, None]:
    return _by_lead_time(logs, har_forecast(_sizes(logs, horizon), steps)), None


def _factor_har(logs: Floats, horizon: int, steps: int, _: None) -> tuple[Floats, None]:
    sizes = _sizes(logs, horizon)
    means = sizes.mean(axis=1, keepdims=True)
    sizes -= means
    loadings = np.linalg.eigh(sizes @ sizes.T)[1][:, -_FACTORS:]
    return _by_lead_time(logs, means + loadings @ har_forecast(loadings.T @ sizes, steps)), None


def _sizes(logs: Floats, horizon: int) -> Floats:
    """The absolute returns over 1 to `horizon` prices, a row each."""
    sizes = np.empty((horizon, len(logs) - horizon))
    for lag, row in enumerate(sizes, 1):
        np.subtract(logs[horizon:], logs[horizon - lag : -lag], out=row)
    return np.abs(sizes, out=sizes)


def _by_lead_time(logs: Floats, sizes: Floats) -> Floats:
    """The sum over j of P(the high is j prices old) times the forecast size of j returns."""
    horizon, steps = sizes.shape
    ages = from_extreme(logs, horizon)[1]
    moves, visits = count_moves(move_codes(ages, horizon), horizon)
    transition = moves.matrix()
    transition[visits == 0] = visits / visits.sum()  # today's state may never have been left
    chances, forecast = np.eye(horizon + 1)[ages[-1]], np.empty(steps)
    for step in range(steps):
        chances = chances @ transition
        forecast[step] = chances[1:] @ sizes[:, step]
    return forecast


DIRECT = {
    "d_arma": Predictor("D-ARMA", _arma),
    "d_arima": Predictor("D-ARIMA(0,1,1)", _smoothing),
    "d_har": Predictor("D-HAR", _har),
    "c_har": Predictor("C-HAR", _conditional_har),
    "c_factor_har": Predictor("C-Factor HAR", _factor_har),
}
