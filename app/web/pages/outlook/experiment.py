"""The paper's rolling experiment, on the chosen portfolio."""

from typing import Any

from dash import html

from app.analysis.outlook import on_calendar
from app.analysis.outlook_case import outlook_closes, whole_history
from app.analysis.outlook_experiment import (
    BENCHMARKS,
    OWN,
    best_predictors,
    can_be_scored,
    rmse_ratios,
    run_benchmarks,
    run_model,
)
from app.runtime import words
from app.web.chosen import holding
from app.web.components import controls
from app.web.components.background import in_background
from app.web.components.blocks import card, remark
from app.web.components.live_chart import Drawing, LiveChart
from app.web.components.studies import REDO
from app.web.components.tables import LOW_P_VALUE, column, download_button, rows_of, table
from app.web.figures.outlook import ratio_chart
from app.web.figures.theme import palette
from app.web.pages.outlook.common import HIGHS, MODELLED, page, simulation
from app.web.view import View
from core.errors import InputError
from core.forecast.experiment import Experiment
from core.forecast.models import MODELS

_PARAMETERS = [*MODELLED, "horizon", REDO]
_HOW = (
    "The chosen model against the six predictors of Proietti (2024), Table 4. On every past date "
    "each is fitted to the prices before it, and forecasts the drawdown from a recent peak, in "
    "logs. A step is the time from one price to the next. Particle MC simulates a normal GARCH; "
    "the D predictors extend the drawdown's own past, and the C ones go by the age of the peak. A "
    "ratio above 1 means larger errors than the chosen model's. A p-value below 0.05 is marked, "
    "and says that the gap is unlikely to be luck (the Diebold-Mariano test)."
)
_COVERAGE_HOW = (
    "How often the real drawdown lay inside the chosen model's fan, ends included, in the "
    "experiment above. Drawdown is often exactly zero. A 95% band that starts at zero can miss on "
    "one side only, and should then hold 97.5%; the 95% quantile should be exceeded on 5% of dates "
    "either way."
)
_STEP = column("step", "Steps ahead", "count", 56)


def layout() -> list[Any]:
    tools = [controls.select("horizon", "Peak", HIGHS, "22"), download_button("experiment")]
    parts = _CHART.render(), page.slot("experiment", "aside")
    return [
        card("Which predictor forecasts best", *parts, tools=tools, how=_HOW),
        card(
            "How often the fan held",
            page.slot("coverage", "short"),
            tools=[download_button("coverage")],
            how=_COVERAGE_HOW,
        ),
    ]


def experiment_of(view: View) -> Experiment:
    closes = outlook_closes(whole_history(view.portfolio, view.dates, holding(view)).today())
    settings = on_calendar(simulation(view), closes)
    horizon = int(view.choice("horizon", HIGHS, "22"))
    benchmarks = in_background(run_benchmarks, closes, horizon, settings.window, settings.seed)
    own = in_background(run_model, closes, horizon, settings)
    return own.beside(benchmarks).since(view.dates[0])


def chart(view: View) -> Drawing | html.Div:
    try:
        found = experiment_of(view)
    except InputError as error:
        return remark(str(error))
    if not can_be_scored(found):
        return remark("It never fell below its high on these dates, so there is nothing to score.")
    titles = {OWN: MODELS[simulation(view).model].title} | BENCHMARKS
    best, dates = best_predictors(found).map(titles), found.actual.index
    caption = (
        f"{words.count(len(dates), 'date')} from {words.day(dates[0])} to {words.day(dates[-1])}, "
        f"each with a window of {found.window:,} returns. The smallest error (RMSE) one step "
        "ahead is by "
        f"{best.iloc[0]}, and {len(best)} steps ahead by {best.iloc[-1]}."
    )
    if stood_in := int(found.fallbacks[OWN].sum()):
        caption += f" A random walk stood in on {words.count(stood_in, 'date')}."
    ratios = rmse_ratios(found).rename(columns=titles)
    return ratio_chart(ratios, palette(view.is_dark)), caption


@page.section("experiment", _PARAMETERS, slow=True)
def experiment_table(view: View) -> Any:
    if not can_be_scored(found := experiment_of(view)):
        return None
    rmse = found.rmse()[OWN]
    figures = rmse_ratios(found).assign(**{OWN: rmse}, step=rmse.index)
    figures = figures.join(found.p_values(OWN).add_suffix("_p"))
    columns = [_STEP, column(OWN, "Chosen model's RMSE", "percent", 68)]
    for name, title in BENCHMARKS.items():
        short = title.removesuffix("(0,1,1)")
        columns += [
            column(name, f"{short} ratio", "fine", 72),
            column(f"{name}_p", f"{short} p-value", "chance", 74, **LOW_P_VALUE),
        ]
    return table("experiment", columns, rows_of(figures), most_rows=9, row_height=26)


@page.section("coverage", _PARAMETERS, slow=True)
def coverage_table(view: View) -> Any:
    try:
        found = experiment_of(view)
    except InputError as error:
        return remark(str(error))
    figures = found.coverage(OWN).assign(paper=found.coverage("paper")["within_95"])
    titles = {
        "within_95": "Inside the 95% band",
        "from_zero": "Bands that start at zero",
        "above_95": "Beyond the 95% quantile",
        "within_50": "Inside the 50% band",
        "paper": "Particle MC: inside the 95% band",
    }
    columns = [_STEP, *(column(name, title, "tenths", 110) for name, title in titles.items())]
    rows = rows_of(figures.assign(step=figures.index))
    return table("coverage", columns, rows, most_rows=6, row_height=26)


_CHART = LiveChart(page, "ratios", _PARAMETERS, chart, 250, slow=True)
