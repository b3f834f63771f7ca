"""The Plackett and symmetrised Joe-Clayton copulas, which exist only for pairs."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy

from core.copulas.family import Columns, Family, Range, maximise
from core.copulas.uniform import Uniform, log1mexp
from core.data.checks import Floats

_TINY = -35.0  # below this logarithm, log(1 + x) is x to the last digit


class Plackett(Family):
    """Wherever the square is cut in four, the odds ratio of the parts is theta."""

    title = "Plackett"
    bounds: Mapping[str, Range] = {"theta": (1e-6, 1e6)}
    extends = False

    def log_density(self, columns: Columns, *params: Any) -> Floats:
        u, theta = self._positive(columns[0], params[0])
        apart, root = self._parts(u, columns[1], theta)
        return np.asarray(np.log(theta * (1 + (theta - 1) * apart) / root**3))

    def conditional(self, u: Uniform, v: Uniform, *params: Any) -> Floats:
        u, theta = self._positive(u, params[0])
        numerator = v.above - v.below + (theta - 1) * (u.below - v.below)
        return np.asarray((1 - numerator / self._parts(u, v, theta)[1]) / 2)

    def cdf(self, u: Uniform, v: Uniform, *params: Any) -> Floats:
        u, theta = self._positive(u, params[0])
        whole = 1 + (theta - 1) * (u.below + v.below) + self._parts(u, v, theta)[1]
        joint = 2 * theta * u.below * v.below / whole
        return np.asarray(v.below - joint if params[0] < 1 else joint)

    def draw(self, random: np.random.Generator, shape: tuple[int, int], *params: Any) -> Floats:
        """The conditional distribution's inverse is the root of a quadratic."""
        (theta,), (u, chance) = params, random.random(shape).T
        spread = chance * (1 - chance)
        middle = 2 * spread * (u * theta**2 + 1 - u) + theta * (1 - 2 * spread)
        root = np.sqrt(theta * (theta + 4 * spread * u * (1 - u) * (theta - 1) ** 2))
        v = (middle - (1 - 2 * chance) * root) / (2 * (theta + spread * (theta - 1) ** 2))
        return np.column_stack([u, v])

    def fit(self, columns: Columns) -> tuple[Any, ...]:
        low, high = np.log(self.bounds["theta"])
        best = maximise(lambda x: self.log_density(columns, math.exp(x)).sum(), low, high)
        return (math.exp(best),)

    @staticmethod
    def _positive(u: Uniform, theta: Any) -> tuple[Uniform, Any]:
        """A theta below 1 is its inverse with u turned over, where nothing cancels."""
        return u.flipped_where(theta < 1), np.maximum(theta, 1 / theta)

    @staticmethod
    def _parts(u: Uniform, v: Uniform, theta: Any) -> tuple[Floats, Floats]:
        apart = u.below * v.above + v.below * u.above
        square = 1 + 2 * (theta - 1) * apart + ((theta - 1) * (u.below - v.below)) ** 2
        return apart, np.sqrt(square)


class SymmetrisedJoeClayton(Family):
    """The mean of a Joe-Clayton copula and of the rotated one with its tails swapped (Patton,
    2006). Its parameters are its two tail dependences."""

    title = "SJC"
    bounds: Mapping[str, Range] = {"tau_upper": (1e-6, 0.998), "tau_lower": (1e-6, 0.998)}
    extends = False

    def log_density(self, columns: Columns, *params: Any) -> Floats:
        halves = (half.log_density() for half in self._halves(columns[0], columns[1], params))
        return np.asarray(np.logaddexp(*halves) - math.log(2))

    def conditional(self, u: Uniform, v: Uniform, *params: Any) -> Floats:
        plain, rotated = self._halves(u, v, params)
        return (plain.conditional() + 1 - rotated.conditional()) / 2

    def cdf(self, u: Uniform, v: Uniform, *params: Any) -> Floats:
        plain, rotated = self._halves(u, v, params)
        return (plain.cdf() + u.below - v.above + rotated.cdf()) / 2

    def draw(self, random: np.random.Generator, shape: tuple[int, int], *params: Any) -> Floats:
        """From either half, whose conditional distribution is inverted by bisection."""
        first, chance, side = random.random((shape[0], 3)).T
        u, odds, is_rotated = Uniform.of(first), np.zeros(shape[0]), side < 0.5
        taus = np.where(is_rotated, np.c_[params[::-1]].T, np.c_[params].T)
        for step in 16 / 2.0 ** np.arange(36):
            is_low = _JoeClayton(u, Uniform.of_log_odds(odds), *taus).conditional() < chance
            odds += np.where(is_low, step, -step)
        drawn = np.column_stack([first, scipy.special.expit(odds)])
        return np.where(is_rotated[:, None], 1 - drawn, drawn)

    def tails(self, *params: Any) -> tuple[float, float]:
        return params[1], params[0]

    def fit(self, columns: Columns) -> tuple[Any, ...]:
        found = scipy.optimize.minimize(
            lambda odds: -self.log_density(columns, *scipy.special.expit(odds)).mean(),
            np.zeros(2),
            method="L-BFGS-B",
            bounds=scipy.special.logit(list(self.bounds.values())),
            options={"ftol": 1e-12, "gtol": 1e-7, "eps": 1e-7},
        )
        return tuple(np.clip(scipy.special.expit(found.x), *self.bounds["tau_upper"]).tolist())

    @staticmethod
    def _halves(u: Uniform, v: Uniform, taus: Any) -> tuple["_JoeClayton", "_JoeClayton"]:
        return _JoeClayton(u, v, *taus), _JoeClayton(u.flipped, v.flipped, *taus[::-1])


class _JoeClayton:
    """`C = 1 - (1 - w) ** (1 / kappa)`, with `w = (1 + s) ** (-1 / gamma)` and s the sum over u and
    v of `(1 - (1 - u) ** kappa) ** -gamma - 1`. Those powers underflow, so all is in logs."""

    def __init__(self, u: Uniform, v: Uniform, upper: Any, lower: Any) -> None:
        self.kappa, self.gamma = kappa, gamma = 1 / np.log2(2 - upper), -1 / np.log2(lower)
        (first, self.by_u), (second, self.by_v) = self._term(u), self._term(v)
        log_s = np.logaddexp(first, second)
        self.log_sum = np.logaddexp(0, log_s)  # of 1 + s
        self.log_rest = np.where(  # of 1 - w
            log_s < _TINY, log_s - np.log(gamma), log1mexp(self.log_sum / gamma)
        )
        self.by_s = (1 / kappa - 1) * self.log_rest - (1 / gamma + 1) * self.log_sum

    def cdf(self) -> Floats:
        return np.asarray(-np.expm1(self.log_rest / self.kappa))

    def conditional(self) -> Floats:
        return np.asarray(np.exp(self.by_s + self.by_u))

    def log_density(self) -> Floats:
        steep = np.log(self.kappa - 1) - self.log_sum / self.gamma - self.log_rest
        bend = np.logaddexp(steep, np.log(self.kappa * (1 + self.gamma))) - self.log_sum
        return np.asarray(self.by_s + bend + self.by_u + self.by_v)

    def _term(self, u: Uniform) -> tuple[Floats, Floats]:
        """The logarithms of u's part of s, and of its slope's size over `kappa * gamma`."""
        power = self.kappa * u.flipped.log
        log_x = log1mexp(-power)
        grown = -self.gamma * log_x
        term = np.where(power < _TINY, np.log(self.gamma) + power, grown + log1mexp(grown))
        return term, grown - log_x + power - u.flipped.log
