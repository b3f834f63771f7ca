"""What every family of copulas can do. All are exchangeable: C(u, v) = C(v, u)."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import scipy

from core.copulas.quadrature import integrate
from core.copulas.uniform import Uniform
from core.data.checks import Floats

Columns = Sequence[Uniform]  # one for each series
Range = tuple[float, float]


class Family(ABC):
    """The parameters follow the uniforms, in the order of `bounds`."""

    title: str
    bounds: Mapping[str, Range]
    extends = True  # to more than two series

    @abstractmethod
    def log_density(self, columns: Columns, *params: Any) -> Floats: ...

    @abstractmethod
    def conditional(self, u: Uniform, v: Uniform, *params: Any) -> Floats:
        """`P(V <= v | U = u)`. The parameters may be arrays."""

    @abstractmethod
    def draw(self, random: np.random.Generator, shape: tuple[int, int], *params: Any) -> Floats: ...

    def tails(self, *params: Any) -> tuple[float, float]:
        """The limits of `P(V <= q | U <= q)` as q falls to 0, and of its mirror image."""
        return 0.0, 0.0

    def cdf(self, u: Uniform, v: Uniform, *params: Any) -> Floats:
        return self.integrated_cdf(u, v, *params)

    def integrated_cdf(self, u: Uniform, v: Uniform, *params: Any) -> Floats:
        """For flat arrays: the conditional distribution's integral over the smaller of the two."""
        lower, upper = np.sort([u.log_odds, v.log_odds], axis=0)
        share, other = np.minimum(u.below, v.below), Uniform.of_log_odds(upper)

        def integrand(odds: Floats, rows: Any) -> Floats:
            given = Uniform.of_log_odds(odds)
            weights = given.below * given.above / share[rows]
            return np.asarray(weights * self.conditional(given, other[rows], *params))

        edges = np.c_[np.minimum(lower, 0)[:, None] - [36, 12, 4], lower]
        return share * integrate(integrand, edges, 1e-9, 1e-15)

    def fit(self, columns: Columns) -> tuple[Any, ...]:
        """One parameter by maximum likelihood, on a scale that is logarithmic far from 0."""
        ((low, high),) = self.bounds.values()
        best = maximise(
            lambda x: self.log_density(columns, np.sinh(x)).sum(), np.arcsinh(low), np.arcsinh(high)
        )
        return (float(np.clip(np.sinh(best), low, high)),)


class Rotated(Family):
    """The copula of `1 - U` and `1 - V`, whose tails are the other way round."""

    def __init__(self, base: Family) -> None:
        self.base, self.title, self.bounds = base, f"Rotated {base.title}", base.bounds

    def log_density(self, columns: Columns, *params: Any) -> Floats:
        return self.base.log_density([each.flipped for each in columns], *params)

    def conditional(self, u: Uniform, v: Uniform, *params: Any) -> Floats:
        return 1 - self.base.conditional(u.flipped, v.flipped, *params)

    def cdf(self, u: Uniform, v: Uniform, *params: Any) -> Floats:
        return u.below - v.above + self.base.cdf(u.flipped, v.flipped, *params)

    def draw(self, random: np.random.Generator, shape: tuple[int, int], *params: Any) -> Floats:
        return 1 - self.base.draw(random, shape, *params)

    def tails(self, *params: Any) -> tuple[float, float]:
        return self.base.tails(*params)[::-1]


def maximise(
    function: Callable[[float], float], low: float, high: float, tolerance: float = 1e-7
) -> float:
    found = scipy.optimize.minimize_scalar(
        lambda x: -function(x), bounds=(low, high), options={"xatol": tolerance}
    )
    return float(found.x)
