"""Drawdown at risk and conditional expected drawdown, over whole periods in a row."""

import numpy as np
import pandas as pd

from core.crash.market import Market
from core.crash.times import deepest
from core.data.checks import Floats
from core.drawdown.measures import quantile, tail_mean

CONFIDENCES = (0.95, 0.975, 0.99)
LONGEST_HORIZON = 5


def worst_falls(calendar: Market, logs: Floats) -> list[Floats]:
    """For each horizon from 1: the maximum drawdown of the log values over every run of that many
    periods. It lies within one of them, or runs from an earlier one's high to a later one's low."""
    starts = calendar.sessions.starts[:-1]
    highs, lows = np.maximum.reduceat(logs, starts), np.minimum.reduceat(logs, starts)
    within = deepest(calendar.sessions_from(logs))
    falls, peaks = [within], highs
    for ahead in range(1, min(LONGEST_HORIZON, len(starts))):
        across = -np.expm1(np.minimum(lows[ahead:] - peaks[:-1], 0))
        falls.append(np.maximum.reduce([falls[-1][:-1], within[ahead:], across]))
        peaks = np.maximum(peaks[:-1], highs[ahead:])
    return falls


def tail_risk(calendar: Market, logs: Floats) -> pd.Series:
    """By `figure` ("dar" or "ced"), `horizon` and `confidence`."""
    falls = worst_falls(calendar, logs)
    figures = {
        (name, horizon, confidence): function(each, confidence)
        for name, function in (("dar", quantile), ("ced", tail_mean))
        for horizon, each in enumerate(falls, 1)
        for confidence in CONFIDENCES
    }
    return pd.Series(figures).rename_axis(["figure", "horizon", "confidence"])
