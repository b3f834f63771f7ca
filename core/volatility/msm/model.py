"""An MSM with known parameters on the eve of a date: its forecasts, and its simulation."""

import math
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from core.data.checks import Floats, check_count, check_seed
from core.data.compiling import njit
from core.errors import InputError
from core.volatility.mixture import Mixtures
from core.volatility.msm.likelihood import (
    LEVELS,
    MOST_COMPONENTS,
    flip_chances,
    level_variances,
)


def check_components(k: int) -> int:
    if not isinstance(k, Integral) or not 1 <= k <= MOST_COMPONENTS:
        raise InputError(f"k must be a whole number from 1 to {MOST_COMPONENTS}, not {k!r}.")
    return int(k)


def point_of(k: int, m0: float, sigma: float, b: float, gamma_k: float) -> Floats:
    """The checked parameters, as the likelihood takes them. One component needs no b."""
    b = 1.0 if k == 1 else b
    for name, value, low, high, words in (
        ("m0", m0, 1e-6, 2 - 1e-6, "between 0 and 2"),
        ("sigma", sigma, 1e-100, 1e100, "above 0"),
        ("b", b, 1, 1e6, "from 1 to a million"),
        ("gamma_k", gamma_k, 1e-100, 1, "above 0 and at most 1"),
    ):
        if not isinstance(value, Real) or not low <= value <= high:
            raise InputError(f"{name} must be a number {words}, not {value!r}.")
    rate = -math.log1p(-gamma_k) if gamma_k < 1 else 1e300
    return np.array([m0, math.log(sigma), math.log(b), math.log(rate)])


def by_level(k: int) -> Floats:
    """Multiplying by it adds the states' probabilities up by level."""
    return np.asarray(np.eye(k + 1)[LEVELS[: 1 << k]])


def high_components(k: int) -> Floats:
    """States by components: 1 where the component is high."""
    return np.asarray(np.arange(1 << k)[:, None] >> np.arange(k) & 1, dtype=np.float64)


@dataclass(frozen=True)
class Msm:
    """Returns are centred, and in the unit of `sigma`. Step 1 is the next date."""

    k: int
    m0: float
    sigma: float
    b: float
    gamma_k: float
    probabilities: Floats = field(repr=False)  # of the next date's states

    @property
    def flips(self) -> Floats:
        """Each component's chance of changing its value from one date to the next: gamma / 2."""
        return np.asarray(flip_chances(self._point(), self.k)[: self.k])

    @property
    def spells(self) -> Floats:
        """The mean number of dates for which each component lasts before it is drawn afresh."""
        return np.asarray(1 / (2 * self.flips))

    @property
    def deviations(self) -> Floats:
        """Of a return, by state."""
        return np.asarray(self._level_deviations()[LEVELS[: 1 << self.k]])

    def forecast_volatility(self, steps: int = 22) -> pd.DataFrame:
        """A table by step, 1 to `steps` dates ahead, in the returns' unit: the `volatility` of
        that step's return, and the `cumulative` one of the sum so far.
        """
        ahead = range(1, check_count(steps, "number of steps") + 1)
        variances = np.array([self._ahead(step) @ self.deviations**2 for step in ahead])
        columns = {"volatility": np.sqrt(variances), "cumulative": np.sqrt(variances.cumsum())}
        return pd.DataFrame(columns, pd.Index(ahead, name="step"))

    def cdf(self, values: Any, step: int = 1) -> Floats:
        """The chance that the centred return `step` dates ahead is at most each of `values`.

        `values` is a number or an array, in the returns' unit, and the result has its shape. This
        is Segnon and Trede's (2017) equation (9).
        """
        return self._predictive(step).evaluate(_numbers(values), 0)[0]

    def pdf(self, values: Any, step: int = 1) -> Floats:
        """The density of the centred return `step` dates ahead at `values`, as for `cdf`."""
        return self._predictive(step).evaluate(_numbers(values), 0)[2]

    def quantile(self, probabilities: Any, step: int = 1) -> Floats:
        """The centred return, `step` dates ahead, below which each of `probabilities` lies.

        They are a number or an array, strictly between 0 and 1. Minus the result is a VaR.
        """
        probabilities = _numbers(probabilities)
        if not ((probabilities > 0) & (probabilities < 1)).all():
            raise InputError("A probability must lie between 0 and 1.")
        return self._predictive(step).quantile(probabilities, 0)

    def first_states(self, paths: int, random: np.random.Generator) -> np.ndarray:
        """A draw of the next date's state for each path."""
        return random.choice(1 << self.k, check_count(paths, "number of paths"), p=self._ahead(1))

    def simulate(self, steps: int, paths: int = 1, seed: int = 0) -> pd.DataFrame:
        """Centred returns after the last date, in the unit of `sigma`: a row for each of `steps`
        dates, and a column for each of `paths`. The same `seed` gives the same table.
        """
        steps = check_count(steps, "number of steps")
        random = np.random.default_rng(check_seed(seed))
        states = self.first_states(paths, random)
        returns = _simulate(states, steps, self.deviations, self.flips, random)
        return pd.DataFrame(returns.T, pd.RangeIndex(1, steps + 1, name="step"))

    def _point(self) -> Floats:
        return point_of(self.k, self.m0, self.sigma, self.b, self.gamma_k)

    def _level_deviations(self) -> Floats:
        return np.asarray(np.sqrt(level_variances(self._point(), self.k)))

    def _ahead(self, step: int) -> Floats:
        """The states' probabilities. In n steps a component flips with (1 - (1 - gamma)^n) / 2."""
        probabilities, states = self.probabilities, np.arange(1 << self.k)
        for bit, flip in enumerate((1 - (1 - 2 * self.flips) ** (step - 1)) / 2):
            probabilities = (1 - flip) * probabilities + flip * probabilities[states ^ 1 << bit]
        return probabilities

    def _predictive(self, step: int) -> Mixtures:
        weights = self._ahead(check_count(step, "step")) @ by_level(self.k)
        return Mixtures(weights[None], self._level_deviations()[None])


def _numbers(values: Any) -> Floats:
    numbers = np.asarray(values)
    if numbers.dtype.kind not in "fiu" or np.isnan(numbers).any():
        raise InputError("Every value must be a number.")
    return numbers.astype(np.float64)


@njit(nogil=True, cache=True)
def next_state(state: int, flips: Floats, random: np.random.Generator) -> int:
    for bit in range(len(flips)):
        if random.random() < flips[bit]:
            state ^= 1 << bit
    return state


@njit(nogil=True, cache=True)
def _simulate(
    states: np.ndarray, steps: int, deviations: Floats, flips: Floats, random: np.random.Generator
) -> Floats:
    returns = np.empty((len(states), steps))
    for path, state in enumerate(states):
        for step in range(steps):
            returns[path, step] = deviations[state] * random.standard_normal()
            state = next_state(state, flips, random)
    return returns
