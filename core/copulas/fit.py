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
# A series merely copies the others if they leave less than this share of its variance unexplained.
LEAST_OWN_SHARE = 1e-5


@dataclass(frozen=True)
class CopulaFit(Copula):
    loglik: float
    aic: float
    bic: float
    observations: int


def fit_copula(uniforms: Any, family: str) -> CopulaFit:
    """Fit a copula to uniforms by maximum likelihood.

    It maximises `sum(log c(u[t]))` for the copula's density c: the second step of a two-step fit,
    as in Segnon and Trede (2017).

    Parameters
    ----------
    uniforms : pandas.DataFrame, array or dict of columns
        A column a series, strictly between 0 and 1: a margin's probabilities, or ranks over n + 1.
        Rows with a blank are left out.
    family : str
        gaussian, student, plackett, clayton, rotated_clayton, sjc, frank, gumbel or rotated_gumbel;
        `make_copula` lists their parameters. All but plackett and sjc take more than two series.
        Clayton, Gumbel and sjc know no negative dependence, and end at or near independence where
        there is only that.

    Returns
    -------
    CopulaFit
        With `params` (a Series), `loglik`, `aic`, `bic` and the number of `observations`;
        `density`, `log_density`, `sample` and `pair`; and for two series `tail_dependence` (lower,
        upper), `cdf` and `conditional`.

    Raises
    ------
    InputError
        If the family is unknown or cannot join so many series; there are under 2 columns, or fewer
        full rows than 10 or the columns plus 2; a value is out of range; or a column is constant or
        determined by the others.

    Examples
    --------
    >>> import pandas as pd
    >>> from arch.data import nasdaq, sp500
    >>> from core.copulas import fit_copula
    >>> prices = pd.DataFrame({"S&P": sp500.load()["Close"], "NASDAQ": nasdaq.load()["Close"]})
    >>> returns = prices.pct_change()[-500:]
    >>> uniforms = returns.rank() / (len(returns) + 1)
    >>> fit_copula(uniforms, "gaussian").params.round(2).to_dict()
    {'rho': 0.92}
    """
    names, columns = _checked(uniforms)
    kind, rows = find_family(family, len(names)), len(columns[0].below)
    values = kind.fit(columns)
    loglik = float(kind.log_density(columns, *values).sum())
    count = sum(math.comb(len(names), 2) if np.ndim(each) else 1 for each in values)
    aic, bic = 2 * count - 2 * loglik, math.log(rows) * count - 2 * loglik
    return CopulaFit(family, names, values, loglik, aic, bic, rows)


def rank_copulas(uniforms: Any) -> pd.DataFrame:
    """Fit every copula family that applies, and rank them by `AIC = 2 * parameters - 2 * loglik`.

    Parameters
    ----------
    uniforms : pandas.DataFrame, array or dict of columns
        A column a series, strictly between 0 and 1: a margin's probabilities, or ranks over n + 1.
        Rows with a blank are left out.

    Returns
    -------
    pandas.DataFrame
        By family, lowest AIC first: `loglik`, `aic`, `bic`, and the `fit` as `fit_copula` gives it.
        With more than two series, plackett and sjc are left out.

    Raises
    ------
    InputError
        If the uniforms are unfit, as for `fit_copula`.

    Examples
    --------
    >>> from core.copulas import make_copula, rank_copulas
    >>> uniforms = make_copula("clayton", theta=3).sample(1000)
    >>> rank_copulas(uniforms).index[0]
    'clayton'
    """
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
