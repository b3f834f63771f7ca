"""Where a series stands today: the figures that a manager reads first."""

from dataclasses import dataclass

import pandas as pd

from core.data.calendar import between, days_of
from core.data.checks import observed_prices
from core.drawdown.curve import underwater
from core.drawdown.kernels import TOLERANCE


@dataclass(frozen=True)
class Standing:
    as_of: pd.Timestamp
    drawdown: float
    previous: pd.Timestamp  # the last date before today; the first bar if there is only today
    change: float  # in drawdown since `previous`; positive is deeper
    peak: pd.Timestamp
    days_under_water: int
    observations_under_water: int
    gain_to_recover: float  # peak / price - 1
    deeper_than: float  # the share of dates, the first left out, with a shallower drawdown
    max_drawdown: float
    max_drawdown_on: pd.Timestamp
    days_of_history: int  # calendar days, on which `deeper_than` rests


def standing(prices: pd.Series, since: pd.Timestamp | None = None) -> Standing:
    """Always from the all-time peak. `since` only says from when the maximum is looked for."""
    curve = underwater(observed_prices(prices))
    values, days = curve.to_numpy(), days_of(curve.index)
    today = float(values[-1])
    at_peak = int((values == 0).nonzero()[0][-1])
    previous = max(int((days < days[-1]).sum()) - 1, 0)
    shown = curve if since is None else curve[between(days, since)]
    return Standing(
        as_of=curve.index[-1],
        drawdown=today,
        previous=curve.index[previous],
        change=today - float(values[previous]),
        peak=curve.index[at_peak],
        days_under_water=(days[-1] - days[at_peak]).days,
        observations_under_water=len(values) - 1 - at_peak,
        gain_to_recover=today / (1 - today),
        deeper_than=float((values[1:] < today - TOLERANCE).mean()),
        max_drawdown=float(shown.max()),
        max_drawdown_on=shown.index[int((shown >= shown.max() - TOLERANCE).argmax())],
        days_of_history=(days[-1] - days[0]).days,
    )
