"""A copula with its parameters: density, distribution, tails and draws."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from core.copulas.archimedean import Clayton, Frank, Gumbel
from core.copulas.elliptical import Gaussian, Student, matrix_of
from core.copulas.family import Family, Rotated
from core.copulas.pairwise import Plackett, SymmetrisedJoeClayton
from core.copulas.uniform import Uniform
from core.data.checks import Floats, check_count, check_seed
from core.errors import InputError

FAMILIES: dict[str, Family] = {
    "gaussian": Gaussian(),
    "student": Student(),
    "plackett": Plackett(),
    "clayton": Clayton(),
    "rotated_clayton": Rotated(Clayton()),
    "sjc": SymmetrisedJoeClayton(),
    "frank": Frank(),
    "gumbel": Gumbel(),
    "rotated_gumbel": Rotated(Gumbel()),
}


def find_family(name: object, series: int = 2) -> Family:
    if not isinstance(name, str) or name not in FAMILIES:
        raise InputError(f"There is no copula {name!r}: choose from {', '.join(FAMILIES)}.")
    if series > 2 and not FAMILIES[name].extends:
        others = ", ".join(key for key, family in FAMILIES.items() if family.extends)
        raise InputError(
            f"The {FAMILIES[name].title} copula joins two series, not {series}. Use {others}."
        )
    return FAMILIES[name]


@dataclass(frozen=True)
class Copula:
    """`uniforms` have the series along their last axis, and results have the shape of the rest."""

    family: str
    names: tuple[Hashable, ...]  # of the series
    values: tuple[Any, ...] = field(repr=False)  # the parameters, as the family takes them

    @property
    def params(self) -> pd.Series:
        """The parameters by name. With more than two series, each pair has a `rho[A, B]`."""
        named = dict(zip(self._kind.bounds, self.values, strict=True))
        if np.ndim(named.get("rho", 0)):
            matrix, pairs = named.pop("rho"), combinations(enumerate(self.names), 2)
            named = {f"rho[{a}, {b}]": matrix[i, j] for (i, a), (j, b) in pairs} | named
        return pd.Series(named, name=self.family, dtype=float)

    @property
    def correlation(self) -> pd.DataFrame:
        """The matrix of rho by series. Raises InputError unless Gaussian or Student."""
        if "rho" not in self._kind.bounds:
            raise InputError(f"The {self._kind.title} copula has no correlation matrix.")
        return pd.DataFrame(matrix_of(self.values[0]), list(self.names), list(self.names))

    @property
    def tail_dependence(self) -> tuple[float, float]:
        """Lower and upper: the chance that one is extreme when the other is, in the limit."""
        return self._pair_kind.tails(*self.values)

    def pair(self, first: Hashable, second: Hashable) -> "Copula":
        """The copula of two of the series."""
        if first == second or not {first, second} <= set(self.names):
            raise InputError(f"Name two different series among {list(self.names)}.")
        at = self.names.index(first), self.names.index(second)
        values = tuple(float(each[at]) if np.ndim(each) else each for each in self.values)
        return Copula(self.family, (first, second), values)

    def log_density(self, uniforms: Any) -> Floats:
        """The natural logarithm of `density`, which stays exact far into the tails."""
        points, shape = self._points(uniforms, closed=False)
        return self._kind.log_density(list(map(Uniform.of, points)), *self.values).reshape(shape)

    def density(self, uniforms: Any) -> Floats:
        """At one point, such as `[0.1, 0.2]`, or at each row of an array or table of them.

        A point has a uniform for each series, strictly between 0 and 1.
        """
        return np.exp(self.log_density(uniforms))

    def cdf(self, uniforms: Any) -> Floats:
        """`P(U <= u, V <= v)` of a pair, at `[u, v]` or at each row of such, from 0 to 1."""
        kind, (points, shape) = self._pair_kind, self._points(uniforms, closed=True)
        u, v = map(Uniform.of, points)
        joint = kind.cdf(u, v, *self.values)
        if (small := joint < 1e-7).any():  # where a formula's differences lose their digits
            joint[small] = kind.integrated_cdf(u[small], v[small], *self.values)
        joint = np.maximum(joint, np.maximum(points.sum(axis=0) - 1, 0))
        return np.asarray(np.minimum(joint, points.min(axis=0)).reshape(shape))

    def conditional(self, uniforms: Any) -> Floats:
        """`P(V <= v | U = u)` of a pair, at `[u, v]` or at each row of such, from 0 to 1."""
        kind, ((u, v), shape) = self._pair_kind, self._points(uniforms, closed=True)
        found = np.clip(kind.conditional(Uniform.of(u), Uniform.of(v), *self.values), 0, 1)
        return np.where((v == 0) | (v == 1), v, found).reshape(shape)

    def sample(self, size: int, seed: int = 0) -> pd.DataFrame:
        """`size` rows of uniforms, with a column a series. The same `seed` gives the same rows."""
        random = np.random.default_rng(check_seed(seed))
        return pd.DataFrame(self.draw(size, random), columns=list(self.names))

    def draw(self, size: int, random: np.random.Generator) -> Floats:
        """Rows of uniforms, none of them 0 or 1."""
        shape = check_count(size, "number of draws"), len(self.names)
        return np.clip(self._kind.draw(random, shape, *self.values), 2.0**-53, 1 - 2.0**-53)

    @property
    def _kind(self) -> Family:
        return FAMILIES[self.family]

    @property
    def _pair_kind(self) -> Family:
        if len(self.names) > 2:
            raise InputError("This is for two series: take them with .pair(first, second).")
        return self._kind

    def _points(self, uniforms: Any, *, closed: bool) -> tuple[Floats, tuple[int, ...]]:
        points = check_uniforms(uniforms, closed=closed)
        if points.shape[-1:] != (len(self.names),):
            raise InputError(f"Each point needs {len(self.names)} uniforms, one for each series.")
        return points.reshape(-1, len(self.names)).T, points.shape[:-1]


def make_copula(family: str, names: Sequence[Hashable] = (0, 1), **params: Any) -> Copula:
    """A copula with known parameters.

    A copula C joins margins into a distribution: `F(x, y) = C(F1(x), F2(y))` (Sklar, 1959).

    Parameters
    ----------
    family : str
        One of these, with its parameters and their ranges:

        gaussian                   rho, between -1 and 1
        student                    rho, and the degrees of freedom nu, from 2 to 300
        clayton, rotated_clayton   theta, from 1e-6 (independence) to 500
        gumbel, rotated_gumbel     theta, from 1 (independence) to 250
        frank                      theta, from -500 to 500; from 0 for more than two series
        plackett                   theta, an odds ratio from 1e-6 to 1e6; two series only
        sjc                        tau_upper and tau_lower, from 1e-6 to 0.998; two series only
    names : sequence
        A distinct label for each series, at least two.
    **params : float
        The family's parameters by name. For more than two series, rho is a correlation matrix.

    Returns
    -------
    Copula
        With `family`, `names`, `params` (a Series) and, where there is a rho, `correlation`;
        `density`, `log_density`, `sample` and `pair`; and for two series `tail_dependence` (lower,
        upper), `cdf` and `conditional`.

    Raises
    ------
    InputError
        If the family is unknown or cannot join so many series, a name is repeated, or a parameter
        is missing, unknown or out of range.

    Examples
    --------
    >>> from core.copulas import make_copula
    >>> copula = make_copula("clayton", theta=2)
    >>> print(f"{copula.cdf([0.05, 0.05]):.4f} {copula.tail_dependence[0]:.3f}")
    0.0354 0.707
    """
    kind, count = find_family(family, len(names)), len(names)
    if count < 2 or len(set(names)) < count:
        raise InputError("A copula joins at least two series, each with a name of its own.")
    if set(params) != set(kind.bounds):
        raise InputError(f"The {kind.title} copula takes {' and '.join(kind.bounds)}.")
    for name, (low, high) in kind.bounds.items():
        low = max(low, 0) if count > 2 else low
        if name == "rho" and count > 2:
            params[name] = _correlation_matrix(params[name], count)
        elif not isinstance(params[name], Real) or not low <= params[name] <= high:
            raise InputError(f"{name} must lie from {low:g} to {high:g}, not {params[name]!r}.")
    return Copula(family, tuple(names), tuple(params[name] for name in kind.bounds))


def check_uniforms(uniforms: Any, *, closed: bool = False) -> Floats:
    try:
        points = np.asarray(uniforms, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError("The uniforms must be a table of numbers.") from None
    is_inside = (points >= 0) & (points <= 1) if closed else (points > 0) & (points < 1)
    if not is_inside.all():
        raise InputError(
            f"Uniforms must lie {'from 0 to' if closed else 'strictly between 0 and'} 1, and one "
            f"is {points[~is_inside].flat[0]:g}. Use a margin's probabilities, or ranks over n + 1."
        )
    return points


def _correlation_matrix(rho: Any, count: int) -> Floats:
    matrix = np.asarray(rho)
    is_sound = matrix.shape == (count, count) and matrix.dtype.kind in "fiu"
    is_sound = is_sound and np.allclose(matrix, matrix.T) and np.allclose(np.diag(matrix), 1)
    if not is_sound or np.linalg.eigvalsh(matrix)[0] < 1e-10:
        raise InputError(f"rho must be a {count} by {count} correlation matrix of full rank.")
    return matrix.astype(np.float64)
