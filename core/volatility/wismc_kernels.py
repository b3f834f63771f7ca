"""The compiled loops of the weighted-indexed semi-Markov chain."""

import numpy as np
from numpy.typing import NDArray

from core.data.checks import Floats
from core.data.compiling import njit

Integers = NDArray[np.int64]


@njit(nogil=True, cache=True)
def sojourns(
    states: Integers, squares: Floats, memory: float, index: float
) -> tuple[Floats, Integers]:
    """For each bar: the index as it stood when its state was entered, and the bars since then."""
    entered, ages = np.empty(len(states)), np.zeros(len(states), np.int64)
    for t in range(len(states)):
        index = memory * index + (1 - memory) * squares[states[t]]
        if t and states[t] == states[t - 1]:
            entered[t], ages[t] = entered[t - 1], ages[t - 1] + 1
        else:
            entered[t] = index
    return entered, ages


@njit(nogil=True, cache=True, error_model="numpy")
def walk(
    uniforms: Floats,
    cumulative: Floats,
    edges: Floats,
    squares: Floats,
    memory: float,
    index: float,
    state: int,
    pool: Floats,
    spans: Integers,
) -> Floats:
    """A return for each uniform. It picks the next state from `cumulative[level, state, age]`, and
    what is left of it picks one of the sorted returns in that state's span of the `pool`."""
    returns, oldest, last = np.empty(len(uniforms)), cumulative.shape[2] - 1, len(squares) - 1
    level = age = 0
    for t in range(len(uniforms)):
        if age == 0:
            level = 0
            for edge in edges:
                level += index > edge
        chance, new = min(uniforms[t], 1 - 1e-12), 0
        cdf = cumulative[level, state, min(age, oldest)]
        for j in range(last):
            new += chance >= cdf[j + 1]
        rest = (chance - cdf[new]) / (cdf[new + 1] - cdf[new])
        first, size = spans[level, new, 0], spans[level, new, 1]
        returns[t] = pool[first + min(int(rest * size), size - 1)]
        index = memory * index + (1 - memory) * squares[new]
        age, state = age + 1 if new == state else 0, new
    return returns
