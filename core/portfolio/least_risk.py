"""The long-only, fully invested weights of least variance, and of least CDaR.

Both go straight to SciPy's solvers, since a modelling layer takes seconds to import.
"""

import math

import numpy as np
from numpy.typing import NDArray

from core.data.checks import Floats
from core.drawdown.measures import tail_mean
from core.errors import InputError

LEVEL = 0.95
_PENALTY = 1e5  # the weight of the mean's equation, which is missed by about its inverse squared
_MOST_ENTERING = 25  # holdings that may enter the linear programme in one round
_GAP = 1e-7  # between the bounds on the least CDaR, in daily volatilities
_FAILED = "The optimiser found no solution. Try fewer holdings, or other dates."
Rows = NDArray[np.intp]


def variance_root(returns: Floats) -> Floats:
    """A triangle R for which `|R w|^2` is in proportion to the variance of the weights w."""
    centred = returns - returns.mean(axis=0)
    centred /= math.sqrt(len(returns)) * centred.std() or 1
    return np.asarray(np.linalg.qr(centred, mode="r"))


def least_variance(root: Floats, excess: Floats | None = None) -> Floats:
    """With `excess`, each holding's mean less a target, among the weights that meet that target.

    By non-negative least squares: the x of least `|R x|^2 + (sum(x) - 1)^2` is a multiple of the
    weights sought, since weights of variance v reach `v / (1 + v)` at their best multiple.
    """
    from scipy.optimize import nnls  # slow to import

    rows = [root]
    if excess is not None and excess.any():
        rows.insert(0, _PENALTY * excess / np.abs(excess).max())
    equations = np.vstack([*rows, np.ones(root.shape[1])])
    try:
        found = nnls(equations, np.arange(len(equations)) == len(equations) - 1)[0]
    except RuntimeError:
        raise InputError(_FAILED) from None
    return np.asarray(found / found.sum())


def least_cdar(returns: Floats, start: Floats) -> Floats:
    """The weights whose summed returns have the least mean of their worst 5% of drawdowns. That is
    the linear programme of Chekhlov, Uryasev and Zabarankin (2005).

    Few dates and few holdings bear on its solution, so it is solved on those alone. Each round adds
    the deepest falls of the latest weights, from `start` on, and the holdings that fared best in
    them. The weights' CDaR bounds the least from above and the dual from below, until the two meet.
    """
    paths = np.vstack([np.zeros(len(start)), returns.cumsum(axis=0)])
    paths /= returns.std() or 1
    tail, closes = (1 - LEVEL) * len(returns), np.arange(len(paths))
    weights, falls, lowest = start, np.empty(0, np.intp), -math.inf
    held = np.argsort(-start, kind="stable")[:_MOST_ENTERING]
    size = 0, 0
    while True:
        path = paths @ weights
        highs = np.maximum.accumulate(path)
        depths, peaks = highs - path, np.maximum.accumulate(closes * (path == highs))
        deepest = 1 + np.argsort(depths[1:], kind="stable")[-math.ceil(tail) - 1 :]
        falls = np.union1d(falls, deepest * len(paths) + peaks[deepest])
        # With nothing new, what is left of the gap is the solver's tolerance.
        if tail_mean(depths[1:], LEVEL) - lowest < _GAP or size == (len(falls), len(held)):
            return weights
        size, (troughs, tops) = (len(falls), len(held)), np.divmod(falls, len(paths))
        losses = paths[tops] - paths[troughs]
        weights = np.zeros(len(start))
        weights[held], chances = _restricted_dual(losses[:, held], troughs, tail)
        expected = chances @ losses
        lowest, best = expected.min(), np.argsort(expected, kind="stable")[:_MOST_ENTERING]
        held = np.union1d(held, best[expected[best] < expected[held].min()])


def _restricted_dual(losses: Floats, troughs: Rows, tail: float) -> tuple[Floats, Floats]:
    """The best weights against these falls alone, by the dual: the chances of the falls that make
    the least of the holdings' expected losses greatest, with no date likelier than `1 / tail`."""
    from scipy import sparse
    from scipy.optimize import linprog

    (count, holdings), dates = losses.shape, np.unique(troughs, return_inverse=True)[1]
    by_date = sparse.csr_array(
        (np.ones(count), (dates, np.arange(count))), (dates[-1] + 1, count + 1)
    )
    shared = by_date[np.flatnonzero(np.bincount(dates) > 1)]  # a bound does for the others
    is_last = np.arange(count + 1) == count  # that unknown is the least expected loss
    found = linprog(
        -1.0 * is_last,
        sparse.vstack([sparse.csr_array(np.column_stack([-losses.T, np.ones(holdings)])), shared]),
        np.repeat([0.0, 1.0], [holdings, shared.shape[0]]),
        1.0 * ~is_last[None],
        [tail],
        np.where(is_last[:, None], [-np.inf, np.inf], [0, 1]),
        options={"presolve": False},
    )
    if not found.success:
        raise InputError(_FAILED)
    return -found.ineqlin.marginals[:holdings], found.x[:count] / tail
