"""The Gaussian and Student copulas. `rho` is a number for a pair, and a matrix for more."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy

from core.copulas.family import Columns, Family, Range, maximise
from core.copulas.uniform import Uniform
from core.data.checks import Floats

_MOST_RHO = 0.999999


class Gaussian(Family):
    title = "Gaussian"
    bounds: Mapping[str, Range] = {"rho": (-_MOST_RHO, _MOST_RHO)}

    def log_density(self, columns: Columns, *params: Any) -> Floats:
        scores = np.array([each.normal_score for each in columns])
        return np.asarray(_log_joint(scores, params[0], math.inf) + (scores**2).sum(axis=0) / 2)

    def conditional(self, u: Uniform, v: Uniform, *params: Any) -> Floats:
        (rho,) = params
        return np.asarray(
            scipy.special.ndtr((v.normal_score - rho * u.normal_score) / np.sqrt(1 - rho**2))
        )

    def draw(self, random: np.random.Generator, shape: tuple[int, int], *params: Any) -> Floats:
        return np.asarray(scipy.special.ndtr(_normals(random, shape, params[0])))

    def fit(self, columns: Columns) -> tuple[Any, ...]:
        return (_best_rho(np.array([each.normal_score for each in columns]), math.inf),)


class Student(Family):
    title = "Student"
    bounds: Mapping[str, Range] = {"rho": (-_MOST_RHO, _MOST_RHO), "nu": (2.0, 300.0)}

    def log_density(self, columns: Columns, *params: Any) -> Floats:
        rho, nu = params
        return _log_t_copula(np.array([each.t_score(nu) for each in columns]), rho, nu)

    def conditional(self, u: Uniform, v: Uniform, *params: Any) -> Floats:
        rho, nu = params
        x, y = u.t_score(nu), v.t_score(nu)
        spread = np.sqrt((nu + x**2) * (1 - rho**2) / (nu + 1))
        return np.asarray(scipy.special.stdtr(nu + 1, (y - rho * x) / spread))

    def draw(self, random: np.random.Generator, shape: tuple[int, int], *params: Any) -> Floats:
        rho, nu = params
        scales = np.sqrt(nu / random.chisquare(nu, (shape[0], 1)))
        return np.asarray(scipy.special.stdtr(nu, scales * _normals(random, shape, rho)))

    def tails(self, *params: Any) -> tuple[float, float]:
        rho, nu = params
        both = 2 * float(scipy.special.stdtr(nu + 1, -math.sqrt((nu + 1) * (1 - rho) / (1 + rho))))
        return both, both

    def fit(self, columns: Columns) -> tuple[Any, ...]:
        """Over `1 / nu`, with the best correlation for each."""
        rhos = {}

        def profile(inverse: float) -> float:
            scores = np.array([each.t_score(1 / inverse) for each in columns])
            rhos[inverse] = _best_rho(scores, 1 / inverse)
            return float(_log_t_copula(scores, rhos[inverse], 1 / inverse).sum())

        fewest, most = self.bounds["nu"]
        inverse = maximise(profile, 1 / most, 1 / fewest, 1e-4)
        return rhos[inverse], 1 / inverse


def matrix_of(rho: Any) -> Floats:
    return np.asarray(rho if np.ndim(rho) else [[1, rho], [rho, 1]], dtype=np.float64)


def _normals(random: np.random.Generator, shape: tuple[int, int], rho: Any) -> Floats:
    return np.asarray(random.standard_normal(shape) @ np.linalg.cholesky(matrix_of(rho)).T)


def _log_joint(scores: Floats, rho: Any, nu: float) -> Floats:
    """The log density of rows of scores, without its constant."""
    if np.ndim(rho):
        factor = np.linalg.cholesky(rho)
        distances = (np.linalg.solve(factor, scores) ** 2).sum(axis=0)
        log_size = np.log(np.diag(factor)).sum()
    else:
        distances = scores[0] ** 2 + (scores[1] - rho * scores[0]) ** 2 / (1 - rho**2)
        log_size = math.log(1 - rho**2) / 2
    return np.asarray(-log_size - _penalty(distances, nu, len(scores)))


def _penalty(distances: Floats, nu: float, count: int) -> Floats:
    return distances / 2 if nu == math.inf else (nu + count) / 2 * np.log1p(distances / nu)


def _log_t_copula(scores: Floats, rho: Any, nu: float) -> Floats:
    count = len(scores)
    constant = math.lgamma((nu + count) / 2) + (count - 1) * math.lgamma(nu / 2)
    constant -= count * math.lgamma((nu + 1) / 2)
    margins = _penalty(scores**2, nu, 1).sum(axis=0)
    return np.asarray(constant + _log_joint(scores, rho, nu) + margins)


def _best_rho(scores: Floats, nu: float) -> Any:
    if len(scores) > 2:
        return _best_matrix(scores, nu)
    reach = math.atanh(_MOST_RHO)
    return math.tanh(maximise(lambda x: _log_joint(scores, math.tanh(x), nu).sum(), -reach, reach))


def _best_matrix(scores: Floats, nu: float) -> Floats:
    """Maximum likelihood over correlation matrices. Their factor is the sample correlation's times
    a free triangle, with each row scaled to length 1; that makes all directions about as steep."""
    count, length = scores.shape
    first, lower = np.linalg.cholesky(np.corrcoef(np.arcsinh(scores))), np.tri(count, dtype=bool)

    def factor_of(entries: Floats) -> tuple[Floats, Floats]:
        triangle = np.zeros((count, count))
        triangle[lower] = entries
        sizes = np.linalg.norm(first @ triangle, axis=1, keepdims=True)
        return first @ triangle / sizes, sizes

    def objective(entries: Floats) -> tuple[float, Floats]:
        factor, sizes = factor_of(entries)
        inverse = np.linalg.inv(factor)
        white = inverse @ scores
        distances = (white**2).sum(axis=0)
        weights = 1.0 if nu == math.inf else (nu + count) / (nu + distances)
        slope = inverse.T @ (np.eye(count) - (white * weights) @ white.T / length)
        slope = (slope - factor * (slope * factor).sum(axis=1, keepdims=True)) / sizes
        value = np.log(np.abs(np.diag(factor))).sum() + _penalty(distances, nu, count).mean()
        return float(value), (first.T @ slope)[lower]

    start, options = np.eye(count)[lower], {"ftol": 1e-13, "gtol": 1e-7}
    found = scipy.optimize.minimize(objective, start, jac=True, method="L-BFGS-B", options=options)
    factor = factor_of(found.x)[0]
    return np.where(np.eye(count, dtype=bool), 1.0, factor @ factor.T)
