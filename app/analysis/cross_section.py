"""Many series side by side: how they fall together, their features, and their CDaR factors."""

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from app.analysis.portfolio import Span
from app.analysis.universes import Members
from app.services import services
from core.data.quality import quality_notes
from core.errors import InputError
from core.leadtime.association import MEASURES, Associations, associations, clustered
from core.leadtime.features import Features, features
from core.leadtime.surface import Factorisation, factorise
from core.leadtime.universe import Universe
from core.leadtime.windows import log_prices
from core.work import Progress, stage

HORIZON = 22
MEASURE = "spearman"  # unlike Pearson's, it is not ruled by the few largest drawdowns
MOST_PAIRS, MOST_DOTS = 2000, 600  # that are listed, and drawn
_MOST_CELLS = 1000  # along a side of the heatmap
_FEWEST_PAIRS, _BINS = 3, 20


@dataclass(frozen=True)
class Pairs:
    """What is shown of the pairs, of which there may be millions. Each dict is by measure."""

    series: int
    count: int  # of those that have every measure
    median: float  # of `MEASURE`
    least_alike: tuple[str, float]  # the series of the lowest mean `MEASURE`, and that mean
    ranked: dict[str, pd.DataFrame]  # the highest first; of many, only the two ends
    heatmaps: dict[str, pd.DataFrame]  # alike series side by side
    cell: int  # series that a row of a heatmap averages
    blank: dict[str, int]  # pairs without that measure
    histograms: dict[str, tuple[np.ndarray, np.ndarray]]  # counts, and their edges
    dots: pd.DataFrame  # a sample
    agreement: pd.DataFrame | None  # the measures' rank correlations; None with too few pairs


@dataclass(frozen=True)
class Together:
    pairs: Pairs | str  # or why there is none
    span: Span
    step: str  # the distance between prices, in words
    left_out: dict[str, str]
    warnings: list[str]


@dataclass(frozen=True)
class Factors:
    found: Factorisation | str  # or why there is none
    step: str


@dataclass(frozen=True)
class Profiles:
    features: Features
    table: pd.DataFrame  # the features; where there are factors those too, the riskiest first
    left_out: dict[str, str]  # of either, each series with its first reason


def falling_together(
    members: Members,
    only_complete: bool,
    horizon: int,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Together:
    universe = _universe(members, only_complete, stage(progress, 0, 0.15))
    pairs: Pairs | str
    try:
        found = associations(universe, horizon, executor, stage(progress, 0.15, 0.9))
    except InputError as error:
        long_enough = partial(log_prices, horizon=horizon, windows=2)
        pairs, left_out = str(error), universe.each(long_enough, "")[1]  # raises if none is
    else:
        pairs, left_out = summarise(found, stage(progress, 0.9, 1)), found.left_out
    used = [each.index for name, each in universe.prices.items() if name not in left_out]
    span = min(each[0] for each in used), max(each[-1] for each in used)
    warnings = [note for prices in universe.prices.values() for note in quality_notes(prices)]
    return Together(pairs, span, universe.step, left_out, warnings)


def summarise(found: Associations, progress: Progress) -> Pairs | str:
    if (pairs := found.pairs()).empty:
        fewest = found.fewest_dates
        return f"A pair needs {fewest} shared dates with full windows, and none has them."
    ranked, heatmaps, cell = {}, {}, -(-len(found.names) // _MOST_CELLS)
    for done, measure in enumerate(MEASURES):
        progress(done / len(MEASURES), "Sorting the pairs")
        order = np.argsort(-pairs[measure].to_numpy(), kind="stable")
        if len(order) > MOST_PAIRS:
            order = np.append(order[: MOST_PAIRS // 2], order[-MOST_PAIRS // 2 :])
        ranked[measure] = pairs.iloc[order]
        heatmaps[measure] = _in_cells(clustered(found.table(measure)), cell)
    table = found.table(MEASURE)
    means = ((table.sum() - 1) / (table.count() - 1)).dropna()  # without the diagonal
    return Pairs(
        len(found.names),
        len(pairs),
        float(pairs[MEASURE].median()),
        (str(means.idxmin()), float(means.min())),
        ranked,
        heatmaps,
        cell,
        dict(zip(MEASURES, np.isnan(found.values).sum(axis=1).tolist(), strict=True)),
        {each: np.histogram(pairs[each], _BINS) for each in MEASURES},
        pairs.sample(min(len(pairs), MOST_DOTS), random_state=0),
        pairs[list(MEASURES)].corr("spearman") if len(pairs) >= _FEWEST_PAIRS else None,
    )


def factors_of(
    members: Members,
    only_complete: bool,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Factors:
    """The same for every horizon."""
    universe = _universe(members, only_complete, stage(progress, 0, 0.3))
    try:
        return Factors(factorise(universe, executor, stage(progress, 0.3, 1)), universe.step)
    except InputError as error:
        return Factors(str(error), universe.step)


def profiles_of(
    members: Members,
    only_complete: bool,
    horizon: int,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Profiles:
    universe = _universe(members, only_complete, stage(progress, 0, 0.15))
    own = features(universe, horizon, stage(progress, 0.15, 0.5), in_logs=False)
    later = stage(progress, 0.5, 1)
    factors = services().cache.call(factors_of, members, only_complete, executor, later).found
    if isinstance(factors, str):
        return Profiles(own, own.table, own.left_out)
    table = own.table.join(factors.summary).sort_values("risk", ascending=False)
    return Profiles(own, table, factors.left_out | own.left_out)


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


def _universe(members: Members, only_complete: bool, progress: Progress) -> Universe:
    universe = members.load(progress)
    return universe.complete() if only_complete else universe


def _in_cells(table: pd.DataFrame, size: int) -> pd.DataFrame:
    """The mean of each block of `size` neighbours by as many, under their names."""
    if size > 1:
        names = list(map(str, table.index))
        starts, values = np.arange(0, len(table), size), table.to_numpy()
        sums, counts = (
            np.add.reduceat(np.add.reduceat(each, starts, axis=0), starts, axis=1)
            for each in (np.nan_to_num(values), np.isfinite(values).astype(np.int32))
        )
        labels = [", ".join(names[start : start + size]) for start in starts]
        table = pd.DataFrame(sums / np.where(counts, counts, np.nan), labels, labels)
    return table.astype(np.float32)
