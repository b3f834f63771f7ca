"""A chain's probabilities with their sampling error, from a circular block bootstrap."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from core.data.checks import Floats
from core.data.compiling import njit
from core.leadtime.chain import count_moves, move_codes
from core.leadtime.moves import Moves, estimate
from core.leadtime.windows import Ints

DRAWS = 500
LEVEL = 0.95
FEWEST_BLOCKS = 10
_HORIZONS_IN_A_BLOCK = 4


@dataclass(frozen=True)
class Estimates:
    """Each table has `estimate` and, unless the history is too short for a band, `low`, `high`."""

    moves: Moves
    visits: Ints
    today: int
    block: int  # moves in a block
    marginal: pd.DataFrame
    ergodic: pd.DataFrame
    duration: pd.DataFrame
    survival: pd.DataFrame
    reset_within: pd.DataFrame | None  # from today's state; None if it has never been left

    @property
    def has_bands(self) -> bool:
        return "low" in self.marginal


def estimates(states: ArrayLike, horizon: int, steps: int) -> Estimates:
    """Resample blocks of consecutive moves, refit the chain, and take pointwise percentiles.

    Resampling moves, not returns or states, keeps every resampled move one that really happened.
    A block spans several horizons, since lead times that share prices depend on each other.
    """
    codes, today = move_codes(states, horizon), int(np.asarray(states)[-1])
    moves, visits = count_moves(codes, horizon)
    block = max(_HORIZONS_IN_A_BLOCK * horizon, round(len(codes) ** (1 / 3)))
    tables = {
        name: pd.DataFrame({"estimate": values})
        for name, values in _figures(moves, visits.astype(float), today, steps).items()
    }
    if len(codes) >= FEWEST_BLOCKS * block:
        blocks = -(-len(codes) // block)
        starts = np.random.default_rng(0).integers(len(codes), size=(DRAWS, blocks))
        drawn, drawn_visits = estimate(_count_blocks(codes, starts, block, 3 * horizon + 1))
        for name, values in _figures(drawn, drawn_visits, today, steps).items():
            if name == "reset_within" and visits[today]:  # a draw without the state says nothing
                values = values[drawn_visits[:, today] > 0]
            low, high = np.quantile(values, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=0)
            tables[name] = tables[name].assign(low=low, high=high)
    within = tables.pop("reset_within").set_axis(pd.RangeIndex(1, steps + 1))
    return Estimates(
        moves, visits, today, block, reset_within=within if visits[today] else None, **tables
    )


def _figures(moves: Moves, visits: Floats, today: int, steps: int) -> dict[str, Floats]:
    return {
        "marginal": visits / visits.sum(axis=-1, keepdims=True),
        "ergodic": moves.ergodic(),
        "duration": moves.duration(),
        "survival": moves.survival(),
        "reset_within": moves.chance_of_reset(today, steps),
    }


@njit(nogil=True, cache=True)
def _count_blocks(codes: Ints, starts: Ints, block: int, kinds: int) -> Floats:
    """For each row of `starts`, the count of each code in its blocks, which wrap around."""
    counts = np.zeros((len(starts), kinds))
    wrapped = np.concatenate((codes, codes[:block]))
    for draw in range(len(starts)):
        for number, start in enumerate(starts[draw]):
            for code in wrapped[start : start + min(block, len(codes) - number * block)]:
                counts[draw, code] += 1
    return counts
