"""A portfolio's limits, and when a measure crosses them."""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from core.data.align import daily_closes
from core.data.calendar import DAY, days_of
from core.drawdown import underwater
from core.errors import InputError

# Drawdown and one-day ES are positive fractions; time under water is in calendar days.
MEASURES = {"drawdown": "Drawdown", "days": "Time under water", "shortfall": "One-day ES"}
LEVELS = ("ok", "warning", "breach")
_ROUNDING = 1e-12  # 1 - 90 / 100 falls short of 0.1 by this much at most
_MOST_DAYS = 36_500


@dataclass(frozen=True)
class Limit:
    """A level counts from the moment that it is reached."""

    breach: float
    warning: float | None = None

    def ranks(self, values: np.ndarray) -> np.ndarray:
        """Each value's place in `LEVELS`."""
        edges = [self.warning or self.breach, self.breach]
        return np.searchsorted(edges, values + _ROUNDING, side="right")

    def level(self, value: float) -> str:
        return LEVELS[int(self.ranks(np.array(value)))]

    def used(self, value: float) -> float:
        return value / self.breach


@dataclass(frozen=True)
class Limits:
    levels: dict[str, Limit] = field(default_factory=dict)  # by measure
    model: str = "garch_evt"  # of the ES
    tail: float = 0.01
    stale_days: int | None = None  # None goes by the prices' frequency

    def __post_init__(self) -> None:
        for measure, limit in self.levels.items():
            name, is_days = MEASURES[measure], measure == "days"
            if not 0 < limit.breach <= (_MOST_DAYS if is_days else 1):
                most = f"{_MOST_DAYS:,} days" if is_days else "100%"
                raise InputError(f"{name}: the breach level must be above 0, and {most} at most.")
            if limit.warning is not None and not 0 < limit.warning < limit.breach:
                raise InputError(f"{name}: the warning must be above 0 and below the breach level.")
        if not 0 < (1 if self.stale_days is None else self.stale_days) <= _MOST_DAYS:
            raise InputError(f"Prices can go stale after 1 to {_MOST_DAYS:,} days.")


def closing_measures(value: pd.Series) -> dict[str, pd.Series]:
    """Drawdown and calendar days since the peak, at each day's last price."""
    curve, days = underwater(value), days_of(value.index)
    at_peak = np.maximum.accumulate(np.where(curve.to_numpy() == 0, np.arange(len(curve)), 0))
    since = pd.Series((days - days[at_peak]) / DAY, value.index)
    return {"drawdown": daily_closes(curve), "days": daily_closes(since)}


def level_changes(
    measure: pd.Series, limit: Limit, level: str, since: pd.Timestamp | None
) -> list[tuple[pd.Timestamp, float, str]]:
    """(date, value, new level) for each change from `level` on the dates after `since`.

    So a breach that came and went between two checks is found. The last date always counts, since
    its price may have been restated; without `since`, only it does.
    """
    start = len(measure) if since is None else int(measure.index.searchsorted(since, side="right"))
    recent = measure.iloc[min(start, len(measure) - 1) :]
    ranks = limit.ranks(recent.to_numpy())
    changed = np.flatnonzero(np.diff(ranks, prepend=LEVELS.index(level))).tolist()
    return [(recent.index[row], float(recent.iloc[row]), LEVELS[ranks[row]]) for row in changed]


def share_at_or_past(measure: pd.Series, level: float) -> float:
    """The share of dates on which a level would have been reached."""
    return float((measure + _ROUNDING >= level).mean()) if len(measure) else math.nan
