"""Choose a semi-Markov chain's memory and number of states by how its volatility clusters."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from core.data.checks import Floats
from core.errors import InputError
from core.volatility.wismc import Wismc, check_sample, estimate

STATE_COUNTS = (3, 5, 7, 9)
MEMORIES = (0.85, 0.9, 0.94, 0.97, 0.98, 0.99)
LAGS = 100
_SHORTEST_RUN, _LONGEST_RUN = 60_000, 600_000
_VARIANCE_MISS = 0.06


def squared_autocorrelation(returns: Floats, lags: int = LAGS) -> Floats:
    """At lags from 1. Zeros if the squares never vary."""
    centred = returns**2 - np.mean(returns**2)
    products = np.array([centred[lag:] @ centred[:-lag] for lag in range(1, lags + 1)])
    return np.asarray(products / (centred @ centred or 1.0))


def calibrate(
    returns: Floats,
    states: Sequence[int] = STATE_COUNTS,
    memories: Sequence[float] = MEMORIES,
    draws: str = "real",
    seed: int = 0,
) -> tuple[Wismc, pd.DataFrame]:
    """The closest chain, and each one's `error` and `variance` over the real one.

    The error is `sum(|simulated - real|) / sum(|real|)` over the autocorrelations of squared
    returns. That is the papers' mean percentage error with each lag weighted by its size, so that a
    lag near zero cannot decide it. Among chains that draw real returns, those that keep the
    variance come first. All run on the same random numbers.
    """
    check_sample(returns)
    real = squared_autocorrelation(returns)
    length = min(max(3 * len(returns), _SHORTEST_RUN), _LONGEST_RUN)
    rows, best, least = [], None, (np.inf, np.inf)
    failure = InputError("Give at least one number of states, and one memory.")
    for count, memory in product(states, memories):
        try:
            chain = estimate(returns, count, memory, draws=draws)
        except InputError as problem:  # few states may be too coarse where more are not
            failure = problem
            continue
        run = chain.simulate(length, seed)
        error = np.abs(squared_autocorrelation(run) - real).sum() / (np.abs(real).sum() or 1)
        variance = run.var() / returns.var()
        rows.append((count, memory, error, variance))
        rank = max(abs(variance - 1), _VARIANCE_MISS) if draws == "real" else 0.0, error
        if rank < least:
            best, least = chain, rank
    if best is None:
        raise failure
    return best, pd.DataFrame(rows, columns=["states", "memory", "error", "variance"])
