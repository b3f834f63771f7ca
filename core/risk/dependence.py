"""One sample of two holdings in depth: both kinds of margin, every copula, and joint crashes."""

from dataclasses import dataclass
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
    """The fits with MSM margins, with GARCH margins, or with both once joined by `beside`."""

    returns: pd.DataFrame
    msm: dict[Any, MsmFit]  # by holding
    garch: dict[Any, GarchFit]
    uniforms: dict[str, pd.DataFrame]  # by margin
    rankings: dict[str, pd.DataFrame]  # as `rank_copulas` gives them

    def beside(self, other: "Dependence") -> "Dependence":
        """With the fits of both, which are of the same returns."""
        return Dependence(
            self.returns,
            self.msm | other.msm,
            self.garch | other.garch,
            self.uniforms | other.uniforms,
            self.rankings | other.rankings,
        )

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


def fit_dependence(returns: pd.DataFrame, k: int) -> Dependence:
    """The two steps of Segnon and Trede's (2017) section 4.2, on returns without blanks."""
    return on_msm(returns, k).beside(on_garch(returns))


def on_msm(returns: pd.DataFrame, k: int, progress: Progress | None = None) -> Dependence:
    centred, share = _centred(returns), 0.8 / returns.shape[1]
    fits = {
        name: fit_msm(centred[name], k, progress=stage(progress, at * share, (at + 1) * share))
        for at, name in enumerate(returns)
    }
    uniforms = _inside({name: fit.uniforms for name, fit in fits.items()})
    return Dependence(returns, fits, {}, {"msm": uniforms}, {"msm": rank_copulas(uniforms)})


def on_garch(returns: pd.DataFrame) -> Dependence:
    centred = _centred(returns)
    fits = {name: fit_garch(each, HORIZONS[-1]) for name, each in centred.items()}
    uniforms = _inside(
        {name: scipy.special.ndtr(centred[name] / fit.volatility) for name, fit in fits.items()}
    )
    return Dependence(returns, {}, fits, {"garch": uniforms}, {"garch": rank_copulas(uniforms)})


def _centred(returns: pd.DataFrame) -> pd.DataFrame:
    check_dependence(list(returns.columns), returns.to_numpy().T)
    return returns - returns.mean()


def _inside(uniforms: dict[Any, pd.Series]) -> pd.DataFrame:
    return pd.DataFrame(uniforms).clip(RAREST, 1 - RAREST)


def joint_extremes(table: pd.DataFrame, tail: float, most: int | None = None) -> pd.DataFrame:
    """A row for each pair of columns, `first` and `second`: each one's lowest `tail` is `days`
    rows, of which they share `crashes`; of their highest they share `rallies`. Values that tie with
    one outside the tail are outside too. With `most`, only so many, the most crashes first."""
    values, days = table.to_numpy(float), tail_count(tail, len(table))
    (first, second), counts = np.triu_indices(table.shape[1], 1), {}
    for name, signed in (("crashes", values), ("rallies", -values)):
        outside = np.partition(signed, days, axis=0)[days] if days < len(table) else np.inf
        inside = (signed < outside).astype(np.float32)
        counts[name] = (inside.T @ inside)[first, second].astype(int)
    rows = np.arange(len(first)) if most is None else np.argsort(-counts["crashes"], kind="stable")
    rows = rows[:most]
    first, second, centred = first[rows], second[rows], values - values.mean(axis=0)
    sizes = np.where(np.ptp(values, axis=0) > 0, np.linalg.norm(centred, axis=0), np.nan)
    correlation = (centred.T @ centred)[first, second] / (sizes[first] * sizes[second])
    found = {"first": table.columns[first], "second": table.columns[second], "days": days}
    found |= {name: each[rows] for name, each in counts.items()}
    return pd.DataFrame(found, rows).assign(correlation=correlation.clip(-1, 1))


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
