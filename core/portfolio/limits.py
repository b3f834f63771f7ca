"""A portfolio's limits, and the level that a value of a measure has."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from core.errors import InputError
from core.portfolio.measures import DAYS, MEASURES, scope_of

LEVELS = ("ok", "warning", "breach")
BREACH = LEVELS.index("breach")  # each rank above it is a further step
_ROUNDING = 1e-12  # 1 - 90 / 100 falls short of 0.1 by this much at most
_LONGEST_ACTION = 200
_MOST_LIMITS = 50
_FINEST_STEP = 0.01  # of the breach level


def level_name(rank: int) -> str:
    return LEVELS[min(rank, BREACH)]


@dataclass(frozen=True)
class Limit:
    """A level counts from the moment that it is reached."""

    breach: float
    warning: float | None = None
    step: float | None = None  # a further breach each time that it goes this much further
    at_warning: str = ""  # what is to be done, in the user's words
    at_breach: str = ""
    resets: tuple[str, ...] = ()  # the closes from which its peak counts afresh

    def ranks(self, values: np.ndarray) -> np.ndarray:
        values = values + _ROUNDING
        ranks = np.searchsorted([self.warning or self.breach, self.breach], values, side="right")
        if self.step:
            ranks = ranks + (np.maximum(values - self.breach, 0) // self.step).astype(int)
        return ranks

    def rank(self, value: float) -> int:
        return int(self.ranks(np.array(value)))

    def level(self, value: float) -> str:
        return level_name(self.rank(value))

    def edge(self, rank: int) -> float:
        """The value from which a rank above "ok" counts."""
        if rank < BREACH:
            return self.warning or self.breach
        return round(self.breach + (rank - BREACH) * (self.step or 0), 12)

    def action(self, level: str) -> str:
        return {"warning": self.at_warning, "breach": self.at_breach}.get(level, "")

    def used(self, value: float) -> float:
        return value / self.breach


@dataclass(frozen=True)
class Limits:
    # By `Scope.key`, in the order of `MEASURES`.
    levels: dict[str, Limit] = field(default_factory=dict)
    model: str = "garch_evt"  # of the ES
    tail: float = 0.01
    stale_days: int | None = None  # None goes by the prices' frequency

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "Limits":
        """From its fields as JSON gives them back."""
        levels = {
            key: Limit(**{**each, "resets": tuple(each.get("resets", ()))})
            for key, each in stored["levels"].items()
        }
        return cls(**{**stored, "levels": levels})

    def those(self, flag: str) -> dict[str, Limit]:
        """The limits whose `Measure` has that flag, such as "is_own"."""
        return {k: each for k, each in self.levels.items() if getattr(scope_of(k).record, flag)}

    def __post_init__(self) -> None:
        if len(self.levels) > _MOST_LIMITS:
            raise InputError(f"A portfolio has {_MOST_LIMITS} limits at most.")
        for key, limit in self.levels.items():
            _check(key, limit)
        order = sorted(self.levels, key=lambda key: list(MEASURES).index(scope_of(key).measure))
        object.__setattr__(self, "levels", {key: self.levels[key] for key in order})
        if not 0 < (1 if self.stale_days is None else self.stale_days) <= DAYS.most:
            raise InputError(f"Prices can go stale after 1 to {DAYS.most:,} days.")


def _check(key: str, limit: Limit) -> None:
    scope = scope_of(key)
    most, fault = scope.unit.most, ""
    if not 0 < limit.breach <= most:
        fault = f"the breach level must be above 0, and {scope.unit.text(most)} at most"
    elif limit.warning is not None and not 0 < limit.warning < limit.breach:
        fault = "the warning must be above 0 and below the breach level"
    elif limit.step is not None and not _FINEST_STEP * limit.breach <= limit.step <= most:
        fault = f"a step is from a hundredth of the breach level to {scope.unit.text(most)}"
    elif limit.at_warning and limit.warning is None:
        fault = "an action at the warning needs a warning level"
    elif max(len(limit.at_warning), len(limit.at_breach)) > _LONGEST_ACTION:
        fault = f"an action has {_LONGEST_ACTION} characters at most"
    elif limit.resets and scope.record.is_forecast:
        fault = "a forecast has no peak to reset"
    if fault:
        raise InputError(f"{scope.title}: {fault}.")


def share_at_or_past(measure: pd.Series, level: float) -> float:
    """The share of dates on which a level would have been reached."""
    return float((Limit(level).ranks(measure.to_numpy()) > 0).mean()) if len(measure) else math.nan
