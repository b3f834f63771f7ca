"""From the view to the fitted models, their comparison and their backtest, as background jobs."""

from collections.abc import Callable
from typing import Any, TypeVar

import pandas as pd
from dash import html

from app.analysis.crash_clock import Clock
from app.analysis.crash_models import (
    MOST_BY_DEFAULT,
    ModelCase,
    ModelStudy,
    model_case,
    run_backtest,
    run_comparison,
    sample_paths,
)
from app.web.components import controls
from app.web.components.background import in_background
from app.web.components.studies import REDO
from app.web.pages.crash_clock.common import AUTO, LEVELS, SESSIONS, clock_of, page, sessions_of
from app.web.view import View
from core.crash.backtest import Backtest
from core.crash.comparison import HELD_OUT, IN_SAMPLE, Comparison
from core.crash.dependence import DependenceError
from core.crash.models import Settings
from core.errors import InputError

Result = TypeVar("Result")
_SETTINGS = ["join", "pattern", "volatility", "states", "memory", "draws", "seed"]
MODELLING = [*LEVELS, *_SETTINGS, REDO]
JUDGING = [*MODELLING, "sample"]
PATHS = [*SESSIONS, *_SETTINGS, REDO]
BACKTEST = [*SESSIONS, *_SETTINGS, "window", "refit"]
HOLDINGS = {
    AUTO: f"One by one, up to {MOST_BY_DEFAULT}",
    "holdings": "One by one",
    "value": "As one value",
}
SAMPLES = {IN_SAMPLE: "In sample", HELD_OUT: "Held out"}
PATTERNS = {"off": "Ignored (papers)", "on": "Modelled"}
VOLATILITY = {"follow": "Follows the last period", "steady": "Steady (papers)"}
STATES = {AUTO: "Calibrated"} | {str(count): str(count) for count in (3, 5, 7, 9, 11)}
MODEL_NAMES = (
    "WISMC is the papers' semi-Markov chain; GARCH, EGARCH and GJR are the usual models of "
    "volatility."
)
DRAWS = {"real": "Real returns", "grid": "Grid values (papers)"}


def model_tools(*more: Any) -> html.Div:
    """The settings that matter most, above each tab of the models."""
    tools = [
        controls.select("volatility", "Volatility", VOLATILITY),
        controls.select("pattern", "Time of day", PATTERNS),
    ]
    return html.Div([*tools, *more], className="tools mb-2")


def modelled_tab(*cards: Any) -> list[Any]:
    """One line says what was modelled, and shows the progress or the refusal for all the cards."""
    rest = html.Div(cards, className="details one-bar")
    return [model_tools(), page.slot("modelled", "headline brief"), rest]


@page.section("modelled", MODELLING, slow=True)
def what_is_modelled(view: View) -> Any:
    return html.P(" ".join([MODEL_NAMES, *modelled(view)[1].notes]), className="detail")


def modelled(view: View) -> tuple[Clock, ModelStudy]:
    clock = clock_of(view)
    return clock, _job(run_comparison, _case(view), clock.ladder, clock.censoring)


def judged(view: View) -> tuple[Clock, Comparison]:
    sample, (clock, study) = chosen_sample(view), modelled(view)
    return clock, study.comparison(sample)


def chosen_sample(view: View) -> str:
    return view.choice("sample", SAMPLES, IN_SAMPLE)


def backtest(view: View) -> Backtest:
    window, refit = (view.whole(name, 0, 1, 5000) or None for name in ("window", "refit"))
    warmed = _case(view.changed(**{"from": ""}))
    return _job(run_backtest, warmed, window, refit, view.dates[0])


def paths(view: View, model: str, run: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    return _job(sample_paths, _case(view), model, run)


def follows_volatility(view: View) -> bool:
    return view.choice("volatility", VOLATILITY) != "steady"


def _case(view: View) -> ModelCase:
    states = view.choice("states", STATES, AUTO)
    settings = Settings(
        None if states == AUTO else int(states),
        view.number("memory", 0.01, 0.9999),
        view.choice("draws", DRAWS, "real"),
        view.choice("pattern", PATTERNS) == "on",
        view.whole("seed", 0, 0, 10**9),
        follows_volatility(view),
    )
    by_holding = {"holdings": True, "value": False}.get(view.choice("join", HOLDINGS))
    return model_case(sessions_of(view), by_holding, settings)


def _job(function: Callable[..., Result], *arguments: Any) -> Result:
    try:
        return in_background(function, *arguments)
    except DependenceError as error:
        advice = "Under More, the holdings can be modelled as one value."
        raise InputError(f"{error} {advice}") from None
