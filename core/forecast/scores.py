"""How good forecasts were: tests of two sets of losses, Brier skill, and reliability."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from core.data.checks import Floats

_BINS = (0, 0.02, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 1)
FEWEST_CASES = 5


@dataclass(frozen=True)
class Skill:
    forecasts: int
    cases: int  # separate runs of forecasts after which the event happened
    expected: float  # the mean chance
    happened: float  # the share after which it did
    skill: float | None  # 1 - the Brier score over the walk's; None with too few cases either way
    error: float | None


def mean_error(values: Floats, overlap: int) -> float:
    """The standard error of a mean whose terms each share data with the next `overlap`.

    Newey and West (1987), over twice the overlap, since their weights halve it, or over the cube
    root of the count if that is more.
    """
    count, centred = len(values), values - values.mean()
    lags = min(max(2 * overlap, round(count ** (1 / 3))), count - 1)
    variance = centred @ centred + 2 * sum(
        (1 - lag / (lags + 1)) * (centred[lag:] @ centred[:-lag]) for lag in range(1, lags + 1)
    )
    return math.sqrt(max(variance, 0)) / count


def diebold_mariano(errors: Floats, reference: Floats, step: int) -> tuple[float, float]:
    """The statistic, above zero if `errors` are the larger in square, and its two-sided p-value.

    Diebold and Mariano (1995), with the small-sample factor and the t distribution of Harvey,
    Leybourne and Newbold (1997).
    """
    gaps, count = errors**2 - reference**2, len(errors)
    if (error := mean_error(gaps, step - 1)) == 0:
        return 0.0, 1.0
    factor = math.sqrt((count + 1 - 2 * step + step * (step - 1) / count) / count)
    statistic = float(factor * gaps.mean() / error)
    return statistic, float(2 * scipy.special.stdtr(count - 1, -abs(statistic)))


def brier_skill(forecasts: pd.DataFrame, walk: pd.DataFrame, overlap: int) -> Skill | None:
    """Both have `chance` and `happened` on the same dates. None if there are no forecasts.

    A date may have several rows, which are summed before the error is measured.
    """
    if forecasts.empty:
        return None
    ours, theirs = (
        ((each["chance"] - each["happened"]) ** 2).groupby(level=0).sum().to_numpy()
        for each in (forecasts, walk)
    )
    happened = forecasts["happened"].to_numpy()
    cases, skill, error = _runs(happened), None, None
    if min(cases, _runs(~happened)) >= FEWEST_CASES and theirs.sum() > 0:
        ratio = float(ours.sum() / theirs.sum())
        skill, error = 1 - ratio, mean_error(ours - ratio * theirs, overlap) / theirs.mean()
    expected = float(forecasts["chance"].mean())
    return Skill(len(forecasts), cases, expected, float(happened.mean()), skill, error)


def reliability(forecasts: pd.DataFrame) -> pd.DataFrame:
    """For each band of chances: their mean, the share that `happened`, and their `count`."""
    bands = forecasts.groupby(np.digitize(forecasts["chance"], _BINS[1:-1]))
    return bands.mean().assign(count=bands.size())


def _runs(flags: np.ndarray) -> int:
    return int(flags[0] + (flags[1:] & ~flags[:-1]).sum())
