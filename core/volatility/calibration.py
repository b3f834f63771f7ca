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
VARIANCE_MISS = 0.08
_MOST_RUNS, _BATCHES = 12, 8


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
    lag near zero cannot decide it. All chains run on the same random numbers. One that draws real
    returns must also keep the variance within `VARIANCE_MISS`; if none does, the nearest is taken.
    """
    check_sample(returns)
    real = squared_autocorrelation(returns)
    length = min(max(3 * len(returns), _SHORTEST_RUN), _LONGEST_RUN)
    rows, failure = [], InputError("Give at least one number of states, and one memory.")
    for count, memory in product(states, memories):
        try:
            run = estimate(returns, count, memory, draws=draws).simulate(length, seed)
        except InputError as problem:  # few states may be too coarse where more are not
            failure = problem
            continue
        error = np.abs(squared_autocorrelation(run) - real).sum() / (np.abs(real).sum() or 1)
        rows.append([count, memory, error, run.var() / returns.var()])
    if not rows:
        raise failure
    least = np.inf
    for row in sorted(rows, key=lambda row: row[2]):
        chain, miss = estimate(returns, row[0], row[1], draws=draws), 0.0
        if draws == "real" and len(rows) > 1:
            row[3], miss = _variance(chain, float(returns.var()), length, seed)
        if miss < least:
            best, least = chain, miss
        if miss <= VARIANCE_MISS:
            break
    return best, pd.DataFrame(rows, columns=["states", "memory", "error", "variance"])


def _variance(chain: Wismc, real: float, length: int, seed: int) -> tuple[float, float]:
    """The ratio of the chain's variance to the `real` one, and its distance from 1 plus two
    standard errors. Runs are added until it is clear whether that is within `VARIANCE_MISS`, which
    takes many for a chain with rare, long crises."""
    batches: list[float] = []
    for run in range(_MOST_RUNS):
        made = chain.simulate(length, seed + run)
        batches += [each.var() / real for each in np.array_split(made, _BATCHES)]
        ratio, margin = float(np.mean(batches)), 2 * float(np.std(batches)) / len(batches) ** 0.5
        if run and abs(abs(ratio - 1) - VARIANCE_MISS) > margin:
            break
    return ratio, abs(ratio - 1) + margin
