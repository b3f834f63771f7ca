"""A portfolio's VaR and ES under a t copula, by simulation that spends its draws on the tail.

A multivariate t splits into its part along the portfolio's own direction, which decides nearly all
of the loss, and the rest. The first is laid on a grid that is densest in the tail, each point with
its exact probability. Only the rest is drawn, in mirrored pairs; the same draws serve every day.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import scipy

from core.data.checks import Floats, kernel_array
from core.data.compiling import njit
from core.numerics import FAST, add_multiple, dot, tolerant_cholesky

PAIRS = 4096
_NODES = 65  # at which each margin's quantile is computed; a cubic runs between them
_RAREST = 1e-9


@dataclass(frozen=True)
class Draws:
    normals: Floats  # holdings by pairs
    strata: Floats  # rows of the part along the portfolio, the scale of the rest, and the mass
    reach: float  # the last node, on the scale of `_squeeze`
    probabilities: Floats  # below each node


def copula_cost(holdings: int) -> float:
    """Roughly the CPU seconds a day of a copula model: its margins, and correlating the draws."""
    return 4e-4 * holdings + 8e-7 * holdings**2


@lru_cache(maxsize=8)
def draws(eta: float, holdings: int, seed: int) -> Draws:
    from scipy.stats import qmc  # slow to import

    # In 64s, so that one more holding does not change the others' draws.
    points = qmc.Sobol(64 * math.ceil((holdings + 2) / 64), seed=seed).random(PAIRS) + 2.0**-31
    points = points[points[:, 0].argsort()].T
    even = np.linspace(0, 1, PAIRS + 1)
    edges = even**3 * (3 - 2 * even**1.5)  # dense in the tail, and a little at the other end
    along = scipy.special.stdtrit(eta, (edges[1:] + edges[:-1]) / 2)
    # Given one coordinate of a t, the others are a wider t with one more degree of freedom.
    spread = np.sqrt((eta + along**2) / scipy.special.chdtri(eta + 1, points[1]))
    normals = kernel_array(scipy.special.ndtri(points[2 : holdings + 2]))
    sizes = np.geomspace(1e-6, -scipy.special.stdtrit(eta, _RAREST), 20_000)
    squeezed = _squeeze.py_func(sizes)
    places = np.linspace(-squeezed[-1], squeezed[-1], _NODES)
    nodes = np.sign(places) * np.interp(np.abs(places), squeezed, sizes)
    strata = np.array([along, spread, np.diff(edges) / 2])
    return Draws(normals, strata, float(squeezed[-1]), scipy.special.stdtr(eta, nodes))


def simulate(
    correlations: Floats, exposures: Floats, quantiles: Floats, drawn: Draws, tail: float
) -> tuple[Floats, Floats]:
    """Rows of each day's VaR, ES and volatility; and the last day's ES by holding.

    The return is `sum(exposure * shock)`. `quantiles` is days by holdings by nodes: each shock's at
    `drawn.probabilities`. There is a correlation matrix for each day, or one for all.
    """
    return _simulate(
        correlations, exposures, quantiles, drawn.normals, drawn.strata, drawn.reach, tail
    )


@njit(nogil=True, cache=True, error_model="numpy")
def _simulate(
    correlations: Floats,
    exposures: Floats,
    quantiles: Floats,
    normals: Floats,
    strata: Floats,
    reach: float,
    tail: float,
) -> tuple[Floats, Floats]:
    days, count = exposures.shape
    figures, parts = np.full((3, days), np.nan), np.zeros(count)
    joined, losses = np.empty((count, PAIRS)), np.empty((count, 2 * PAIRS))
    masses, direction = np.concatenate((strata[2], strata[2])), np.empty(count)
    deep = strata[0, np.searchsorted(np.cumsum(strata[2]), tail / 8)]  # a quarter into the tail
    for day in range(days):
        correlation, exposure = correlations[min(day, len(correlations) - 1)], exposures[day]
        if day < len(correlations):
            factor = tolerant_cholesky(correlation, 1e-10)
            joined[:] = 0.0
            for i in range(count):
                for j in range(i + 1):
                    add_multiple(joined[i], factor[i, j], normals[j])
        slopes = exposure.copy()
        volatility = _normalise(correlation, slopes, direction)
        if volatility == 0:
            continue
        for _ in range(3):  # far out, a holding with a heavy tail weighs more than its volatility
            for i in range(count):
                slopes[i] = exposure[i] * _slope(quantiles[day, i], deep * direction[i], reach)
            _normalise(correlation, slopes, direction)
        own, total = np.zeros(PAIRS), np.zeros(2 * PAIRS)
        for i in range(count):
            add_multiple(own, slopes[i], joined[i])
        for i in range(count):
            _locate(joined[i], own, direction[i], strata, reach, losses[i])
            _interpolate(quantiles[day, i], -exposure[i], losses[i])
            add_multiple(total, 1.0, losses[i])
        at_risk, beyond = _weighted_quantile(total, masses, tail), np.zeros(2 * PAIRS)
        shortfall = at_risk
        for k in range(len(total)):
            if total[k] >= at_risk:
                beyond[k] = masses[k]
                shortfall += masses[k] * (total[k] - at_risk) / tail
        figures[0, day], figures[1, day], figures[2, day] = at_risk, shortfall, volatility
        for i in range(count if day == days - 1 else 0):
            parts[i] = dot(losses[i], beyond) / beyond.sum()
    return figures, parts


@njit(nogil=True, cache=True, error_model="numpy")
def _normalise(correlation: Floats, slopes: Floats, direction: Floats) -> float:
    """Scale `slopes` to unit variance, and fill `direction` with each coordinate's correlation with
    their sum. Returns that sum's deviation before, or 0 if the holdings cancel out."""
    for i in range(len(slopes)):
        direction[i] = dot(correlation[i], slopes)
    variance = dot(direction, slopes)
    if not variance > 1e-12 * dot(slopes, slopes):
        return 0.0
    for i in range(len(slopes)):
        slopes[i], direction[i] = slopes[i] / variance**0.5, direction[i] / variance**0.5
    return math.sqrt(variance)


@njit(nogil=True, cache=True, error_model="numpy")
def _slope(nodes: Floats, x: float, reach: float) -> float:
    """How fast a shock grows with its coordinate, around x."""
    middle, rise = (_NODES - 1) / 2, 0.0
    for side in (-1.0, 1.0):
        place = min(max(middle + middle / reach * _squeeze(x + side), 0.0), _NODES - 1.001)
        node = int(place)
        rise += side * (nodes[node] + (place - node) * (nodes[node + 1] - nodes[node]))
    return rise / 2


@njit(nogil=True, cache=True, fastmath=FAST, error_model="numpy")
def _squeeze(x: Any) -> Any:
    """Like x near zero and its fourth root far out: a quantile is smooth in it, and it is cheap."""
    root = np.sqrt(4 + x * x)
    return x * np.sqrt(np.sqrt(root)) / root


@njit(nogil=True, cache=True, fastmath=FAST, error_model="numpy")
def _locate(
    normals: Floats, own: Floats, direction: float, strata: Floats, reach: float, places: Floats
) -> None:
    """Fill `places` with where one holding's coordinate lies among the nodes, in each scenario."""
    along, spread, first, second = strata[0], strata[1], places[:PAIRS], places[PAIRS:]
    for k in range(PAIRS):
        rest = spread[k] * (normals[k] - direction * own[k])
        first[k], second[k] = direction * along[k] + rest, direction * along[k] - rest
    middle = (_NODES - 1) / 2
    for k in range(len(places)):
        place = middle + middle / reach * _squeeze(places[k])
        places[k] = min(max(place, 0.0), _NODES - 1.0)


@njit(nogil=True, cache=True, fastmath=FAST)
def _interpolate(nodes: Floats, factor: float, places: Floats) -> None:
    """Replace each place by `factor` times the cubic through the four nodes around it."""
    cubics = np.empty((_NODES, 4))
    for k in range(_NODES):
        at = min(max(k, 1), _NODES - 3)
        a, b, c, d = nodes[at - 1], nodes[at], nodes[at + 1], nodes[at + 2]
        third, second = (d - a) / 6 + (b - c) / 2, (a + c) / 2 - b
        slope, shift = c - b - second - third, k - at
        cubics[k, 0] = factor * nodes[k]
        cubics[k, 1] = factor * (slope + shift * (2 * second + 3 * shift * third))
        cubics[k, 2], cubics[k, 3] = factor * (second + 3 * shift * third), factor * third
    for k in range(len(places)):
        node = np.uint32(places[k])
        x = places[k] - node
        places[k] = cubics[node, 0] + x * (
            cubics[node, 1] + x * (cubics[node, 2] + x * cubics[node, 3])
        )


@njit(nogil=True, cache=True, fastmath=FAST)
def _weighted_quantile(losses: Floats, masses: Floats, tail: float) -> float:
    """The largest loss with at least the mass `tail` at or above it, by bisection."""
    low, high = losses.min(), losses.max()
    for _ in range(40):
        middle, above = (low + high) / 2, 0.0
        for k in range(len(losses)):
            above += masses[k] if losses[k] >= middle else 0.0
        low, high = (middle, high) if above >= tail else (low, middle)
    return float(low)
