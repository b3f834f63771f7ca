"""Asymmetric-slope CAViaR (Engle and Manganelli, 2004), with CARE for the ES (Taylor, 2008).

    level[t + 1] = constant + memory * level[t] + up * max(return[t], 0) + down * max(-return[t], 0)

The loss has many local minima, but for a given memory the level is linear in the other three, and
their regression is convex and solved exactly. So only the memory is searched: over a grid, and then
around the best point. Every fit starts afresh.
"""

import math

import numpy as np

from core.data.checks import Floats
from core.data.compiling import njit
from core.numerics import standardise
from core.optimise import golden_section
from core.risk.model import Batch, Forecasts, Model
from core.risk.models.regression import Basis, fit_expectile, fit_quantile
from core.risk.models.simple import historical_risk, tail_count

# The grid of memories, in thousandths.
_GRID = [0, 200, 400, 550, 650, 730, 800, 850, 890, 920, 945, 960, 975, 985, 993, 998]
_MEMORIES = np.array(_GRID) / 1000
_FIRST_RETURNS = 300  # whose own quantile is the first level
# A fit's entries. The share is the quantile's tail, or the expectile's level.
CONSTANT, UP, DOWN, MEMORY, SHARE = range(5)
# The losses, the first level, the regressors and target, the fit, and the basis: empty for CARE.
Problem = tuple[Floats, float, Floats, Floats, Basis]


def _forecast(batch: Batch, state: Floats | None) -> Forecasts:
    """`ES = e + theta / ((1 - 2 * theta) * tail) * (e - mean loss)`, for the expectile e whose
    level theta leaves the share `tail` of the window's losses above it."""
    tail, refits = batch.settings.tail, batch.days % batch.settings.refit == 0
    firsts = historical_risk(batch.portfolio[:, :_FIRST_RETURNS], tail)[0].copy()
    count, last = tail_count(tail, batch.settings.window), np.full((2, 5), np.nan)
    fits, levels = _fit_all(
        -batch.portfolio, firsts, tail, count, refits, last if state is None else state
    )
    (at_risk, expectile, volatility), theta = levels, fits[:, 1, SHARE]
    excess = expectile + batch.portfolio.mean(axis=1)
    return Forecasts(
        at_risk,
        expectile + theta / ((1 - 2 * theta) * tail) * excess,
        volatility,
        parameters={
            "memory": fits[:, 0, MEMORY],
            "slope after a rise": fits[:, 0, UP],
            "slope after a fall": fits[:, 0, DOWN],
            "expectile's memory": fits[:, 1, MEMORY],
            "expectile's level": theta,
        },
        state=fits[-1].copy(),
    )


@njit(nogil=True, cache=True, error_model="numpy")
def _fit_all(
    windows: Floats, firsts: Floats, tail: float, count: int, refits: np.ndarray, last: Floats
) -> tuple[Floats, Floats]:
    """Each day's two fits; and rows of the next VaR, expectile and volatility."""
    days, length = windows.shape
    fits, levels = np.full((days, 2, 5), np.nan), np.full((3, days), np.nan)
    losses, design = np.empty(length), np.empty((4, length))
    for day in range(days):
        scale = standardise(windows[day], losses)[1]
        quantile, expectile = fits[day, 0], fits[day, 1]
        if scale == 0:
            last = fits[day]
            continue
        if refits[day] or np.isnan(last[0, MEMORY]):
            for t in range(length):
                losses[t] = windows[day, t] / scale
            _fit_both(losses, firsts[day] / scale, tail, count, design, quantile, expectile)
            quantile[CONSTANT] *= scale
            expectile[CONSTANT] *= scale
        else:
            for k in range(5):
                quantile[k], expectile[k] = last[0, k], last[1, k]
        last = fits[day]
        levels[0, day], mean_level = _filter(windows[day], firsts[day], quantile)
        levels[1, day] = _filter(windows[day], firsts[day], expectile)[0]
        levels[2, day] = scale * levels[0, day] / mean_level  # the model has none of its own
    return fits, levels


@njit(nogil=True, cache=True, error_model="numpy")
def _fit_both(
    losses: Floats,
    first: float,
    tail: float,
    count: int,
    design: Floats,
    quantile: Floats,
    expectile: Floats,
) -> None:
    quantile[:] = 0.0
    quantile[CONSTANT], quantile[SHARE] = first, tail
    _search((losses, first, design, quantile, np.full(3, -1)))
    for k in range(5):
        expectile[k] = quantile[k]
    problem = losses, first, design, expectile, np.full(0, -1)
    _match_level(problem, tail, count)
    _search(problem)
    _match_level(problem, tail, count)


@njit(nogil=True, cache=True, error_model="numpy")
def _search(problem: Problem) -> None:
    """Leave the best memory, and its slopes, in the problem's fit."""
    best, least = 0, np.inf
    for at, memory in enumerate(_MEMORIES):
        loss = _profile(memory, problem)
        if loss < least:
            best, least = at, loss
    low, high = _MEMORIES[max(best - 1, 0)], _MEMORIES[min(best + 1, len(_MEMORIES) - 1)]
    memory, loss = golden_section(_profile, problem, low, high, 9)
    _profile(memory if loss < least else _MEMORIES[best], problem)


@njit(nogil=True, cache=True, error_model="numpy")
def _profile(memory: float, problem: Problem) -> float:
    losses, first, design, fit, basis = problem
    for k in range(3):  # a start with the same long-run level
        fit[k] *= (1 - memory) / (1 - fit[MEMORY])
    fit[MEMORY] = memory
    ones, rises, falls, rest = 0.0, 0.0, 0.0, first
    for t, loss in enumerate(losses):
        design[CONSTANT, t], design[UP, t], design[DOWN, t] = ones, rises, falls
        design[3, t] = loss - rest
        ones, rest = 1 + memory * ones, memory * rest if abs(rest) > 1e-30 else 0.0
        rises, falls = max(-loss, 0.0) + memory * rises, max(loss, 0.0) + memory * falls
    if len(basis):
        return fit_quantile(design[:3], design[3], fit[SHARE], fit[:3], basis)
    return fit_expectile(design[:3], design[3], fit[SHARE], fit[:3])[0]


@njit(nogil=True, cache=True, error_model="numpy")
def _match_level(problem: Problem, tail: float, count: int) -> None:
    """Find the lowest level of the expectile that leaves `count` losses above it."""
    _, _, design, fit, _ = problem
    _profile(fit[MEMORY], problem)
    low, high = tail / 200, min(2 * tail, 0.45)
    for _ in range(12):
        middle = math.sqrt(low * high)
        above = fit_expectile(design[:3], design[3], middle, fit[:3])[1]
        low, high = (low, middle) if above >= count else (middle, high)
    fit[SHARE] = high
    fit_expectile(design[:3], design[3], high, fit[:3])


@njit(nogil=True, cache=True)
def _filter(losses: Floats, level: float, fit: Floats) -> tuple[float, float]:
    """The next level, and the root mean square of the window's."""
    squares = 0.0
    for loss in losses:
        squares += level**2
        news = fit[UP] * max(-loss, 0.0) + fit[DOWN] * max(loss, 0.0)
        level = fit[CONSTANT] + news + fit[MEMORY] * level
    return level, math.sqrt(squares / len(losses))


CAVIAR = Model(
    "CAViaR",
    "The VaR follows its own past and the last return, and an expectile gives the ES.",
    _forecast,
    fewest_returns=100,
    largest_tail=0.25,
)
