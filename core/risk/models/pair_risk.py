"""The VaR and ES of two positions that a copula joins, by quadrature.

With A and B their gains, f the density of A, and h the copula's conditional distribution,

    P(A + B <= q) = integral of f(a) * h(F_B(q - a) | F_A(a)) over a

which is Segnon and Trede's (11) with the inner integral done. With `a * f(a)` for `f(a)` it is A's
mean over the tail, so the ES comes as the sum of the two positions' contributions.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from core.copulas.family import Family
from core.copulas.quadrature import integrate
from core.copulas.uniform import Uniform
from core.data.checks import Floats
from core.optimise import Flags
from core.volatility.mixture import Mixtures

_TOLERANCE = 1e-6  # of the coarser rule; the finer one, which is used, is far better
_MOST_STEPS = 80


@dataclass(frozen=True)
class Pairs:
    """Rows `2 * day` and `2 * day + 1` of `mixtures` and `is_short` are that day's positions."""

    family: Family
    params: Floats  # by parameter and day
    mixtures: Mixtures  # symmetric, so a short position is distributed as a long one is
    is_short: Flags

    def tail_integral(self, own: Any, edges: Floats, limits: Floats, power: int) -> Floats:
        """`E[A ** power; A + B <= limit]`, where A is the position in each of the rows `own`."""

        def integrand(gains: Floats, rows: Any) -> Floats:
            first, second = own[rows], own[rows] ^ 1
            below, above, density = self.mixtures.evaluate(gains, first)
            u = Uniform.of(below, above).flipped_where(self.is_short[first])
            v = Uniform.of(*self.mixtures.evaluate(limits[rows] - gains, second)[:2])
            is_short = self.is_short[second]
            chance = self.family.conditional(
                u, v.flipped_where(is_short), *self.params[:, first // 2]
            )
            return np.asarray(gains**power * density * np.where(is_short, 1 - chance, chance))

        return integrate(integrand, edges[own], _TOLERANCE, 1e-14)


def pair_risk(pairs: Pairs, correlation: Floats, tail: float) -> tuple[Floats, Floats]:
    """Each day's VaR, and the two parts of its ES, for centred gains of about unit size.
    The `correlation` of the holdings only gives a first guess. NaN marks a failure."""
    rows = np.arange(len(pairs.is_short))
    chances = np.array([1e-9 * tail, 0.003 * tail, tail / 2, (1 - tail) / 2, tail])
    *sides, near_middle, own_quantiles = pairs.mixtures.quantile(chances[:, None], rows)
    edges = np.column_stack([*sides, 0 * near_middle, *(-each for each in sides[::-1])])
    # Whatever the copula, the quantile lies between these (by Frechet's bounds).
    low, high = (each.reshape(-1, 2).sum(axis=1) for each in (sides[-1], -near_middle))
    first, second = own_quantiles.reshape(-1, 2).T
    along = np.where(pairs.is_short[::2] == pairs.is_short[1::2], correlation, -correlation)
    guess = -np.sqrt(np.maximum(first**2 + second**2 + 2 * along * first * second, 1e-12))
    # Over the smaller position, the other's conditional distribution changes most slowly.
    smaller = rows[::2] + (second > first)
    limits = _solve(pairs, smaller, edges, np.maximum(guess, low), low, high, tail)
    parts = -pairs.tail_integral(rows, edges, np.nan_to_num(limits).repeat(2), 1) / tail
    return -limits, parts.reshape(-1, 2)


def _solve(
    pairs: Pairs, own: Any, edges: Floats, limits: Floats, low: Floats, high: Floats, tail: float
) -> Floats:
    """By secants on the normal score of the probability, which is nearly a line through the
    origin; and by bisection where a secant leaves the bracket."""
    found, days = np.full(len(own), np.nan), np.arange(len(own))
    target = scipy.special.ndtri(tail)
    before, missed_before = np.zeros(len(own)), np.full(len(own), -target)
    for _ in range(_MOST_STEPS):
        chances = pairs.tail_integral(own[days], edges, limits, 0)
        missed = scipy.special.ndtri(np.clip(chances, 1e-300, 1 - 1e-16)) - target
        low, high = np.where(missed < 0, limits, low), np.where(missed < 0, high, limits)
        with np.errstate(divide="ignore", invalid="ignore"):
            secant = limits - missed * (limits - before) / (missed - missed_before)
        following = np.where((low <= secant) & (secant <= high), secant, (low + high) / 2)
        is_done = ((np.abs(missed) < 1e-6) & (following == secant)) | (high - low < 1e-10)
        found[days[is_done]] = following[is_done]
        if is_done.all():
            break
        days, before, missed_before, limits, low, high = (
            each[~is_done] for each in (days, limits, missed, following, low, high)
        )
    return found
