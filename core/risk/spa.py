"""Hansen's (2005) test of superior predictive ability, with every model in turn as the benchmark.

The p-values are those of arch's `SPA` from the same resamples. It filters each benchmark's loss
differences anew; here each resample of a model is filtered once, for all its pairs.
"""

from concurrent.futures import Executor
from functools import partial

import numpy as np
from numpy.typing import NDArray

from core.data.checks import Floats, kernel_array
from core.data.compiling import njit
from core.numerics import FAST
from core.work import Progress, run_pieces

Rows = NDArray[np.int32]  # resamples by dates
_PIECE = 50  # resamples
_TINY = np.finfo(float).eps


def spa_p_values(
    losses: Floats,
    resamples: Rows,
    block: int,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Floats:
    """For each column of `losses`, the consistent p-value of "no other has a lower mean loss".

    The statistic is the largest `mean(d) / standard error` over its differences d from the others.
    The `resamples` are a stationary bootstrap's, whose blocks have the mean length `block`.
    """
    (length, count), moments = losses.shape, partial(_moments, kernel_array(losses.T), block)
    (gap,), (variance,) = moments(np.arange(length, dtype=np.int32)[None])
    pieces = [resamples[at : at + _PIECE] for at in range(0, len(resamples), _PIECE)]
    found = run_pieces(moments, pieces, "Comparing the models", executor, progress)
    gaps, variances = map(np.concatenate, zip(*found, strict=True))
    # A difference that is constant in a resample has no standard error of its own.
    variances = np.where(variances <= _TINY * variance, variance, variances)

    def largest(means: Floats, spread: Floats) -> Floats:
        ratios = means / np.maximum(np.sqrt(np.maximum(spread, 0) / length), _TINY)
        return np.asarray(np.where(np.eye(count, dtype=bool), -np.inf, ratios).max(axis=-1))

    # A model that is clearly worse than the benchmark stays so in the resamples.
    is_rival = gap >= -np.sqrt(np.maximum(variance, 0) / length * 2 * np.log(np.log(length)))
    simulated = largest(gaps - gap * is_rival, variances)
    return np.asarray((simulated > largest(gap, variance)).mean(axis=0))


@njit(nogil=True, cache=True, fastmath=FAST)
def _moments(losses: Floats, block: int, resamples: Rows) -> tuple[Floats, Floats]:
    """By resample and pair of rows, the mean and the long-run variance of their difference.

    The variance weights the circular autocovariance at lag j by `(1 - j / n) * decay ** j`, with
    `decay = 1 - 1 / block` (Politis and Romano, 1994). Two recursions give those weights.
    """
    (count, length), decay = losses.shape, 1 - 1 / block
    gaps = np.zeros((len(resamples), count, count))
    variances, means = np.zeros_like(gaps), np.empty(count)
    centred, filtered = np.empty((count, length)), np.empty((count, length))
    for at, rows in enumerate(resamples):
        for i in range(count):
            own, smooth, total = centred[i], filtered[i], 0.0
            for t in range(length):
                own[t] = losses[i, rows[t]]
                total += own[t]
            means[i] = total / length
            for t in range(length):
                own[t] -= means[i]
            near = far = 0.0  # the sums of decay ** j, and of j * decay ** j, times the j-th last
            for t in range(max(length - 40 * block, 0), length):
                near, far = decay * (near + own[t]), decay * (far + near + own[t])
            for t in range(length):
                smooth[t] = own[t] + 2 * (near - far / length)
                near, far = decay * (near + own[t]), decay * (far + near + own[t])
            for j in range(i):
                other, other_smooth, total = centred[j], filtered[j], 0.0
                for t in range(length):
                    total += (own[t] - other[t]) * (smooth[t] - other_smooth[t])
                variances[at, i, j] = variances[at, j, i] = total / length
                gaps[at, i, j], gaps[at, j, i] = means[i] - means[j], means[j] - means[i]
    return gaps, variances
