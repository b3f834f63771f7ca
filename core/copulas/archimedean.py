"""The Clayton, Gumbel and Frank copulas, for any number of series, in logarithms throughout.

Each is `C = psi(sum(inverse_psi(u)))`. Its density needs psi's derivative of the order of the
number of series, and a draw is `psi(exponential / V)` for a V whose Laplace transform is psi
(Marshall and Olkin, 1988).
"""

import math
from collections.abc import Mapping
from functools import reduce
from typing import Any

import numpy as np

from core.copulas.family import Columns, Family, Range, maximise
from core.copulas.uniform import Uniform, log1mexp
from core.data.checks import Floats


class Clayton(Family):
    """`C = (u ** -theta + v ** -theta - 1) ** (-1 / theta)`"""

    title = "Clayton"
    bounds: Mapping[str, Range] = {"theta": (1e-6, 500.0)}

    def log_density(self, columns: Columns, *params: Any) -> Floats:
        (theta,), count = params, len(columns)
        logs = [-theta * each.log for each in columns]
        constant = np.log1p(theta * np.arange(count)).sum()
        whole = reduce(self._joined, logs)
        return np.asarray(constant + (1 + 1 / theta) * sum(logs) - (count + 1 / theta) * whole)

    def conditional(self, u: Uniform, v: Uniform, *params: Any) -> Floats:
        (theta,) = params
        rest = self._joined(-theta * u.log, -theta * v.log) + theta * u.log
        return np.asarray(np.exp(-(1 + 1 / theta) * rest))

    def cdf(self, u: Uniform, v: Uniform, *params: Any) -> Floats:
        (theta,) = params
        return np.asarray(np.exp(-self._joined(-theta * u.log, -theta * v.log) / theta))

    def draw(self, random: np.random.Generator, shape: tuple[int, int], *params: Any) -> Floats:
        (theta,), column = params, (shape[0], 1)
        # A gamma variable of a small shape underflows, so it is made in logs from a larger one.
        log_v = np.log(random.gamma(1 + 1 / theta, size=column))
        log_v -= theta * random.exponential(size=column)
        return np.asarray(
            np.exp(-np.logaddexp(0, _log_exponentials(random, shape) - log_v) / theta)
        )

    def tails(self, *params: Any) -> tuple[float, float]:
        return 2 ** (-1 / params[0]), 0.0

    @staticmethod
    def _joined(first: Floats, second: Floats) -> Floats:
        """`log(exp(first) + exp(second) - 1)`"""
        larger, smaller = np.maximum(first, second), np.minimum(first, second)
        return np.asarray(larger + np.log1p(-np.exp(smaller - larger) * np.expm1(-smaller)))


class Gumbel(Family):
    """`C = exp(-((-log(u)) ** theta + (-log(v)) ** theta) ** (1 / theta))`"""

    title = "Gumbel"
    bounds: Mapping[str, Range] = {"theta": (1.0, 250.0)}

    def log_density(self, columns: Columns, *params: Any) -> Floats:
        (theta,), count = params, len(columns)
        logs = [np.log(-each.log) for each in columns]
        log_sum = reduce(np.logaddexp, [theta * each for each in logs])
        # The derivative is psi(t) / t ** count times a polynomial in t ** (1 / theta).
        terms = np.zeros(1)
        for order in range(count):
            kept = terms + np.log(np.maximum(order - np.arange(order + 1) / theta, 1e-300))
            terms = np.logaddexp(np.r_[kept, -np.inf], np.r_[-np.inf, terms - math.log(theta)])
        derivative = _log_polynomial(terms[1:], log_sum / theta) + (1 / theta - count) * log_sum
        margins = count * math.log(theta) + (theta - 1) * sum(logs) - sum(e.log for e in columns)
        return np.asarray(derivative - np.exp(log_sum / theta) + margins)

    def conditional(self, u: Uniform, v: Uniform, *params: Any) -> Floats:
        (theta,) = params
        rest = self._rest(u, v, theta)
        return np.asarray(np.exp(u.log * np.expm1(rest) - (theta - 1) * rest))

    def cdf(self, u: Uniform, v: Uniform, *params: Any) -> Floats:
        return np.asarray(np.exp(u.log * np.exp(self._rest(u, v, params[0]))))

    def draw(self, random: np.random.Generator, shape: tuple[int, int], *params: Any) -> Floats:
        """V is positive stable, by Kanter's formula; `scaled` is `log(V) / theta`."""
        power, column = min(1 / params[0], 1 - 1e-12), (shape[0], 1)
        angles = random.uniform(1e-12, np.pi, column)
        scaled = power * np.log(np.sin(power * angles)) - np.log(np.sin(angles))
        rest = np.log(np.sin((1 - power) * angles)) - _log_exponentials(random, column)
        scaled += (1 - power) * rest
        return np.asarray(np.exp(-np.exp(power * _log_exponentials(random, shape) - scaled)))

    def tails(self, *params: Any) -> tuple[float, float]:
        return 0.0, 2 - 2 ** (1 / params[0])

    @staticmethod
    def _rest(u: Uniform, v: Uniform, theta: Any) -> Floats:
        """`log(log(C) / log(u))`"""
        return np.asarray(np.logaddexp(0, theta * np.log(v.log / u.log)) / theta)


class Frank(Family):
    """`C = -log(1 - z) / theta`, where z is `(1 - exp(-theta * u)) * (1 - exp(-theta * v))` over
    `1 - exp(-theta)`. A negative theta, for a pair only, is the same with u turned over."""

    title = "Frank"
    bounds: Mapping[str, Range] = {"theta": (-500.0, 500.0)}  # exp(-theta) must not underflow

    def log_density(self, columns: Columns, *params: Any) -> Floats:
        (u, theta), count = self._positive(columns[0], params[0]), len(columns)
        values = [theta * each.below for each in (u, *columns[1:])]
        log_z = sum(map(log1mexp, values)) - (count - 1) * log1mexp(theta)
        # The derivative is a polylogarithm: z / (1 - z) ** count times an Eulerian polynomial.
        terms = np.zeros(1)
        for order in range(2, count):
            raised = terms + np.log(np.arange(1, order))
            terms = np.logaddexp(np.r_[raised, -np.inf], np.r_[-np.inf, raised[::-1]])
        derivative = _log_polynomial(terms, log_z) - count * log1mexp(-log_z)
        return np.asarray(
            derivative + (count - 1) * (np.log(theta) - log1mexp(theta)) - sum(values)
        )

    def conditional(self, u: Uniform, v: Uniform, *params: Any) -> Floats:
        u, theta = self._positive(u, params[0])
        share = log1mexp(theta * v.below) - log1mexp(theta)
        log_z = share + log1mexp(theta * u.below)
        return np.asarray(np.exp(share - theta * u.below - log1mexp(-log_z)))

    def cdf(self, u: Uniform, v: Uniform, *params: Any) -> Floats:
        u, theta = self._positive(u, params[0])
        log_z = log1mexp(theta * u.below) + log1mexp(theta * v.below) - log1mexp(theta)
        joint = -log1mexp(-log_z) / theta
        return np.asarray(v.below - joint if params[0] < 0 else joint)

    def draw(self, random: np.random.Generator, shape: tuple[int, int], *params: Any) -> Floats:
        """V is logarithmic: geometric, with a chance of going on of `1 - exp(-theta * uniform)`."""
        theta, column = max(abs(params[0]), 1e-9), (shape[0], 1)
        rates = -log1mexp(theta * random.uniform(1e-12, 1, column))
        counts = 1 + np.floor(random.exponential(size=column) / rates)
        drawn = -log1mexp(random.exponential(size=shape) / counts - log1mexp(theta)) / theta
        drawn[:, 0] = 1 - drawn[:, 0] if params[0] < 0 else drawn[:, 0]
        return np.asarray(drawn)

    def fit(self, columns: Columns) -> tuple[Any, ...]:
        if len(columns) == 2:
            return super().fit(columns)
        reach = math.asinh(self.bounds["theta"][1])
        best = maximise(lambda x: self.log_density(columns, math.sinh(x)).sum(), 0, reach)
        return (math.sinh(best),)

    @staticmethod
    def _positive(u: Uniform, theta: Any) -> tuple[Uniform, Any]:
        return u.flipped_where(theta < 0), np.maximum(np.abs(theta), 1e-9)


def _log_exponentials(random: np.random.Generator, shape: tuple[int, int]) -> Floats:
    return -random.gumbel(size=shape)


def _log_polynomial(log_terms: Floats, log_x: Any) -> Floats:
    """The logarithm of a polynomial with positive coefficients, the constant first."""
    value = log_terms[-1]
    for term in log_terms[-2::-1]:
        value = np.logaddexp(value + log_x, term)
    return np.asarray(value)
