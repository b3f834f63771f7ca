"""Sizing to a limit: the least cut that brings the chance of touching it down to a goal."""

from collections.abc import Callable
from numbers import Real

import numpy as np
import pandas as pd

from core.data.calendar import days_of, period_ends
from core.data.checks import Floats, check_count
from core.errors import InputError
from core.forecast.horizons import YEAR, steps_a_year
from core.forecast.simulation import PATHS, Simulation, simulator
from core.portfolio.barriers import Barrier
from core.portfolio.weights import Weights, held_prices
from core.scenario.holdings import Holdings
from core.scenario.trial import Proposal, Trial

MOST_SCALE = 2  # up to which room is sought
LEAST_GOAL = 10 / PATHS  # a rarer event is met by too few paths to be counted
_PERCENT, _FINE = 100, 10_000  # the parts of a position in which it is cut
_MOST_STEPS = 10_000
_RANKING_WINDOW, _RANKING_DECAY = 1000, 0.97


def safe_exposure(
    prices: pd.DataFrame,
    weights: Weights,
    drawdown: float,
    limit: float,
    chance: float = 0.05,
    steps: int = 22,
    seed: int = 0,
) -> float:
    """The largest share of some weights that keeps the chance of touching a limit within a goal.

    That is the largest s from 0 to 1 with `P(deepest drawdown >= limit) <= chance`, for the weights
    `s * weights`, rebalanced daily, with the rest in cash that earns nothing. The chance is that of
    `core.forecast.outlook` with `autocorrelation=True`: 10,000 paths of a GJR-GARCH with resampled
    shocks. Every s meets the same random numbers, and bisection finds it to 0.0001.

    Parameters
    ----------
    prices : DataFrame
        Prices by date, a column a holding, above zero and all in one currency. A blank is a shut
        market, which carries its last price. Intraday bars count by each day's last.
    weights : mapping or Series
        By column, its fraction of the value. A negative one is short. The rest is cash.
    drawdown : float
        Today's, as a fraction of the peak from 0 to under 1. The prices give only the dynamics.
    limit : float
        The drawdown that is not to be touched, as a fraction above 0 and up to 1.
    chance : float, default 0.05
        The most that is accepted, strictly between 0 and 1. One below 0.001 rests on under ten
        paths.
    steps : int, default 22
        How many prices to look ahead, up to 10,000: trading days, for daily prices.
    seed : int, default 0
        Of the random numbers, from 0 up.

    Returns
    -------
    float
        1.0 if no cut is needed. 0.0 if `drawdown` is at or beyond `limit` already: no share can
        then meet the goal, and holding nothing at least goes no deeper.

    Raises
    ------
    InputError
        If a weight has no column or is not a finite number, a price is not finite and above zero,
        the holdings share under 61 prices (37 monthly ones), their value never moves, or an
        argument is out of range.

    Examples
    --------
    >>> from arch.data import sp500
    >>> from core.scenario import safe_exposure
    >>> prices = sp500.load()[["Close"]]
    >>> round(safe_exposure(prices, {"Close": 1.0}, drawdown=0.145, limit=0.2), 1)
    0.4
    """
    if not (isinstance(drawdown, Real) and 0 <= drawdown < 1):
        raise InputError(f"The drawdown must be from 0 to under 1, such as 0.1, not {drawdown!r}.")
    if not (isinstance(limit, Real) and 0 < limit <= 1):
        raise InputError(f"The limit must be above 0 and up to 1, such as 0.2, not {limit!r}.")
    if not (isinstance(chance, Real) and 0 < chance < 1):
        raise InputError(f"The chance must lie between 0 and 1, such as 0.05, not {chance!r}.")
    if (steps := check_count(steps, "number of steps")) > _MOST_STEPS:
        raise InputError(f"The number of steps must be {_MOST_STEPS:,} at most, not {steps:,}.")
    table, held, _ = held_prices(prices, weights)
    year = YEAR
    if isinstance(table.index, pd.DatetimeIndex):
        table = table[period_ends(table.index, "D")]
        year = steps_a_year(days_of(table.index)) if len(table) > 1 else YEAR
    settings = Simulation(seed=seed, autocorrelation=True, steps_a_year=year)
    simulator(pd.Series(1.0, table.index), settings)  # which says if the prices are too few
    barrier = Barrier.of_drawdown(float(drawdown), float(limit), steps)
    if barrier.is_breached:
        return 0.0
    trial = Trial(Holdings.of(table, held, "daily"), drawdown, {"": barrier}, steps, settings)
    return largest_scale(trial, chance, parts=_FINE)


def largest_scale(trial: Trial, goal: float, most: int = 1, parts: int = _PERCENT) -> float:
    """The multiple of today's weights, in `parts` and up to `most`, beyond which the chance of any
    barrier passes the goal."""
    now = trial.holdings.weights.to_numpy()

    def holds(count: int) -> bool:
        return trial.chance(now * (count / parts)) <= goal

    if holds(parts):
        if most == 1 or holds(most * parts):
            return float(most)
        return _boundary(holds, parts, most * parts) / parts
    if not (found := _boundary(holds, 0, parts)):
        _check_cash(trial, goal)
    return found / parts


def fewest_trades(trial: Trial, goal: float) -> Proposal:
    """Cuts that meet the goal, taken in the order of `_cuts`: each in full, and the last as far
    as is needed. If all of them fall short, what is left is then cut across the board."""
    now = trial.holdings.weights
    if trial.chance(now.to_numpy()) <= goal:
        return Proposal()
    cuts = [(str(now.index[column]), left) for column, left in _cuts(trial.holdings)]

    def after(count: int) -> Proposal:
        done, part = count // _PERCENT, count % _PERCENT / _PERCENT
        if done >= len(cuts):
            scale = (_PERCENT * (len(cuts) + 1) - count) / _PERCENT
            return Proposal({name: _rounded(left * scale) for name, left in cuts}, scale)
        name, left = cuts[done]
        last = [(name, now[name] + part * (left - now[name]))] if part else []
        return Proposal({name: _rounded(left) for name, left in [*cuts[:done], *last]})

    def holds(count: int) -> bool:
        return trial.chance(after(count).applied(now).to_numpy()) <= goal

    _check_cash(trial, goal)
    whole = _boundary(lambda done: holds(_PERCENT * done), len(cuts) + 1, 0)
    return after(_boundary(holds, _PERCENT * whole, _PERCENT * (whole - 1)))


def check_goal(goal: float) -> float:
    if not LEAST_GOAL <= goal < 1:
        raise InputError(
            f"A chance of {100 * goal:g}% cannot be a goal: choose from {LEAST_GOAL:.1%} to under "
            "100%. No position is without risk, and the simulation cannot tell a smaller one."
        )
    return goal


def _boundary(holds: Callable[[int], bool], good: int, bad: int) -> int:
    """By bisection, a number that holds beside one that does not. The same numbers are tried
    until two tests differ, so a test that holds more often never ends nearer to `good`."""
    while abs(good - bad) > 1:
        middle = (good + bad) // 2
        good, bad = (middle, bad) if holds(middle) else (good, middle)
    return good


def _check_cash(trial: Trial, goal: float) -> None:
    if trial.chance(np.zeros(len(trial.holdings.weights))) > goal:
        raise InputError("No cut reaches that goal: even cash would touch the limit, at its rate.")


def _cuts(holdings: Holdings) -> list[tuple[int, float]]:
    """Columns, each with the weight to leave. Each time, the one cut that lowers the variance most:
    to nothing, or to where it hedges the rest best. None adds to a position or turns it round.

    The covariance is the mean of a long one and a recent one, as a month's forecast is.
    """
    returns, weights = holdings.returns[-_RANKING_WINDOW:], holdings.weights.to_numpy()
    if not len(returns):
        return []
    recent = _RANKING_DECAY ** np.arange(len(returns))[::-1]
    scaled = returns * np.sqrt(recent / recent.sum() + 1 / len(returns))[:, None]
    covariance, cuts = scaled.T @ scaled, []
    variances, slopes = covariance.diagonal(), covariance @ weights
    low, high = np.minimum(weights, 0), np.maximum(weights, 0)
    for _ in weights:
        best: Floats = np.divide(slopes, variances, np.zeros(len(weights)), where=variances > 0)
        sold = best.clip(low, high)
        gains = sold * (2 * slopes - sold * variances)
        if gains[column := int(gains.argmax())] <= 0:
            break
        cuts.append((column, float(weights[column] - sold[column])))
        slopes = slopes - sold[column] * covariance[column]
        low[column] = high[column] = 0
    return cuts


def _rounded(weight: float) -> float:
    """Short enough to write down, so that the trade that is shown is the one that was tried."""
    return round(float(weight), 7) + 0.0
