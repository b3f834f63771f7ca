"""How much of a windowed drawdown is noise: bounds from highs and lows, and the low-pass filter."""

from dataclasses import dataclass

import pandas as pd

from app.services import services
from app.workspace import SeriesRef
from core.data.calendar import between
from core.leadtime.arima import Arima, fit_arima
from core.leadtime.bounds import Bounds, drawdown_bounds
from core.leadtime.smoothing import low_pass, robust_drawdown

CUTOFF, ORDER = 22, 2
AR_LAGS, MA_LAGS = 0, 1  # as in the paper


@dataclass(frozen=True)
class Filtered:
    curves: pd.DataFrame  # those of `robust_drawdown`, the `price` and the `smooth` price
    model: Arima

    def share_in_drawdown(self, curve: str) -> float:
        return float((self.curves[curve] > 0).mean())


def bounds_of(asset: SeriesRef, dates: pd.Index, horizon: int) -> Bounds | None:
    """From the first of `dates` to the last. None for a series stored without highs and lows."""
    bars = services().workspace.load([asset])[asset.name].frame
    if not {"high", "low"} <= set(bars.columns):
        return None
    return drawdown_bounds(bars[between(bars.index, dates[0], dates[-1])], horizon)


def low_passed(
    prices: pd.Series,
    horizon: int,
    cutoff: float,
    order: int,
    ar_lags: int = AR_LAGS,
    ma_lags: int = MA_LAGS,
) -> Filtered:
    model = services().cache.call(fit_arima, prices, ar_lags, ma_lags)
    smooth = low_pass(prices, model, cutoff, order)
    curves = robust_drawdown(prices, smooth, horizon)
    return Filtered(curves.assign(price=prices, smooth=smooth), model)
