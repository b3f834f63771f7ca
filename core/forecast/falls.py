"""Follow simulated paths under their all-time peak, keeping a few figures for each."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Real

import numpy as np

from core.data.checks import Floats
from core.data.compiling import njit
from core.drawdown.kernels import TOLERANCE
from core.errors import InputError
from core.forecast.simulation import Origin
from core.numerics import FAST

_DEPTH, _DEEPEST, _FRESH_DEPTH, _FRESH_DEEPEST, _SHALLOWEST = range(5)


@dataclass(frozen=True)
class Falls:
    """Drawdowns are in log units. Today's own counts towards the deepest."""

    horizons: list[int]
    deepest: Floats  # by horizon and path
    fresh: Floats  # the same, as if today were the peak
    breached: Floats  # by step: the share of paths that have touched the level
    regained: Floats  # and the share that have been back at today's peak


def log_depth(drawdown: float) -> float:
    """The least log drawdown that touches `drawdown`, with room for rounding."""
    if not isinstance(drawdown, Real) or not 0 < drawdown <= 1:
        raise InputError(
            f"The level is a drawdown above 0 and up to 1, such as 0.2 for 20%, not {drawdown!r}."
        )
    return -math.log1p(-drawdown) - TOLERANCE if drawdown < 1 else math.inf


def follow(origin: Origin, steps: int, depth: float = math.inf) -> Falls:
    """`depth` is the level, in log units. A drawdown moves by `d = max(d - return, 0)`."""
    horizons = [each for each in origin.horizons if each <= steps]
    state, counts = np.zeros((5, origin.paths)), np.empty((steps, 2))
    state[[_DEPTH, _DEEPEST, _SHALLOWEST]] = origin.peak - origin.logs[-1]
    deepest, fresh = np.empty((2, len(horizons), origin.paths))
    done = 0
    for shocks in origin.shocks(steps):
        _advance(shocks, origin.drift, depth, state, counts[done:])
        done += len(shocks)
        if done in horizons:
            row = horizons.index(done)
            deepest[row], fresh[row] = state[_DEEPEST], state[_FRESH_DEEPEST]
    return Falls(horizons, deepest, fresh, counts[:, 0] / origin.paths, counts[:, 1] / origin.paths)


@njit(nogil=True, cache=True, fastmath=FAST)
def _advance(shocks: Floats, drift: float, level: float, state: Floats, counts: Floats) -> None:
    for step in range(len(shocks)):
        row = shocks[step]
        _fall(row, drift, state[_DEPTH], state[_DEEPEST])
        _fall(row, drift, state[_FRESH_DEPTH], state[_FRESH_DEEPEST])
        depths, deepest, shallowest = state[_DEPTH], state[_DEEPEST], state[_SHALLOWEST]
        breached = regained = 0
        for path in range(len(row)):
            least = min(shallowest[path], depths[path])
            shallowest[path] = least
            breached += deepest[path] >= level
            regained += least <= TOLERANCE
        counts[step, 0], counts[step, 1] = breached, regained


@njit(nogil=True, cache=True, fastmath=FAST)
def _fall(shocks: Floats, drift: float, depths: Floats, deepest: Floats) -> None:
    for path in range(len(shocks)):
        depth = max(depths[path] - drift - shocks[path], 0.0)
        depths[path], deepest[path] = depth, max(deepest[path], depth)


def values_ahead(origin: Origin, steps: int) -> Iterator[Floats]:
    """The paths that `follow` takes, a step at a time, as multiples of today's value."""
    logs = np.zeros(origin.paths)
    for block in origin.shocks(steps):
        for shocks in block:
            logs += shocks + origin.drift
            yield np.exp(logs)
