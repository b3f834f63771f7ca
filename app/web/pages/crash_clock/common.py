"""What the parts of the Crash clock share: the view's periods, its levels and their times."""

from dataclasses import dataclass

import pandas as pd

from app.runtime import words
from app.services import services
from app.web.chosen import FOCUS, focus
from app.web.components.page import Page
from app.web.view import View
from core.crash.sessions import PERIODS, Sessions, cut
from core.crash.times import check_levels, deepest, measure, never_reached, suggest_levels
from core.data.calendar import is_intraday
from core.errors import InputError

page = Page(
    "/crash-clock", "Crash clock", "stopwatch", "Analyse", bar=["portfolio", "dates"], lax=True
)

AUTO = "auto"
LEVELS = [*FOCUS, "period", "level", "recovery", "censoring"]
CENSORING = {"remaining": "At the time left", "papers": "At the period's length (papers)"}
TIMES = {
    "first_passage": "First passage",
    "time_to_crash": "Time to crash",
    "recovery_time": "Recovery time",
}
NAMES = TIMES | {"crash_speed": "Speed of crash", "recovery_speed": "Speed of recovery"}
LAWS = {
    "exponential": "Exponential",
    "weibull": "Weibull",
    "lognormal": "Lognormal",
    "extreme_value": "Extreme value",
}


@dataclass(frozen=True)
class Record:
    """What the page knows of the prices. It is small, where they may be millions."""

    name: str
    period: str
    unit: str  # what times are counted in
    bars: float  # of those units in one bar
    suggested: list[float]
    source: str
    warnings: tuple[str, ...]

    @property
    def units(self) -> str:
        return f"{self.unit}s"

    def lasting(self, bars: float) -> str:
        number = round(bars * self.bars, 1)
        return f"{number:,g} {self.unit if number == 1 else self.units}"

    def label(self, start: pd.Timestamp) -> str:
        names = {
            "day": words.day(start),
            "month": f"{words.MONTHS[start.month - 1]} {start.year}",
            "quarter": f"Q{start.quarter} {start.year}",
        }
        return names.get(self.period, str(start.year))


@dataclass(frozen=True)
class Clock:
    view: View
    record: Record
    level: float
    recovery: float
    censoring: str

    @property
    def ladder(self) -> list[tuple[float, float]]:
        """The chosen pair of levels among the suggested ones, with recoveries in proportion."""
        pairs = {each: each * (self.recovery / self.level) for each in self.record.suggested}
        return sorted((pairs | {self.level: self.recovery}).items())

    def times(self, pair: tuple[float, float] | None = None) -> pd.DataFrame:
        def compute() -> dict[tuple[float, float], pd.DataFrame]:
            sessions = sessions_of(self.view)
            return {each: measure(sessions, *each, self.censoring) for each in self.ladder}

        key = "crash times", prices_key(self.view), self.ladder, self.censoring
        return services().cache.remember(key, compute)[pair or (self.level, self.recovery)]

    def distance(self, speed: str) -> float:
        return self.level if speed == "crash_speed" else self.level - self.recovery


def clock(view: View) -> Clock:
    record = record_of(view)
    typed, back = view.number("level", 0.0001, 99.99), view.number("recovery", 0, 100)
    level = record.suggested[1] if typed is None else round(typed / 100, 12)
    recovery = level / 2 if back is None else round(back / 100, 12)
    check_levels(level, recovery)
    found = Clock(view, record, level, recovery, view.choice("censoring", CENSORING, "remaining"))
    if not (table := found.times())["crashed"].any():
        raise InputError(never_reached(table, level, record.period))
    return found


def record_of(view: View) -> Record:
    def compute() -> Record:
        chosen = focus(view)
        sessions = cut(chosen.prices, period_of(view))
        unit, bars = _unit(sessions, chosen.curve.period)
        note = f"Drawdown restarts each {sessions.period}."
        if sessions.period != "day" and is_intraday(chosen.prices.index):
            note += " Each day's last bar is used."
        source = words.provenance(chosen.prices.index, chosen.inputs, *chosen.curve.notes, note)
        suggested = suggest_levels(deepest(sessions))
        return Record(
            chosen.name, sessions.period, unit, bars, suggested, source, chosen.curve.warnings
        )

    return services().cache.remember(("crash record", prices_key(view)), compute)


def sessions_of(view: View) -> Sessions:
    return cut(focus(view).prices, period_of(view))


def period_of(view: View) -> str | None:
    chosen = view.choice("period", [AUTO, *PERIODS], AUTO)
    return None if chosen == AUTO else chosen


def prices_key(view: View) -> object:
    return focus(view).ref, period_of(view)


def _unit(sessions: Sessions, step: str) -> tuple[str, float]:
    if sessions.bar is None:
        return "trading day" if step in ("day", "bar") else step, 1.0
    seconds = sessions.bar.total_seconds()
    unit, length = ("hour", 3600) if seconds >= 3600 else ("minute", 60)
    return (unit, seconds / length) if seconds >= 60 else ("second", seconds)
