"""What a pair's fitted copulas say, and what to doubt about them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from app.analysis.pair import Pair, shared_extremes
from core.copulas.copula import FAMILIES
from core.copulas.fit import CopulaFit
from core.risk.dependence import Dependence, chances_together, enclosed_shares

_TAILS = (0.1, 0.05, 0.01, 0.001)
_FEWEST_COUNTED = 5
_MOST_UNCHANGED = 0.1


@dataclass(frozen=True)
class Copulas:
    """Every family, fitted on one kind of margin."""

    fits: Dependence
    margin: str

    @property
    def ranking(self) -> pd.DataFrame:
        return self.fits.rankings[self.margin]

    def fit(self, family: str = "") -> CopulaFit:
        """Without a `family`, the best."""
        return self.ranking["fit"][family or self.ranking.index[0]]  # type: ignore[no-any-return]

    def by_depth(self, family: str = "") -> pd.DataFrame:
        """The chance that one is in a tail when the other is: as seen in the `returns` and the
        `shocks`, where enough can be counted, and by the `picked` and the `gaussian` copula."""
        picked, gaussian = self.fit(family), self.fit("gaussian")
        samples = {"returns": self.fits.returns, "shocks": self.fits.uniforms[self.margin]}
        rows = {}
        for side, (word, kind) in enumerate((("Worst", "crashes"), ("Best", "rallies"))):
            for tail in _TAILS:
                row = {name: _seen(sample, tail, kind) for name, sample in samples.items()}
                row["picked"] = chances_together(picked, tail)[side]
                row["gaussian"] = chances_together(gaussian, tail)[side]
                rows[f"{word} {100 * tail:g}%"] = row
            rows[f"{word}, in the limit"] = {"picked": picked.tail_dependence[side], "gaussian": 0}
        return pd.DataFrame(list(rows.values()), list(rows))

    def contours(self, family: str, *, normal: bool) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
        """The shocks, as uniforms or `normal` scores; a grid's axis; and its `enclosed_shares`."""
        points = self.fits.shocks(self.margin) if normal else self.fits.uniforms[self.margin]
        axis = np.linspace(-4.5, 4.5, 161) if normal else (np.arange(160) + 0.5) / 160
        return points, axis, enclosed_shares(self.fit(family), axis, normal=normal)


def copula_verdict(best: CopulaFit) -> str:
    if best.bic > 0:  # independence has a BIC of 0
        return "With volatility taken out, no copula fits clearly better than independence."
    return f"With volatility taken out, the {FAMILIES[best.family].title} copula fits best."


def cautions(pair: Pair, fits: Dependence) -> list[str]:
    found = [*pair.warnings]
    if pair.closes_differ:
        found.append(
            "The two close at different times, so one crash can fall on two dates and these "
            "figures understate it."
        )
    for name, returns in pair.returns.items():
        if (unchanged := (returns == 0).mean()) > _MOST_UNCHANGED:
            found.append(
                f"{name} is unchanged on {unchanged:.0%} of the dates, which neither volatility "
                "model allows for: the fits are unreliable."
            )
        elif name in fits.msm and not fits.msm[name].converged:
            found.append(f"The MSM fit of {name} did not converge.")
    return found


def _seen(sample: pd.DataFrame, tail: float, kind: str) -> float:
    seen = shared_extremes(sample, tail).iloc[0]
    return float(seen[kind]) if seen["days"] >= _FEWEST_COUNTED else np.nan
