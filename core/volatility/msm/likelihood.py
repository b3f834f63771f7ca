"""The MSM's filter, its likelihood and the gradient.

The transition matrix is a Kronecker product of one 2x2 matrix a component, so a step costs
`k * 2 ** k` and not `4 ** k`; and the states share `k + 1` densities. The filter starts from equal
probabilities, which is the chain's stationary distribution.

A point holds `m0, log(sigma), log(b), log(rate)`, where `gamma_k = 1 - exp(-rate)`.
"""

import math
from typing import Any

import numpy as np

from core.data.checks import Floats
from core.data.compiling import njit
from core.numerics import FAST
from core.volatility.msm.blocks import (
    BITS,
    WIDTH,
    flipped,
    load,
    load_by_level,
    plus,
    store,
    times,
    total,
)

M0, LOG_SIGMA, LOG_B, LOG_RATE = range(4)
SIZE = 4
MOST_COMPONENTS = 10
LEVELS = np.array([state.bit_count() for state in range(1 << MOST_COMPONENTS)])
# The returns and k; then working space for the densities, the predicted probabilities of the
# states, and what each date's probabilities add up to.
Sample = tuple[Floats, int, Floats, Floats, Floats]
_SERIES = tuple(1 / math.factorial(power) for power in range(11, -1, -1))


@njit(nogil=True, cache=True)
def sample_of(returns: Floats, k: int, keeps_dates: bool) -> Sample:
    """Unless it `keeps_dates`, only the last date's probabilities stay, and there is no gradient.
    Fewer than five components are padded with states that never occur."""
    length, bits = len(returns), max(k, BITS)
    predicted = np.empty((length + 1 if keeps_dates else 1) << bits)
    return returns, k, np.empty(length * (bits + 1)), predicted, np.empty(length + 1)


@njit(nogil=True, cache=True)
def level_variances(point: Floats, k: int) -> Floats:
    variances = np.empty(k + 1)
    for level in range(k + 1):
        logs = level * math.log(2 - point[M0]) + (k - level) * math.log(point[M0])
        variances[level] = math.exp(2 * point[LOG_SIGMA] + logs)
    return variances


@njit(nogil=True, cache=True)
def flip_chances(point: Floats, k: int) -> Floats:
    """`gamma_i / 2`, slowest first, and then zeros."""
    flips = np.zeros(MOST_COMPONENTS)
    for i in range(k):
        flips[i] = -math.expm1(-_rate(point, k, i)) / 2
    return flips


@njit(nogil=True, cache=True, error_model="numpy")
def run_filter(point: Floats, sample: Sample) -> float:
    """Fill the working space, and return the log-likelihood."""
    returns, k, densities, predicted, totals = sample
    bits, flips = max(k, BITS), flip_chances(point, k)
    stride = 1 << bits if len(predicted) > 1 << bits else 0
    loglik = _fill_densities(returns, level_variances(point, k), densities)
    for state in range(1 << bits):
        predicted[state] = 1 / (1 << k) if state < 1 << k else 0.0
    low = flips[0], flips[1], flips[2], flips[3], flips[4]
    totals[0] = product = mass = 1.0
    for t in range(len(returns)):
        scale, mass = 1 / mass, 0.0
        for start in range(0, 1 << bits, WIDTH):
            density = load_by_level(densities, t * (bits + 1) + LEVELS[start])
            block = times(times(load(predicted, t * stride + start), scale), density)
            mass += total(block)
            store(predicted, (t + 1) * stride + start, _mixed(block, low))
        if k > BITS:
            _mix_blocks(predicted, (t + 1) * stride, flips, k)
        totals[t + 1], product = mass, product * mass
        if product < 1e-100:
            loglik, product = loglik + math.log(product), 1.0
    return float(loglik + math.log(product))


@njit(nogil=True, cache=True, error_model="numpy")
def negative_loglik(point: Floats, sample: Sample, gradient: Floats) -> float:
    """The gradient is the expected score given all the returns, from one pass backwards."""
    loglik, k = run_filter(point, sample), sample[1]
    visits, squares, exchanges = _smooth(sample, flip_chances(point, k))
    variances = level_variances(point, k)
    for i in range(SIZE):
        gradient[i] = 0.0
    for state in range(1 << k):
        level = LEVELS[state]
        by_log_variance = (visits[state] - squares[state] / variances[level]) / 2
        gradient[M0] += by_log_variance * ((k - level) / point[M0] - level / (2 - point[M0]))
        gradient[LOG_SIGMA] += 2 * by_log_variance
    for i in range(k):
        # With F the flip of component i, the transition matrix T moves by T (F - I) / 2.
        by_rate = (len(sample[0]) - total(load(exchanges, i * WIDTH))) / 2
        gradient[LOG_RATE] += by_rate * _rate(point, k, i)
        gradient[LOG_B] += by_rate * _rate(point, k, i) * (i + 1 - k)
    return float(-loglik)


@njit(nogil=True, cache=True)
def _rate(point: Floats, k: int, i: int) -> float:
    return math.exp(point[LOG_RATE] + (i + 1 - k) * point[LOG_B])


@njit(nogil=True, cache=True, error_model="numpy")
def _smooth(sample: Sample, flips: Floats) -> tuple[Floats, Floats, Floats]:
    """Sums over the dates: each state's probability given all the returns, the same times the
    squared return, and by component the likelihood's ratio if it were flipped on that date."""
    returns, k, densities, predicted, totals = sample
    bits, low = max(k, BITS), (flips[0], flips[1], flips[2], flips[3], flips[4])
    visits, squares, later = np.zeros(1 << bits), np.zeros(1 << bits), np.ones(1 << bits)
    exchanges = np.zeros(bits * WIDTH)
    for t in range(len(returns) - 1, -1, -1):
        for start in range(0, 1 << bits, WIDTH):
            density = load_by_level(densities, t * (bits + 1) + LEVELS[start])
            onward = times(load(later, start), times(density, 1 / totals[t + 1]))
            store(later, start, _mixed(onward, low))
            weight, before = times(onward, 1 / totals[t]), load(predicted, (t << bits) + start)
            _add(visits, start, times(weight, before))
            _add(squares, start, times(times(weight, before), returns[t] ** 2))
            _add(exchanges, 0, times(weight, flipped(before, 0)))
            _add(exchanges, WIDTH, times(weight, flipped(before, 1)))
            _add(exchanges, 2 * WIDTH, times(weight, flipped(before, 2)))
            _add(exchanges, 3 * WIDTH, times(weight, flipped(before, 3)))
            _add(exchanges, 4 * WIDTH, times(weight, flipped(before, 4)))
            for bit in range(BITS, k):
                other = load(predicted, (t << bits) + (start ^ 1 << bit))
                _add(exchanges, bit * WIDTH, times(weight, other))
        if k > BITS:
            _mix_blocks(later, 0, flips, k)
    return visits, squares, exchanges


@njit(nogil=True, cache=True, fastmath=FAST, error_model="numpy")
def _fill_densities(returns: Floats, variances: Floats, densities: Floats) -> float:
    """Each level's density over the widest one's, so that no outlier makes them all zero, and
    shrunk to at most 1. Returns the log-likelihood that this leaves out."""
    width, squares = len(densities) // len(returns), 0.0
    widest, narrowest = max(variances[0], variances[-1]), min(variances[0], variances[-1])
    for level in range(width):
        variance = variances[min(level, len(variances) - 1)]
        slope, shift = (1 / variance - 1 / widest) / 2, math.log(variance / narrowest) / 2
        for t in range(len(returns)):
            densities[np.uintp(t * width + level)] = shift + slope * returns[t] ** 2
    for at in range(len(densities)):
        # exp(-x) as a short series to the power 512: unlike a call, it vectorises.
        small, value = -min(densities[at], 300.0) / 512, 0.0
        for coefficient in _SERIES:
            value = value * small + coefficient
        for _ in range(9):
            value *= value
        densities[at] = value
    for t in range(len(returns)):
        squares += returns[t] ** 2
    return float(-(len(returns) * math.log(2 * math.pi * narrowest) + squares / widest) / 2)


@njit(nogil=True, cache=True, forceinline=True)
def _mixed(block: Any, flips: tuple[float, ...]) -> Any:
    """One step of the five components within a block."""
    block = _blend(block, flipped(block, 0), flips[0])
    block = _blend(block, flipped(block, 1), flips[1])
    block = _blend(block, flipped(block, 2), flips[2])
    block = _blend(block, flipped(block, 3), flips[3])
    return _blend(block, flipped(block, 4), flips[4])


@njit(nogil=True, cache=True)
def _mix_blocks(values: Floats, first: int, flips: Floats, k: int) -> None:
    """One step of the components beyond the fifth, which pair whole blocks."""
    for bit in range(BITS, k):
        flip, gap = flips[bit], 1 << bit
        for run in range(first, first + (1 << k), 2 * gap):
            for start in range(run, run + gap, WIDTH):
                calm, wild = load(values, start), load(values, start + gap)
                store(values, start, _blend(calm, wild, flip))
                store(values, start + gap, _blend(wild, calm, flip))


@njit(nogil=True, cache=True, forceinline=True)
def _blend(own: Any, other: Any, share: float) -> Any:
    return plus(times(other, share), times(own, 1 - share))


@njit(nogil=True, cache=True, forceinline=True)
def _add(sums: Floats, start: int, block: Any) -> None:
    store(sums, start, plus(load(sums, start), block))
