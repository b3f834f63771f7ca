"""The distributions fitted to crash times, and their densities in the units that are shown."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from app.analysis.crash_clock import Clock
from core.crash.comparison import REAL, Comparison
from core.crash.distributions import (
    DISTRIBUTIONS,
    POSITIVE_DISTRIBUTIONS,
    best_distribution,
    divergence,
    ranked,
)
from core.crash.distributions import Distribution as Distribution
from core.crash.histogram import speed_histogram, time_histogram
from core.crash.models import MODELS
from core.crash.survival import SPEEDS, Durations, Speeds, speeds
from core.data.checks import Floats
from core.errors import InputError

_POINTS = 300
FROM_TIME = "from_time"  # the density of a speed that follows from the best fit to its time


@dataclass(frozen=True)
class Densities:
    edges: Floats  # of the real spells' histogram
    heights: Floats
    curves: pd.DataFrame  # a column for each fit, over the histogram's range
    distributions: dict[str, str]  # the name of each column's


def time_behind(measure: str) -> str:
    """A speed is a fixed distance over a time."""
    return SPEEDS.get(measure, measure)


def ranked_fits(clock: Clock, measure: str) -> pd.DataFrame:
    """By distribution, the lowest AIC first, in the units that are shown."""
    sample = _as_shown(clock, measure, clock.spells(time_behind(measure)))
    return ranked(sample).drop(columns="distribution")


def model_fits(clock: Clock, measure: str, comparison: Comparison, distance: str) -> pd.DataFrame:
    """A row for the real path and for each other that gets there often enough: its `spells`, the
    AIC of every distribution, the `chosen` one with its `parameters`, and its `divergence` from the
    real one. `distance` names the distribution, or else each takes its best positive one."""
    names = [distance] if distance in DISTRIBUTIONS else list(POSITIVE_DISTRIBUTIONS)

    def fitted(path: str) -> tuple[Distribution, dict[str, object]]:
        spells = comparison.paths[path].spells[time_behind(measure), clock.level]
        fits = ranked(_as_shown(clock, measure, spells))
        best: Distribution = fits["distribution"][str(fits["aic"][names].idxmin())]
        figures = {"spells": spells.count, "chosen": best.name, "parameters": best.parameters}
        return best, figures | {str(name): aic for name, aic in fits["aic"].items()}

    real, first = fitted(REAL)
    rows = {REAL: first}
    for path in comparison.candidates:
        with suppress(InputError):
            own, row = fitted(path)
            rows[path] = row | {"divergence": divergence(own, real)}
    columns = ["spells", *DISTRIBUTIONS, "chosen", "parameters", "divergence"]
    return pd.DataFrame(list(rows.values()), list(rows), columns)


def best_fits(fits: pd.DataFrame) -> tuple[str, str]:
    """By AIC, and by BIC."""
    return str(fits["aic"].idxmin()), str(fits["bic"].idxmin())


def real_densities(clock: Clock, measure: str) -> Densities:
    """Of every distribution, the lowest AIC first. Those of a speed are fitted to the speeds, and
    followed by the one `FROM_TIME`."""
    spells = clock.spells(time_behind(measure))
    if measure not in SPEEDS:
        return _densities(clock, measure, spells, dict(ranked(spells)["distribution"]))
    found = _densities(clock, measure, spells, {FROM_TIME: best_distribution(spells)})
    fits, grid = ranked(_as_shown(clock, measure, spells))["distribution"], found.curves.index
    direct = {str(name): fit.density(grid.to_numpy()) for name, fit in fits.items()}
    curves = pd.DataFrame(direct, grid).join(found.curves)
    return replace(found, curves=curves, distributions={n: n for n in direct} | found.distributions)


def model_densities(clock: Clock, measure: str, comparison: Comparison, distance: str) -> Densities:
    """Of the real times, and of each model that gets there often enough. Each has the distribution
    that `distance` names, or else its own best positive one."""
    names = [distance] if distance in DISTRIBUTIONS else POSITIVE_DISTRIBUTIONS
    key = time_behind(measure), clock.level
    real = comparison.paths[REAL].spells[key]
    fits = {REAL: best_distribution(real, names)}
    for model in MODELS:
        with suppress(InputError):
            fits[model] = best_distribution(comparison.paths[model].spells[key], names)
    return _densities(clock, measure, real, fits)


def _distance(clock: Clock, speed: str) -> float:
    return clock.level if speed == "crash_speed" else clock.level - clock.recovery


def _as_shown(clock: Clock, measure: str, spells: Durations) -> Durations | Speeds:
    """Times in the timescale's unit, or their speeds in basis points per unit."""
    if measure in SPEEDS:
        return speeds(spells, _distance(clock, measure) * clock.scale.speed_factor)
    return spells.scaled(clock.scale.per_bar)


def _densities(
    clock: Clock, measure: str, spells: Durations, fits: Mapping[str, Distribution]
) -> Densities:
    is_speed, distance = measure in SPEEDS, _distance(clock, measure)
    edges, heights = speed_histogram(spells, distance) if is_speed else time_histogram(spells)
    unit = clock.scale.speed_factor if is_speed else clock.scale.per_bar
    grid = np.linspace(edges[0], edges[-1], _POINTS)
    curves = {
        name: fit.speed_density(grid, distance) if is_speed else fit.density(grid)
        for name, fit in fits.items()
    }
    names = {name: fit.name for name, fit in fits.items()}
    return Densities(edges * unit, heights / unit, pd.DataFrame(curves, grid * unit) / unit, names)
