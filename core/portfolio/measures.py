"""What a limit can be set on. A new measure is one record in `MEASURES`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd

from core.data.align import daily_closes
from core.data.calendar import DAY, days_of
from core.drawdown import underwater


class Evidence(Protocol):
    """What is known of a portfolio. Each part is computed only if a measure asks for it."""

    def value(self) -> pd.Series: ...

    def expected_shortfall(self) -> pd.Series:
        """By date, the forecast made at that close for the day after."""


@dataclass(frozen=True)
class Unit:
    name: str
    scale: int  # of a typed figure to a stored one: 10% is stored as 0.1
    most: float
    text: Callable[[float], str]


def _percent(value: float) -> str:
    """To two decimals, so that 9.96% does not read as the limit of 10%."""
    return f"{100 * value:.2f}".rstrip("0").rstrip(".") + "%"


def _days(value: float) -> str:
    return f"{round(value):,} {'day' if round(value) == 1 else 'days'}"


PERCENT, DAYS = Unit("%", 100, 1, _percent), Unit("days", 1, 36_500, _days)


@dataclass(frozen=True)
class Measure:
    title: str
    axis: str  # a shorter title
    unit: Unit
    path: Callable[[Evidence], pd.Series]  # at each day's close; larger is worse
    is_fall: bool = False  # charts draw it below zero
    is_forecast: bool = False  # it needs the limits' risk model, and takes seconds


def _drawdown(known: Evidence) -> pd.Series:
    return daily_closes(underwater(known.value()))


def _days_under_water(known: Evidence) -> pd.Series:
    """Calendar days since the high-water mark."""
    curve = underwater(known.value())
    days = days_of(curve.index)
    at_peak = np.maximum.accumulate(np.where(curve.to_numpy() == 0, np.arange(len(curve)), 0))
    return daily_closes(pd.Series((days - days[at_peak]) / DAY, curve.index))


def _shortfall(known: Evidence) -> pd.Series:
    return known.expected_shortfall()


# The keys are stored, and are part of `check --json`.
MEASURES = {
    "drawdown": Measure("Drawdown", "Drawdown", PERCENT, _drawdown, is_fall=True),
    "days": Measure("Time under water", "Days down", DAYS, _days_under_water),
    "shortfall": Measure("One-day ES", "ES", PERCENT, _shortfall, is_forecast=True),
}
