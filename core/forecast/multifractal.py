"""The Markov-switching multifractal as a process to simulate."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.random import Generator

from core.data.checks import Floats
from core.data.compiling import njit
from core.volatility.msm.fit import MsmFit, fit_msm, msm_filter
from core.volatility.msm.model import Msm, next_state

COMPONENTS = 5
# A fit costs about fifty filters, so a rolling run only filters the origins in between.
_ORIGINS_A_FIT = 25


@dataclass(frozen=True)
class Multifractal:
    mean: float
    model: Msm

    @property
    def volatility(self) -> float:
        return float(np.sqrt(self.model.probabilities @ self.model.deviations**2))

    def shocks(self, random: Generator, paths: int, lengths: Sequence[int]) -> Iterator[Floats]:
        states = self.model.first_states(paths, random)
        deviations, flips = self.model.deviations, self.model.flips
        for length in lengths:
            yield _draw(states, length, deviations, flips, random)


def fit_multifractal(
    returns: Floats, warm_start: tuple[MsmFit, int] | None
) -> tuple[Multifractal | None, tuple[MsmFit, int] | None]:
    mean = float(returns.mean())
    centred = pd.Series(returns - mean)
    if warm_start and warm_start[1] < _ORIGINS_A_FIT:
        fit, uses = warm_start
        model = msm_filter(centred, fit.k, fit.m0, fit.sigma, fit.b, fit.gamma_k)
        return Multifractal(mean, model), (fit, uses + 1)
    fit = fit_msm(centred, COMPONENTS)
    return (Multifractal(mean, fit), (fit, 1)) if fit.converged else (None, None)


@njit(nogil=True, cache=True)
def _draw(
    states: np.ndarray, steps: int, deviations: Floats, flips: Floats, random: Generator
) -> Floats:
    shocks = np.empty((steps, len(states)))
    for step in range(steps):
        for path in range(len(states)):
            shocks[step, path] = deviations[states[path]] * random.standard_normal()
            states[path] = next_state(states[path], flips, random)
    return shocks
