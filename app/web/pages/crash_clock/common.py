"""What the parts of the Crash clock share: from the view to its periods and levels."""

from collections.abc import Mapping
from typing import Any

from app.analysis.crash_clock import TIMES, Clock, SessionsRef, crash_clock
from app.web.chosen import FOCUS, focus
from app.web.components import controls
from app.web.components.page import Page
from app.web.view import View
from core.crash.sessions import PERIODS

page = Page("/crash-clock", "Crash clock", "stopwatch", "Analyse", bar=["portfolio", "dates"])

AUTO = "auto"
SESSIONS = [*FOCUS, "period"]
LEVELS = [*SESSIONS, "level", "recovery", "censoring"]
CENSORING = {"remaining": "The time left", "papers": "The whole period (papers)"}
NAMES = TIMES | {"crash_speed": "Speed of crash", "recovery_speed": "Speed of recovery"}
DISTRIBUTIONS = {
    "exponential": "Exponential",
    "weibull": "Weibull",
    "lognormal": "Lognormal",
    "extreme_value": "Extreme value",
}


def sessions_of(view: View) -> SessionsRef:
    period = view.choice("period", [AUTO, *PERIODS], AUTO)
    return SessionsRef(focus(view).on_calendar().ref, None if period == AUTO else period)


def clock_of(view: View) -> Clock:
    typed = view.number("level", 0.0001, 99.99), view.number("recovery", 0, 100)
    level, recovery = (None if each is None else round(each / 100, 12) for each in typed)
    censoring = view.choice("censoring", CENSORING, "remaining")
    return crash_clock(sessions_of(view), level, recovery, censoring)


def parameters_text(parameters: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {value:.4g}" for name, value in parameters.items())


def measure_control() -> Any:
    return controls.select("timed", "Measure", NAMES, "time_to_crash")


def chosen_measure(view: View) -> str:
    return view.choice("timed", NAMES, "time_to_crash")
