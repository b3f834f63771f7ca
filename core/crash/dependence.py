"""The t copula that drives all holdings' models at once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.copulas import fit_copula, make_copula
from core.copulas.copula import Copula
from core.data.checks import Floats
from core.errors import InputError
from core.volatility.wismc import Wismc

_MOST_FITTED = 40_000  # rows times holdings: a correlation is then known to about 0.015
_TRIAL = 40_000
_MOST_RHO = 0.9999


class DependenceError(InputError):
    """The holdings cannot be joined, though their value could be modelled."""


@dataclass(frozen=True)
class ShockCopula:
    copula: Copula | None  # None for a single series

    @property
    def freedom(self) -> float | None:
        return float(self.copula.params["nu"]) if self.copula else None

    def sample(self, length: int, seed: int) -> Floats:
        random = np.random.default_rng(seed)
        return self.copula.draw(length, random) if self.copula else random.random((length, 1))


def fit_shock_copula(uniforms: pd.DataFrame) -> ShockCopula:
    """`uniforms` are where each real return fell in its model's distribution for that bar."""
    random = np.random.default_rng(0)
    rows = random.permutation(len(uniforms))[: _MOST_FITTED // uniforms.shape[1]]
    ranks = uniforms.iloc[rows].rank(method="first")  # in that order, so ties fall at random
    try:
        return ShockCopula(fit_copula(ranks / (len(ranks) + 1), "student"))
    except InputError as error:
        raise DependenceError(str(error)) from None


def matched(
    dependence: ShockCopula, chains: Sequence[Wismc], returns: Floats, factors: Floats
) -> ShockCopula:
    """The copula with its correlations corrected by the shortfall in a trial run of the chains.

    Real holdings' volatilities rise together. Those of chains that each follow their own index do
    so less, and under the fitted copula their returns are up to a sixth less correlated.
    `factors` are those of the time of day, for each of the real `returns`.
    """
    if (copula := dependence.copula) is None:
        return dependence
    uniforms = dependence.sample(_TRIAL, 0).T
    trial = np.array([chain.returns_from(own) for chain, own in zip(chains, uniforms, strict=True)])
    trial *= factors[np.arange(_TRIAL) % len(factors)].T
    if not np.ptp(trial, axis=1).all():
        return dependence
    matrices = [copula.correlation, np.corrcoef(returns.T), np.corrcoef(trial)]
    fitted, real, made = np.arctanh(np.clip(matrices, -_MOST_RHO, _MOST_RHO))  # Fisher's z
    sizes, axes = np.linalg.eigh(np.tanh(fitted + real - made))
    definite = axes * sizes.clip(1 - _MOST_RHO) @ axes.T
    rho = definite / np.sqrt(np.outer(np.diag(definite), np.diag(definite)))
    pairs = rho if len(rho) > 2 else rho[0, 1]
    return ShockCopula(make_copula("student", copula.names, rho=pairs, nu=dependence.freedom))
