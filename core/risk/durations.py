"""Tests on the days between exceedances, which have no memory if a model is right.

Exceedances are few, and their gaps are whole numbers, so the chi-squared limits of both tests are
poor. Their p-values are simulated instead (Dufour, 2006).
"""

import math

import numpy as np
from numpy.typing import NDArray

from core.data.compiling import njit
from core.optimise import golden_section

SIMULATIONS = 1999
GMM_MOMENTS = 3
DURATION_TESTS = ["duration", "gmm_independence", "gmm_coverage", "gmm_conditional_coverage"]
Days = NDArray[np.int64]


def duration_tests(
    days: Days, length: int, tail: float, seed: int, moments: int = GMM_MOMENTS
) -> dict[str, tuple[float, float]]:
    """Each test's statistic and p-value, for exceedances on `days` out of `length`.

    The tests of independence are compared with the same number of exceedances on random days, and
    those of coverage with a chance of `tail` on each day.
    """
    random, found = np.random.default_rng(seed), _statistics(days, length, tail, moments, True)
    # Drawn given that there are enough for a test, as there were here.
    counts = random.binomial(length, tail, 20 * SIMULATIONS)
    counts = np.resize(counts[counts >= 2] if (counts >= 2).any() else 2, SIMULATIONS)
    placed, independent = (
        _simulate(each, length, tail, moments, random.random(each.sum()), with_weibull)
        for each, with_weibull in ((np.full(SIMULATIONS, len(days)), True), (counts, False))
    )
    simulated = np.hstack([placed[:, :2], independent[:, 2:]])
    p_values = (1 + (simulated >= np.array(found) - 1e-9).sum(axis=0)) / (SIMULATIONS + 1)
    return {name: (found[at], float(p_values[at])) for at, name in enumerate(DURATION_TESTS)}


@njit(nogil=True, cache=True, error_model="numpy")
def weibull_ratio(days: Days, length: int) -> float:
    """Twice the log-likelihood that Weibull gaps gain over exponential ones.

    The spells before the first and after the last exceedance are censored (Christoffersen and
    Pelletier, 2004). The scale is concentrated out.
    """
    logs, complete, count = np.empty(len(days) + 1), 0.0, len(days) - 1
    for k in range(count):
        logs[k] = math.log(days[k + 1] - days[k])
        complete += logs[k]
    for spell in (days[0] + 1 if days[0] > 0 else 0, length - 1 - days[-1]):
        if spell > 0:
            logs[count], count = math.log(spell), count + 1
    gaps = logs[:count], complete, len(days) - 1
    best = golden_section(_negative_loglik, gaps, math.log(0.05), math.log(20), 20)[1]
    return max(2 * (_negative_loglik(0.0, gaps) - best), 0.0)


@njit(nogil=True, cache=True, error_model="numpy")
def gmm_statistic(days: Days, chance: float, moments: int) -> float:
    """`sum over j of (sum of M(j) over the gaps) ** 2 / N`, where the M(j) are the orthonormal
    polynomials of a geometric distribution (Candelon, Colletaz, Hurlin and Tokpavi, 2011)."""
    sums, before = np.zeros(moments), -1
    for day in days:
        gap, earlier, latest = day - before, 0.0, 1.0
        for j in range(moments):
            factor = (1 - chance) * (2 * j + 1) + chance * (j - gap + 1)
            following = (factor * latest / math.sqrt(1 - chance) - j * earlier) / (j + 1)
            earlier, latest = latest, following
            sums[j] += latest
        before = day
    total = 0.0
    for value in sums:
        total += value**2 / len(days)
    return total


@njit(nogil=True, cache=True, error_model="numpy")
def _negative_loglik(log_shape: float, gaps: tuple[np.ndarray, float, int]) -> float:
    (logs, complete, count), shape, powers = gaps, math.exp(log_shape), 0.0
    for value in logs:
        powers += math.exp(shape * value)
    return count * (math.log(powers) - log_shape) - (shape - 1) * complete


@njit(nogil=True, cache=True, error_model="numpy")
def _statistics(
    days: Days, length: int, tail: float, moments: int, with_weibull: bool
) -> tuple[float, float, float, float]:
    rate = min(len(days) / (days[-1] + 1), 1 - 1e-9)
    return (
        weibull_ratio(days, length) if with_weibull else 0.0,
        gmm_statistic(days, rate, moments),
        gmm_statistic(days, tail, 1),
        gmm_statistic(days, tail, moments),
    )


@njit(nogil=True, cache=True)
def _simulate(
    counts: Days, length: int, tail: float, moments: int, uniforms: np.ndarray, with_weibull: bool
) -> np.ndarray:
    statistics, pool, used = np.empty((len(counts), 4)), np.arange(length), 0
    for row, count in enumerate(counts):
        for k in range(count):  # the first steps of a shuffle
            other = k + int(uniforms[used + k] * (length - k))
            pool[k], pool[other] = pool[other], pool[k]
        used += count
        days = np.sort(pool[:count])
        for at, value in enumerate(_statistics(days, length, tail, moments, with_weibull)):
            statistics[row, at] = value
    return statistics
