"""The distributions fitted to crash times, and their densities in the units that are shown."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from app.analysis.crash_clock import Clock
from core.crash.comparison import REAL, Comparison
from core.crash.distributions import (
    DISTRIBUTIONS,
    POSITIVE_DISTRIBUTIONS,
    best_distribution,
    ranked,
)
from core.crash.distributions import Distribution as Distribution
from core.crash.histogram import speed_histogram, time_histogram
from core.crash.models import MODELS
from core.crash.survival import SPEEDS, Durations
from core.data.checks import Floats
from core.errors import InputError

_POINTS = 300


@dataclass(frozen=True)
class Densities:
    edges: Floats  # of the real spells' histogram
    heights: Floats
    curves: pd.DataFrame  # a column for each fit, over the histogram's range
    distributions: dict[str, str]  # the name of each column's


def time_behind(measure: str) -> str:
    """A speed is a fixed distance over a time, so it is that time which is fitted."""
    return SPEEDS.get(measure, measure)


def ranked_fits(clock: Clock, time: str) -> pd.DataFrame:
    """By distribution, the lowest AIC first, in the timescale's unit."""
    return ranked(clock.spells(time).scaled(clock.scale.per_bar)).drop(columns="law")


def best_fits(fits: pd.DataFrame) -> tuple[str, str]:
    """By AIC, and by BIC."""
    return str(fits["aic"].idxmin()), str(fits["bic"].idxmin())


def real_densities(clock: Clock, measure: str) -> Densities:
    """Of every distribution, the lowest AIC first."""
    spells = clock.spells(time_behind(measure))
    return _densities(clock, measure, spells, {each.name: each for each in ranked(spells)["law"]})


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


def _densities(
    clock: Clock, measure: str, spells: Durations, fits: Mapping[str, Distribution]
) -> Densities:
    is_speed = measure in SPEEDS
    distance = clock.level if measure == "crash_speed" else clock.level - clock.recovery
    edges, heights = speed_histogram(spells, distance) if is_speed else time_histogram(spells)
    unit = clock.scale.speed_factor if is_speed else clock.scale.per_bar
    grid = np.linspace(edges[0], edges[-1], _POINTS)
    curves = {
        name: fit.speed_density(grid, distance) if is_speed else fit.density(grid)
        for name, fit in fits.items()
    }
    names = {name: fit.name for name, fit in fits.items()}
    return Densities(edges * unit, heights / unit, pd.DataFrame(curves, grid * unit) / unit, names)
