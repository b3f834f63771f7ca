"""Maximise the MSM's likelihood, which has many local optima, from several starts.

A component too slow to flip within the sample only rescales sigma, so each way of freezing some,
high or low, is a local optimum of its own. Returns here have unit variance.
"""

import math

import numpy as np

from core.data.checks import Floats
from core.data.compiling import njit
from core.optimise import minimise
from core.volatility.msm.likelihood import (
    LOG_B,
    LOG_RATE,
    LOG_SIGMA,
    M0,
    SIZE,
    Sample,
    negative_loglik,
)
from core.volatility.optima import CONVERGED, CURVATURE, OUTCOME, POINT, VALUE, optimum_shape

# m0 stays off zero, where unchanged prices would make the likelihood unbounded. b is at most 50,
# and gamma_k between 0.0001 and 0.999.
BOUNDS = np.array(
    [
        [0.05, math.log(0.05), 0.0, math.log(1e-4)],
        [1.0, math.log(20), math.log(50), math.log(-math.log(0.001))],
    ]
)
OPTIMUM_SHAPE = optimum_shape(SIZE)
# Of each start: b, or else the fastest component's rate over the slowest one's; the fastest rate;
# and log(sigma). In this order each added most to those before it, on 40 stocks and k from 1 to 9.
_STARTS = np.array(
    [
        [0, 16, 0.15, 0.0],
        [20, 0, 2.5, 0.4],
        [6, 0, 1.0, -0.4],
        [6, 0, 1.0, 0.8],
        [6, 0, 1.0, 0.4],
        [0, 16, 0.15, -0.4],
        [0, 2, 1.0, 0.8],
        [0, 300, 2.5, -0.4],
        [0, 2, 1.0, 0.0],
        [20, 0, 2.5, 0.0],
        [12, 0, 0.12, 0.4],
        [20, 0, 2.5, -0.8],
    ]
)
STARTS = len(_STARTS)


@njit(nogil=True, cache=True)
def start(number: int, k: int) -> Floats:
    b, span, rate, log_sigma = _STARTS[number]
    optimum = np.zeros(OPTIMUM_SHAPE)
    optimum[POINT, M0] = 0.45 if b else max(1 - 0.8 / math.sqrt(k), 0.35)
    optimum[POINT, LOG_B] = math.log(b) if b else math.log(span) / max(k - 1, 1)
    optimum[POINT, LOG_SIGMA], optimum[POINT, LOG_RATE] = log_sigma, math.log(rate)
    return optimum


@njit(nogil=True, cache=True, error_model="numpy")
def refine(optimum: Floats, sample: Sample, tolerance: float) -> None:
    """Improve `optimum` in place, until a further step promises less than `tolerance`."""
    bounds, point = BOUNDS.copy(), optimum[POINT]
    if sample[1] == 1:  # one component has no use for b
        bounds[1, LOG_B] = 0.0
    for i in range(SIZE):
        point[i] = min(max(point[i], bounds[0, i]), bounds[1, i])
    optimum[OUTCOME, VALUE], optimum[OUTCOME, CONVERGED] = minimise(
        negative_loglik, sample, point, optimum[CURVATURE:OUTCOME], bounds, tolerance, 200
    )
