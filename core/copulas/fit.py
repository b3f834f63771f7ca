"""The second step of a two-step fit: a copula for the uniforms that the margins have given."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from core.copulas.copula import FAMILIES, Copula, check_uniforms, find_family
from core.copulas.uniform import Uniform
from core.errors import InputError
from core.numerics import tolerant_cholesky

FEWEST_ROWS = 10
# Of a series' variance, in normal scores: with less left over by the others, it merely copies them.
LEAST_OWN_SHARE = 1e-5


@dataclass(frozen=True)
class CopulaFit(Copula):
    loglik: float
    aic: float
    bic: float
    observations: int


def fit_copula(uniforms: Any, family: str) -> CopulaFit:
    """Maximum likelihood for a table with a column a series. Rows with a blank are left out.

    Families: gaussian, student, plackett, clayton, rotated_clayton, sjc, frank, gumbel and
    rotated_gumbel. All but plackett and sjc take more than two series. Clayton, Gumbel and sjc know
    no negative dependence, and end at or near independence where there is only that.

    Has `params`, `loglik`, `aic`, `bic` and `tail_dependence`; and `density`, `cdf`, `conditional`
    and `sample`.
    """
    names, columns = _checked(uniforms)
    kind, rows = find_family(family, len(names)), len(columns[0].below)
    values = kind.fit(columns)
    loglik = float(kind.log_density(columns, *values).sum())
    count = sum(math.comb(len(names), 2) if np.ndim(each) else 1 for each in values)
    aic, bic = 2 * count - 2 * loglik, math.log(rows) * count - 2 * loglik
    return CopulaFit(family, names, values, loglik, aic, bic, rows)


def rank_copulas(uniforms: Any) -> pd.DataFrame:
    """A row for each family that applies, least `aic` first: `loglik`, `aic`, `bic`, `fit`."""
    is_pair = len(_checked(uniforms)[0]) == 2
    fits = [
        fit_copula(uniforms, name) for name, kind in FAMILIES.items() if is_pair or kind.extends
    ]
    rows = [(fit.family, fit.loglik, fit.aic, fit.bic, fit) for fit in fits]
    table = pd.DataFrame(rows, columns=["family", "loglik", "aic", "bic", "fit"])
    return table.set_index("family").sort_values("aic", kind="stable")


def check_dependence(names: Sequence[Hashable], scores: np.ndarray) -> None:
    """Refuse rows of `scores` that are constant, or that others determine."""
    for name, row in zip(names, scores, strict=True):
        if np.ptp(row) <= 1e-9 * np.abs(row).max():
            raise InputError(f"'{name}' never changes, so it has no dependence to model.")
    ranks = np.array([np.searchsorted(np.sort(row), row) for row in scores])
    correlation = np.corrcoef(scores)
    is_twin = (np.abs(np.corrcoef(ranks)) > 1 - 1e-12) | (correlation**2 > 1 - LEAST_OWN_SHARE)
    for first, second in np.argwhere(np.triu(is_twin, 1))[:1]:
        raise InputError(
            f"'{names[first]}' and '{names[second]}' are perfectly dependent: one determines the "
            "other, so no copula has a density for them. Treat them as one."
        )
    for at in np.flatnonzero(np.diag(tolerant_cholesky(correlation, LEAST_OWN_SHARE)) == 0)[:1]:
        raise InputError(f"'{names[at]}' is perfectly dependent on the others: leave it out.")


def _checked(uniforms: Any) -> tuple[tuple[Hashable, ...], list[Uniform]]:
    try:
        table = pd.DataFrame(uniforms).dropna()
    except (TypeError, ValueError):
        raise InputError("The uniforms must be a table, with a column for each series.") from None
    rows, count = table.shape
    if count < 2 or table.columns.has_duplicates:
        raise InputError("A copula needs at least two columns, each with a name of its own.")
    if rows < (needed := max(FEWEST_ROWS, count + 2)):
        raise InputError(
            f"A copula of {count} series needs at least {needed} full rows, and there are {rows}."
        )
    columns = [Uniform.of(each) for each in check_uniforms(table).T]
    check_dependence(list(table.columns), np.array([each.normal_score for each in columns]))
    return tuple(table.columns), columns
