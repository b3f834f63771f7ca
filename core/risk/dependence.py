"""One sample of two holdings in depth: both kinds of margin, every copula, and joint crashes."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
import scipy

from core.copulas.copula import Copula
from core.copulas.fit import check_dependence, rank_copulas
from core.risk.models.margins import RAREST
from core.risk.models.simple import tail_count
from core.volatility.garch.inference import GarchFit, fit_garch
from core.volatility.msm.fit import MsmFit, fit_msm
from core.work import Progress, stage

HORIZONS = (1, 5, 22, 66)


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
        return pd.DataFrame(
            scipy.special.ndtri(uniforms.to_numpy()), uniforms.index, uniforms.columns
        )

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
    garch = {name: fit_garch(each, HORIZONS[-1]) for name, each in centred.items()}
    found = {
        "msm": {name: fit.uniforms for name, fit in msm.items()},
        "garch": {
            name: scipy.special.ndtr(centred[name] / fit.volatility) for name, fit in garch.items()
        },
    }
    uniforms = {key: pd.DataFrame(each).clip(RAREST, 1 - RAREST) for key, each in found.items()}
    if progress:
        progress(0.6, "Fitting the copulas")
    rankings = {margin: rank_copulas(each) for margin, each in uniforms.items()}
    return Dependence(returns, msm, garch, uniforms, rankings)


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
    logs = copula.log_density(scipy.special.ndtr(points) if normal else points).ravel()
    logs -= (points**2).sum(axis=-1).ravel() / 2 if normal else 0
    order = np.argsort(logs)
    masses = np.exp(logs[order] - logs.max()).cumsum()
    return np.asarray(1 - np.interp(logs, logs[order], masses / masses[-1]).reshape(len(axis), -1))
