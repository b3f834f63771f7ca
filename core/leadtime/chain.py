"""The Markov chain of a lead time, estimated from its history (Proietti, 2024, 3.2 and 4.1)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from core.data.checks import check_count
from core.errors import InputError
from core.leadtime.moves import Moves, estimate
from core.leadtime.windows import Ints


@dataclass(frozen=True)
class Chain:
    """Probabilities by state, or by length, from 0 to the horizon."""

    transition: pd.DataFrame  # from the row's state to the column's; zeros where `visits` is 0
    marginal: pd.Series  # the share of moves that start in each state
    ergodic: pd.Series  # the long-run share that `transition` implies
    duration: pd.Series  # P(length = k): k prices lie between one extreme and the next
    survival: pd.Series  # P(length > k); level past the longest spell that is still open
    visits: pd.Series  # the number of moves that start in each state


def fit_chain(states: ArrayLike, horizon: int) -> Chain:
    """Fit the Markov chain of the time since a window's high or low.

    `p(i, j) = n(i, j) / n(i)`, from the counts of moves. A spell's length is the number of prices
    between one extreme and the next: `P(length = k) = p(0, 1) * ... * p(k - 1, k) * p(k, 0)`.
    Proietti (2024), sections 3.2 and 4.1.

    Parameters
    ----------
    states : array-like of int
        Consecutive lead times, in prices: the column `since_max` or `since_min` of `lead_times`.
    horizon : int
        The horizon that `lead_times` was given, in returns. It is the highest state.

    Returns
    -------
    Chain
        Each attribute is indexed from 0 to `horizon`, by state or by length.

        transition  DataFrame: the chance of moving from the row's state to the column's; a row of
                    zeros for a state that was never left
        marginal    Series: the share of moves that start in each state
        ergodic     Series: the long-run share that `transition` implies
        duration    Series: P(length = k)
        survival    Series: P(length > k)
        visits      Series: the number of moves that start in each state

    Raises
    ------
    InputError
        If there are fewer than 2 states, one is not a whole number from 0 to `horizon`, or a move
        is one that a lead time with this horizon cannot make.

    Examples
    --------
    >>> from core.leadtime import fit_chain
    >>> chain = fit_chain([0, 0, 1, 0, 1, 2, 2, 0, 1], horizon=2)
    >>> chain.visits.tolist()
    [4, 2, 2]
    >>> chain.transition.loc[0].tolist()
    [0.25, 0.75, 0.0]
    """
    moves, visits = count_moves(move_codes(states, horizon), horizon)
    index = pd.RangeIndex(horizon + 1)
    return Chain(
        transition=pd.DataFrame(moves.matrix(), index.rename("from"), index.rename("to")),
        marginal=pd.Series(visits / visits.sum(), index, name="marginal"),
        ergodic=pd.Series(moves.ergodic(), index, name="ergodic"),
        duration=pd.Series(moves.duration(), index, name="duration"),
        survival=pd.Series(moves.survival(), index, name="survival"),
        visits=pd.Series(visits, index, name="visits"),
    )


def count_moves(codes: Ints, horizon: int) -> tuple[Moves, Ints]:
    moves, visits = estimate(np.bincount(codes, minlength=3 * horizon + 1).astype(float))
    return moves, visits.astype(np.int64)


def move_codes(states: ArrayLike, horizon: int) -> Ints:
    """Number each move by its place among the resets, then the advances, then the jumps."""
    horizon = check_count(horizon, "horizon")
    path = _checked_states(states, horizon)
    start, end = path[:-1], path[1:]
    impossible = (start < horizon) & (end != 0) & (end != start + 1)
    if impossible.any():
        at = int(impossible.argmax())
        raise InputError(
            f"The states go from {start[at]} to {end[at]} at position {at + 1}, which a lead time "
            f"with a horizon of {horizon} cannot. Give consecutive states, and their own horizon."
        )
    return np.where(start == horizon, 2 * horizon + end, np.where(end == 0, start, horizon + start))


def _checked_states(states: ArrayLike, horizon: int) -> Ints:
    try:
        path = np.asarray(states, dtype=float)
    except (TypeError, ValueError):
        raise InputError("The states must be numbers, such as the column since_max.") from None
    if path.ndim != 1:
        raise InputError("Expected one series of states, such as the column since_max.")
    if len(path) < 2:
        raise InputError(
            f"A chain needs at least 2 states, which takes {horizon + 2} prices at a horizon of "
            f"{horizon}, and there are {len(path)}."
        )
    wrong = ~((path >= 0) & (path <= horizon) & (path == np.floor(path)))
    if wrong.any():
        raise InputError(
            f"States are whole numbers from 0 to the horizon, {horizon}, and one is "
            f"{path[wrong][0]:g}."
        )
    return path.astype(np.int64)
