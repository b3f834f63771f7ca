"""The measures of one series together: of its drawdowns, and over a window named in words."""

import math
from dataclasses import dataclass

import pandas as pd

from core.data.calendar import returns_in
from core.drawdown import measures
from core.errors import InputError

_PREFERRED_SPANS = ("1y", "6m", "3m", "1m", "1w", "1d")
_WINDOWS_WANTED = 8


@dataclass(frozen=True)
class Depths:
    average: float  # the pain index: dates at a peak are included
    ulcer_index: float  # the root of the mean squared drawdown (Martin and McCann, 1989)
    cdar: float


def depths(drawdowns: pd.Series, level: float) -> Depths:
    """Of a stretch of an underwater curve, whose peak may lie before it. As in every sample of
    drawdowns, its first date is left out."""
    sample = drawdowns.to_numpy()[1:]
    root = math.sqrt((sample**2).mean())
    return Depths(float(sample.mean()), root, measures.tail_mean(sample, level))


@dataclass(frozen=True)
class WindowRisk:
    span: str
    window: int  # in returns
    maxima: pd.Series
    dar: float
    ced: float
    separate_windows: int  # how many fit end to end: the real size of the sample


def window_risk(prices: pd.Series, span: str | None, level: float) -> WindowRisk:
    """DaR and CED over `span`; for None, the longest up to a year that fits eight times."""
    span = span or _fitting_span(prices.index)
    window = returns_in(span, prices.index)
    maxima = measures.window_maxima(prices, window)
    losses = maxima.to_numpy()
    dar, ced = measures.quantile(losses, level), measures.tail_mean(losses, level)
    return WindowRisk(span, window, maxima, dar, ced, (len(prices) - 1) // window)


def _fitting_span(dates: pd.Index) -> str:
    chosen = "3y"
    for span in _PREFERRED_SPANS:
        try:
            window = returns_in(span, dates)
        except InputError:  # shorter than one period
            break
        chosen = span
        if window * _WINDOWS_WANTED < len(dates):
            break
    return chosen
