"""Times that the end of a period may cut short, and their nonparametric estimates."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.data.checks import Floats
from core.errors import InputError

# Each time of `crash_times`, and the column that says whether it ran to its end.
MEASURES = {"first_passage": "crashed", "time_to_crash": "crashed", "recovery_time": "recovered"}
SPEEDS = {"crash_speed": "time_to_crash", "recovery_speed": "recovery_time"}
HEAVY_CENSORING = 0.3  # beyond which the 2021 paper found its fits unreliable


@dataclass(frozen=True)
class Durations:
    """The distinct times, ascending, with how many spells `ended` and were `censored` at each."""

    times: Floats
    ended: Floats
    censored: Floats

    @property
    def count(self) -> int:
        return int(self.ended.sum() + self.censored.sum())

    @property
    def censoring(self) -> float:
        return float(self.censored.sum() / self.count) if self.count else np.nan

    def scaled(self, factor: float) -> "Durations":
        """In another unit of time."""
        return Durations(self.times * factor, self.ended, self.censored)

    def survival(self) -> pd.Series:
        """Kaplan and Meier's (1958) estimate of the share that lasts beyond each time."""
        at_risk = (self.ended + self.censored)[::-1].cumsum()[::-1]
        return pd.Series(np.cumprod(1 - self.ended / at_risk), self.times)

    def quantile(self, share: float) -> float:
        """The first time by which that share has ended; NaN if it never does."""
        reached = self.times[self.survival().to_numpy() <= 1 - share + 1e-12]
        return float(reached[0]) if len(reached) else np.nan

    def gap(self, other: "Durations") -> float:
        """The widest distance between the two survival curves, as far as both go."""
        if not (self.count and other.count):
            return np.nan
        curves = pd.concat([self.survival(), other.survival()], axis=1, sort=True)
        both = curves[curves.index <= min(self.times[-1], other.times[-1])].ffill().fillna(1)
        return float(np.abs(np.diff(both.to_numpy())).max())


@dataclass(frozen=True)
class Speeds:
    """The distinct speeds, with how many were seen and how many are only known to be slower: a
    time that is censored on the right is a speed that is censored on the left."""

    values: Floats
    ended: Floats
    censored: Floats

    @property
    def count(self) -> int:
        return int(self.ended.sum() + self.censored.sum())


def speeds(spells: Durations, distance: float) -> Speeds:
    """`distance / time`. A spell that was cut short at once says nothing of its speed."""
    known = spells.times > 0
    return Speeds(distance / spells.times[known], spells.ended[known], spells.censored[known])


def durations(table: pd.DataFrame, measure: str) -> Durations:
    """One of the `MEASURES` of a table of `crash_times`."""
    if not isinstance(table, pd.DataFrame) or not {measure, MEASURES[measure]} <= set(table):
        raise InputError("Expected the table that crash_times returns.")
    known = table[measure].notna().to_numpy()
    times, places = np.unique(table[measure].to_numpy(float)[known], return_inverse=True)
    has_ended = table[MEASURES[measure]].to_numpy(bool)[known]
    ended, censored = (np.bincount(places, each, len(times)) for each in (has_ended, ~has_ended))
    return Durations(times, ended.astype(np.float64), censored.astype(np.float64))


def summary(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each of the five measures. All but `overall_median`, which is Kaplan and Meier's,
    describe the spells that ended. `asymmetry` is the papers' 3 (mean - median) / deviation."""
    rows = {}
    for name in [*MEASURES, *SPEEDS]:
        time = SPEEDS.get(name, name)
        spells, ended = durations(table, time), table[name][table[MEASURES[time]]]
        varies = ended.nunique() > 1
        centred = (ended - ended.mean()) / ended.std(ddof=0) if varies else ended * np.nan
        rows[name] = {
            "spells": spells.count,
            "ended": len(ended),
            "censoring": spells.censoring,
            "overall_median": spells.quantile(0.5) if name == time else np.nan,
            "lower_quartile": ended.quantile(0.25),
            "median": ended.quantile(0.5),
            "upper_quartile": ended.quantile(0.75),
            "mean": ended.mean(),
            "deviation": ended.std(),
            "asymmetry": 3 * (ended.mean() - ended.median()) / ended.std() if varies else np.nan,
            "skewness": (centred**3).mean(),
            "kurtosis": (centred**4).mean(),
        }
    return pd.DataFrame.from_dict(rows, orient="index")
