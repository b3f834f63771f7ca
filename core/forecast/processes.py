"""What a fitted model is to a simulation: a source of future returns.

Paths advance together, a few steps at a time, so no simulation ever holds paths times steps.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.random import Generator

from core.data.checks import Floats
from core.data.compiling import njit
from core.numerics import FAST


class Process(Protocol):
    """Figures are of log returns, a step."""

    @property
    def mean(self) -> float:
        """As the model itself estimates it. The drift of a simulation is set apart from this."""

    @property
    def volatility(self) -> float:
        """Of the next return."""

    def shocks(self, random: Generator, paths: int, lengths: Sequence[int]) -> Iterator[Floats]:
        """The returns less their mean: for each length, a new array of that many steps by paths.

        Each goes on from the one before. How the steps are cut must not change the draws.
        """


@dataclass(frozen=True)
class RandomWalk:
    mean: float
    volatility: float

    @classmethod
    def of(cls, returns: Floats) -> "RandomWalk":
        return cls(float(returns.mean()), float(returns.std(ddof=1)))

    def shocks(self, random: Generator, paths: int, lengths: Sequence[int]) -> Iterator[Floats]:
        for length in lengths:
            yield random.normal(0, self.volatility, (length, paths))


@dataclass(frozen=True)
class Garch:
    """`variance = omega + alpha * shock * (shock - asymmetry * abs(shock)) + beta * variance`.

    Shocks over their volatility are drawn from `residuals` if there are any, and otherwise from a
    Student t with unit variance, which is normal for an infinite `nu`.
    """

    mean: float
    volatility: float
    omega: float
    alpha: float
    beta: float
    asymmetry: float = 0.0  # a GJR's leverage effect
    nu: float = math.inf
    residuals: Floats | None = None

    def shocks(self, random: Generator, paths: int, lengths: Sequence[int]) -> Iterator[Floats]:
        variances = np.full(paths, self.volatility**2)
        for length in lengths:
            if self.residuals is not None:
                draws = random.random((length, paths))
                _pick(draws.ravel(), self.residuals)
            elif math.isinf(self.nu):
                draws = random.standard_normal((length, paths))
            else:
                draws = random.standard_t(self.nu, (length, paths)) * math.sqrt(1 - 2 / self.nu)
            _scale(draws, variances, self.omega, self.alpha, self.beta, self.asymmetry)
            yield draws


@njit(nogil=True, cache=True)
def _pick(uniforms: Floats, pool: Floats) -> None:
    for i in range(len(uniforms)):
        uniforms[i] = pool[np.uint32(uniforms[i] * len(pool))]


@njit(nogil=True, cache=True, fastmath=FAST, error_model="numpy")
def _scale(
    draws: Floats, variances: Floats, omega: float, alpha: float, beta: float, asymmetry: float
) -> None:
    """Turn draws of unit variance into shocks, and carry each path's variance on."""
    for step in range(len(draws)):
        row = draws[step]
        for path in range(len(variances)):
            shock = row[path] * math.sqrt(variances[path])
            row[path] = shock
            news = alpha * shock * (shock - asymmetry * abs(shock))
            variances[path] = omega + news + beta * variances[path]
