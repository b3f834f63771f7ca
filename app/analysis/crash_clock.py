"""A curve cut into periods, its crash and recovery levels, and the times that it took."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from app.analysis.focus import CurveRef
from app.runtime import words
from app.services import services
from app.workspace import SeriesInfo
from core.crash.sessions import Sessions, cut
from core.crash.survival import HEAVY_CENSORING, MEASURES, Durations, durations
from core.crash.times import check_levels, deepest, measure, moments, never_reached, suggest_levels
from core.data.calendar import is_intraday
from core.drawdown import underwater
from core.drawdown.kernels import TOLERANCE
from core.errors import InputError

Levels = tuple[float, float]  # of the crash, and of the recovery
TIMES = {
    "first_passage": "First passage",
    "time_to_crash": "Time to crash",
    "recovery_time": "Recovery time",
}
_FEW_PERIODS = 20


@dataclass(frozen=True)
class SessionsRef:
    """A curve's periods without its prices, which may be millions: cached functions take this."""

    curve: CurveRef
    period: str | None = None  # None is the shortest that holds several prices

    def load(self) -> Sessions:
        return cut(self.curve.load().prices, self.period)

    def timescale(self) -> "Timescale":
        return services().cache.call(_timescale, self)


@dataclass(frozen=True)
class Timescale:
    """The little that is shown of the prices themselves."""

    period: str
    unit: str  # what times are counted in
    per_bar: float  # of those units in one bar
    suggested: list[float]  # crash levels
    coverage: str  # the dates and their frequency, in words
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def units(self) -> str:
        return f"{self.unit}s"

    @property
    def speed_factor(self) -> float:
        """From a fraction per bar to basis points per unit."""
        return 1e4 / self.per_bar

    def lasting(self, bars: float) -> str:
        number = round(bars * self.per_bar, 1)
        return f"{number:,g} {self.unit if number == 1 else self.units}"

    def label(self, start: pd.Timestamp) -> str:
        names = {
            "day": words.day(start),
            "month": f"{words.MONTHS[start.month - 1]} {start.year}",
            "quarter": f"Q{start.quarter} {start.year}",
        }
        return names.get(self.period, str(start.year))

    def provenance(self, inputs: list[SeriesInfo]) -> str:
        return words.provenance(self.coverage, inputs, *self.notes)


@dataclass(frozen=True)
class Clock:
    sessions: SessionsRef
    scale: Timescale
    level: float
    recovery: float
    censoring: str

    @property
    def ladder(self) -> list[Levels]:
        """The chosen pair of levels among the suggested ones, with recoveries in proportion."""
        pairs = {each: each * (self.recovery / self.level) for each in self.scale.suggested}
        return sorted((pairs | {self.level: self.recovery}).items())

    @cached_property
    def by_level(self) -> dict[float, pd.DataFrame]:
        """The `crash_times` at each crash level of the ladder."""
        return services().cache.call(_times, self.sessions, self.ladder, self.censoring)

    @property
    def times(self) -> pd.DataFrame:
        return self.by_level[self.level]

    def spells(self, time: str) -> Durations:
        return durations(self.times, time)

    def survival(self, time: str) -> dict[float, pd.Series]:
        """By crash level: Kaplan and Meier's curve, in the timescale's unit."""
        return {
            level: durations(table, time).scaled(self.scale.per_bar).survival()
            for level, table in self.by_level.items()
        }

    def share_reaching(self, level: float) -> float:
        return float((self.times["deepest"] >= level - TOLERANCE).mean())

    def place(self, date: pd.Timestamp | None) -> int:
        """The number of the last period to start by `date`, or else of the first. For None, the
        latest that recovered, or failing that the latest that crashed."""
        if date is not None:
            return max(int((self.times.index <= date).sum()) - 1, 0)
        column = "recovered" if self.times["recovered"].any() else "crashed"
        return int(np.flatnonzero(self.times[column])[-1])

    def path(self, place: int) -> tuple[pd.DataFrame, dict[str, int]]:
        """One period's `price`, `peak` and `drawdown`, and the row of each moment that came."""
        one = self.sessions.load().part(place, place + 1)
        peak, crash, recovery = moments(one, self.level, self.recovery)[0][:, 0].tolist()
        rows = {"Start": 0, "Last peak": peak, "Crash": crash, "Recovery": recovery}
        prices = pd.Series(one.prices, one.stamps)
        path = {"price": prices, "peak": prices.cummax(), "drawdown": underwater(prices)}
        return pd.DataFrame(path), {name: row for name, row in rows.items() if row >= 0}

    def doubts(self) -> list[str]:
        period, found = self.scale.period, []
        heavy = [
            f"{rate:.0%} for {TIMES[time].lower()}"
            for time in MEASURES
            if (rate := self.spells(time).censoring) > HEAVY_CENSORING
        ]
        if heavy:
            found.append(
                f"The {period} often ends before the wait is over (censoring): "
                f"{words.listed(heavy)}. So these medians leave out many slow cases, and fitted "
                "distributions are rough."
            )
        if len(self.times) < _FEW_PERIODS:
            found.append(f"Every figure rests on only {words.count(len(self.times), period)}.")
        return found


def crash_clock(
    sessions: SessionsRef,
    level: float | None = None,
    recovery: float | None = None,
    censoring: str = "remaining",
) -> Clock:
    """By default, the level that three periods in four reach, and a recovery to half of it."""
    scale = sessions.timescale()
    level = scale.suggested[1] if level is None else level
    recovery = level / 2 if recovery is None else recovery
    check_levels(level, recovery)
    found = Clock(sessions, scale, level, recovery, censoring)
    if not found.times["crashed"].any():
        raise InputError(never_reached(found.times, level, scale.period))
    return found


def time_unit(bar: pd.Timedelta | None, step: str) -> tuple[str, float]:
    """What to count times in, and how many of those a bar lasts. `step` is a `Curve.period`."""
    if bar is None:
        return "trading day" if step in ("day", "bar") else step, 1.0
    seconds = bar.total_seconds()
    unit, length = ("hour", 3600) if seconds >= 3600 else ("minute", 60)
    return (unit, seconds / length) if seconds >= 60 else ("second", seconds)


def _timescale(ref: SessionsRef) -> Timescale:
    curve = ref.curve.load()
    sessions = cut(curve.prices, ref.period)
    note = f"Drawdown restarts each {sessions.period}."
    if sessions.period != "day" and is_intraday(curve.prices.index):
        note += " Each day's last bar is used."
    return Timescale(
        sessions.period,
        *time_unit(sessions.bar, curve.period),
        suggest_levels(deepest(sessions)),
        words.coverage(curve.prices.index),
        (*curve.notes, note),
        curve.warnings,
    )


def _times(ref: SessionsRef, ladder: list[Levels], censoring: str) -> dict[float, pd.DataFrame]:
    sessions = ref.load()
    return {level: measure(sessions, level, recovery, censoring) for level, recovery in ladder}
