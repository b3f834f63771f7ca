"""One sample of two holdings in depth: both kinds of margin, every copula, and joint crashes."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from core.copulas.copula import Copula
from core.copulas.fit import check_dependence, rank_copulas
from core.data.checks import kernel_array
from core.risk.models.margins import RAREST
from core.risk.models.simple import tail_count
from core.volatility.garch import fit_windows
from core.volatility.msm.fit import MsmFit, fit_msm
from core.work import Progress, stage

HORIZONS = (1, 5, 22, 66)


@dataclass(frozen=True)
class GarchFit:
    """A normal GARCH(1,1) of centred returns, in their own unit."""

    params: pd.Series  # omega, alpha, beta
    std_errors: pd.Series  # robust to shocks that are not normal
    loglik: float
    volatility: pd.Series
    cumulative: pd.Series  # by step: the volatility of the sum of the returns so far


@dataclass(frozen=True)
class Dependence:
    returns: pd.DataFrame
    msm: dict[Any, MsmFit]  # by holding
    garch: dict[Any, GarchFit]
    uniforms: dict[str, pd.DataFrame]  # by margin
    rankings: dict[str, pd.DataFrame]  # as `rank_copulas` gives them

    def shocks(self, margin: str) -> pd.DataFrame:
        """The uniforms as normal scores: independent standard normals, if the margin is right."""
        uniforms = self.uniforms[margin]
        return pd.DataFrame(ndtri(uniforms.to_numpy()), uniforms.index, uniforms.columns)

    def outlook(self, name: Any) -> pd.DataFrame:
        """By horizon: the volatility of the whole return until then, by each margin."""
        by_msm = self.msm[name].forecast_volatility(HORIZONS[-1])["cumulative"]
        return pd.DataFrame({"msm": by_msm, "garch": self.garch[name].cumulative}).loc[[*HORIZONS]]


def fit_dependence(returns: pd.DataFrame, k: int, progress: Progress | None = None) -> Dependence:
    """The two steps of Segnon and Trede's (2017) section 4.2, on returns without blanks."""
    check_dependence(list(returns.columns), returns.to_numpy().T)
    centred, share = returns - returns.mean(), 0.5 / returns.shape[1]
    msm = {
        name: fit_msm(centred[name], k, progress=stage(progress, at * share, (at + 1) * share))
        for at, name in enumerate(returns)
    }
    garch = {name: fit_garch(each) for name, each in centred.items()}
    found = {
        "msm": {name: fit.uniforms for name, fit in msm.items()},
        "garch": {name: ndtr(centred[name] / fit.volatility) for name, fit in garch.items()},
    }
    uniforms = {key: pd.DataFrame(each).clip(RAREST, 1 - RAREST) for key, each in found.items()}
    if progress:
        progress(0.6, "Fitting the copulas")
    rankings = {margin: rank_copulas(each) for margin, each in uniforms.items()}
    return Dependence(returns, msm, garch, uniforms, rankings)


def fit_garch(centred: pd.Series) -> GarchFit:
    """By arch, for its standard errors, from the highest of the peaks that our own search finds."""
    from arch import arch_model  # arch takes a second to import

    scale = centred.std()
    scaled = kernel_array(centred / scale)
    first = fit_windows(scaled[None, None], np.zeros(1, np.int64), 1, None).parameters[0, 0, 2:5]
    start = np.clip(first * [1, 0.9999, 0.9999], 1e-7, 5)  # just inside arch's bounds
    fit = arch_model(scaled, mean="zero", rescale=False).fit(
        disp="off", starting_values=start, show_warning=False
    )
    names, units = ["omega", "alpha", "beta"], np.array([scale**2, 1, 1])
    try:
        variances = np.diag(fit.param_cov)
    except np.linalg.LinAlgError:  # a parameter has no effect
        variances = np.full(3, np.nan)
    ahead = fit.forecast(horizon=HORIZONS[-1]).variance.to_numpy()[-1]
    return GarchFit(
        pd.Series(units * np.asarray(fit.params), names),
        pd.Series(units * np.sqrt(np.where(variances > 0, variances, np.nan)), names),
        fit.loglikelihood - len(scaled) * np.log(scale),
        pd.Series(scale * np.asarray(fit.conditional_volatility), centred.index),
        pd.Series(scale * np.sqrt(ahead.cumsum()), pd.RangeIndex(1, len(ahead) + 1)),
    )


def joint_extremes(table: pd.DataFrame, tail: float) -> pd.DataFrame:
    """A row for each pair of columns, `first` and `second`: each one's lowest `tail` is `days`
    rows, of which they share `crashes`; of their highest they share `rallies`. Values that tie with
    one outside the tail are outside too."""
    days, pairs = tail_count(tail, len(table)), list(combinations(range(table.shape[1]), 2))
    first, second = np.array(pairs).reshape(-1, 2).T
    found = {"first": table.columns[first], "second": table.columns[second], "days": days}
    for name, values in (("crashes", table), ("rallies", -table)):
        inside = (values.rank(method="max") <= days).to_numpy(float)
        found[name] = (inside.T @ inside)[first, second].astype(int)
    return pd.DataFrame(found).assign(correlation=table.corr().to_numpy()[first, second])


def chances_together(copula: Copula, tail: float) -> tuple[float, float]:
    """The chance that one is in its lowest `tail` when the other is; and in its highest."""
    low, high = copula.cdf([[tail, tail], [1 - tail, 1 - tail]])
    return float(low / tail), float(max(high - 1 + 2 * tail, 0) / tail)


def enclosed_shares(copula: Copula, axis: np.ndarray, *, normal: bool) -> np.ndarray:
    """On the square grid of an evenly spaced `axis`, of uniforms or of `normal` scores: the share
    of all draws that lie where the density is higher. Its contour at 0.9 encloses 90% of them."""
    points = np.stack(np.meshgrid(axis, axis), axis=-1)
    logs = copula.log_density(ndtr(points) if normal else points).ravel()
    logs -= (points**2).sum(axis=-1).ravel() / 2 if normal else 0
    order = np.argsort(logs)
    masses = np.exp(logs[order] - logs.max()).cumsum()
    return np.asarray(1 - np.interp(logs, logs[order], masses / masses[-1]).reshape(len(axis), -1))
