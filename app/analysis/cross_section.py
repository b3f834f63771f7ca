"""Many series side by side: their features, how they fall together, and their CDaR factors."""

from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np
import pandas as pd

from app.analysis.universes import Members
from app.services import services
from core.data.quality import quality_notes
from core.errors import InputError
from core.leadtime.association import MEASURES, Associations, associations
from core.leadtime.features import Features, features
from core.leadtime.surface import Factorisation, factorise
from core.work import Progress, stage

HORIZON = 22
MEASURE = "spearman"  # unlike Pearson's, it is not ruled by the few largest drawdowns
_FEWEST_PAIRS = 3


@dataclass(frozen=True)
class CrossSection:
    """A part that could not be computed holds the reason instead."""

    features: Features
    associations: Associations | str
    factors: Factorisation | str
    step: str  # the distance between prices, in words
    warnings: list[str]

    @property
    def left_out(self) -> dict[str, str]:
        """The series that any part does without, each with its first reason."""
        reasons = dict(self.features.left_out)
        for part in (self.factors, self.associations):
            if not isinstance(part, str):
                reasons = part.left_out | reasons
        return reasons

    def by_series(self) -> pd.DataFrame:
        """The features; and where there are factors, those too, the riskiest series first."""
        if isinstance(self.factors, str):
            return self.features.table
        return self.features.table.join(self.factors.summary).sort_values("risk", ascending=False)


def compare_series(
    members: Members,
    only_complete: bool,
    horizon: int,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> CrossSection:
    """All of it at once, so that there is one bar to watch and one thing to cancel."""
    universe = members.load(stage(progress, 0, 0.15))
    universe = universe.complete() if only_complete else universe
    table = features(universe, horizon, stage(progress, 0.15, 0.35), in_logs=False)
    pairs: Associations | str
    factors: Factorisation | str
    try:
        pairs = associations(universe, horizon, executor, stage(progress, 0.35, 0.85))
    except InputError as error:
        pairs = str(error)
    try:  # cached on its own, since it is the same for every horizon
        factors = services().cache.call(factorise, universe, executor, stage(progress, 0.85, 1))
    except InputError as error:
        factors = str(error)
    warnings = [note for prices in universe.prices.values() for note in quality_notes(prices)]
    return CrossSection(table, pairs, factors, universe.step, warnings)


def closest_pair(pairs: pd.DataFrame) -> tuple[pd.Series, float]:
    """The pair that falls together the most by `MEASURE`, and that measure's median."""
    return pairs.iloc[int(pairs[MEASURE].argmax())], float(pairs[MEASURE].median())


def agreement_of(pairs: pd.DataFrame) -> pd.DataFrame | None:
    """The rank correlation of each two measures over the pairs; None with too few of those."""
    return pairs[list(MEASURES)].corr("spearman") if len(pairs) >= _FEWEST_PAIRS else None


def risk_terciles(factors: Factorisation) -> list[pd.Index]:
    """The series in three groups, the least risky first; no groups of fewer than three series."""
    names = factors.summary["risk"].sort_values().index
    if len(names) < 3:
        return []
    return [names[rows] for rows in np.array_split(np.arange(len(names)), 3)]


def square_root_profile(horizons: pd.Index) -> pd.Series:
    """The horizon profile, of unit length, of risk that grows as the square root of time."""
    roots = np.sqrt(horizons.to_numpy())
    return pd.Series(roots / np.linalg.norm(roots), horizons)
