"""A portfolio's limits, and the level that a value of a measure has."""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from core.errors import InputError
from core.portfolio.measures import DAYS, MEASURES

LEVELS = ("ok", "warning", "breach")
_ROUNDING = 1e-12  # 1 - 90 / 100 falls short of 0.1 by this much at most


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

    def edge(self, rank: int) -> float:
        """The value from which a level above "ok" counts."""
        return self.breach if rank > 1 else self.warning or self.breach

    def used(self, value: float) -> float:
        return value / self.breach


@dataclass(frozen=True)
class Limits:
    levels: dict[str, Limit] = field(default_factory=dict)  # by measure
    model: str = "garch_evt"  # of the ES
    tail: float = 0.01
    stale_days: int | None = None  # None goes by the prices' frequency

    @property
    def has_forecast(self) -> bool:
        return any(MEASURES[name].is_forecast for name in self.levels)

    def __post_init__(self) -> None:
        for measure, limit in self.levels.items():
            name, unit = MEASURES[measure].title, MEASURES[measure].unit
            if not 0 < limit.breach <= unit.most:
                most = unit.text(unit.most)
                raise InputError(f"{name}: the breach level must be above 0, and {most} at most.")
            if limit.warning is not None and not 0 < limit.warning < limit.breach:
                raise InputError(f"{name}: the warning must be above 0 and below the breach level.")
        if not 0 < (1 if self.stale_days is None else self.stale_days) <= DAYS.most:
            raise InputError(f"Prices can go stale after 1 to {DAYS.most:,} days.")


def share_at_or_past(measure: pd.Series, level: float) -> float:
    """The share of dates on which a level would have been reached."""
    return float((measure + _ROUNDING >= level).mean()) if len(measure) else math.nan
