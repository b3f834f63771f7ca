"""Two familiar ways to date bull and bear markets, for comparison."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from core.data.calendar import frequency, period_ends, wall_clock
from core.data.checks import Floats, observed_prices
from core.drawdown.kernels import TOLERANCE
from core.errors import NotApplicableError
from core.leadtime.dating import Dating, Turn, alternate

LARGE_MOVE = 0.2
# Pagan and Sossounov's lengths, in months.
_WINDOW, _MARGIN, _SHORTEST_CYCLE, _SHORTEST_PHASE = 8, 6, 16, 4


def twenty_percent_rule(prices: pd.Series) -> Dating:
    """A high is a peak once a close is 20% below it; a low is a trough once one is 20% above."""
    prices = observed_prices(prices)
    logs: list[float] = np.log(prices.to_numpy()).tolist()
    fall, rise = math.log(1 - LARGE_MOVE) + TOLERANCE, math.log(1 + LARGE_MOVE) - TOLERANCE
    turns: list[Turn] = []
    high = low = 0
    for row, price in enumerate(logs):
        high = row if price >= logs[high] - TOLERANCE else high
        low = row if price <= logs[low] + TOLERANCE else low
        if (not turns or not turns[-1].is_peak) and price - logs[high] <= fall:
            turns.append(Turn(high, True, known=row))
            low = row
        elif (not turns or turns[-1].is_peak) and price - logs[low] >= rise:
            # No fall of 20% led to a first low, so the bull phase runs from the first price.
            turns.append(Turn(low if turns else 0, False, known=row))
            high = row
    return Dating(prices, turns)


def pagan_sossounov(prices: pd.Series) -> Dating:
    """The rule of Pagan and Sossounov (2003), on the last close of each month.

    A turn is the extreme of the 8 months on either side, and at least 6 from the ends. A cycle
    lasts at least 16 months, and a phase at least 4 unless it moves by more than 20%.
    """
    prices = observed_prices(prices)
    rows = np.flatnonzero(period_ends(prices.index, "M"))
    if len(rows) <= 2 * _WINDOW:
        raise NotApplicableError(
            f"Pagan and Sossounov's rule needs at least {2 * _WINDOW + 1} months of prices, and "
            f"there are {len(rows)}."
        )
    if (found := frequency(prices.index[rows])).name != "monthly":
        raise NotApplicableError(
            f"Pagan and Sossounov's rule needs a price every month, and these are {found.name}."
        )
    logs = np.log(prices.to_numpy()[rows])
    months = wall_clock(prices.index[rows]).to_period("M").astype("int64").to_numpy()
    turns = [
        replace(turn, row=int(rows[turn.row]), known=int(rows[_first_shown(turn, logs, months)]))
        for turn in _monthly_turns(logs, months)
    ]
    return Dating(prices, turns)


def _first_shown(turn: Turn, logs: Floats, months: Floats) -> int:
    """The first month at whose end the rule, run on the months so far, has this turn."""
    ends = range(turn.row + _MARGIN, len(logs))
    return next(end for end in ends if turn in _monthly_turns(logs[: end + 1], months))


def _monthly_turns(logs: Floats, months: Floats) -> list[Turn]:
    around = pd.Series(logs).rolling(2 * _WINDOW + 1, center=True, min_periods=1)
    highest, lowest = around.max().to_numpy(), around.min().to_numpy()
    turns = [
        Turn(row, is_peak, known=row)
        for is_peak, extreme in ((True, highest), (False, lowest))
        for row in np.flatnonzero((logs == extreme) & (highest > lowest)).tolist()
        if _MARGIN <= row < len(logs) - _MARGIN
    ]
    turns = alternate(turns, logs)
    while (censored := _first_censored(turns, logs, months)) is not None:
        turns = alternate((turn for turn in turns if turn != censored), logs)
    return turns


def _first_censored(turns: list[Turn], logs: Floats, months: Floats) -> Turn | None:
    """The next turn to drop: one that its end of the series passes, or ends too short a stretch."""
    if turns and turns[0].is_matched_by(logs, logs[0]):
        return turns[0]
    if turns and turns[-1].is_matched_by(logs, logs[-1]):
        return turns[-1]
    for first, second in zip(turns, turns[2:], strict=False):
        if months[second.row] - months[first.row] < _SHORTEST_CYCLE:
            return first if first.is_matched_by(logs, logs[second.row]) else second
    for first, second in pairwise(turns):
        is_large = abs(math.expm1(logs[second.row] - logs[first.row])) > LARGE_MOVE
        if months[second.row] - months[first.row] < _SHORTEST_PHASE and not is_large:
            return second
    return None
