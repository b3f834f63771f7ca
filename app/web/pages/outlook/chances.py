"""The chances of a breach and of recovery, each beside its track record."""

from functools import partial
from typing import Any

from dash import html

from app.analysis.outlook import model_label
from app.analysis.outlook_case import Event, OutlookCase
from app.analysis.outlook_skill import PastForecasts, skill_verdict
from app.runtime import words
from app.web.components import controls
from app.web.components.blocks import card, remark
from app.web.components.live_chart import Drawing, LiveChart
from app.web.components.tables import Row, column, download_button
from app.web.figures.outlook import chance_chart, reliability_chart
from app.web.figures.theme import palette
from app.web.pages.outlook.common import OUTLOOK, SPAN_NAMES, SPAN_OF, case_of, page, past_forecasts
from app.web.pages.outlook.tracked import with_record
from app.web.view import View
from core.forecast.scores import FEWEST_CASES
from core.forecast.track_record import fewest_prices

_TITLES: dict[Event, str] = {"breach": "Touching the level", "recovery": "Regaining the peak"}
_OUTCOMES = {True: "Yes", False: "No", None: "Open"}
_SKILL_HOW = (
    " The error is that of simulation alone: a wrong model or drift matters far more. Skill is "
    "the share by which this model's past chances had a lower Brier score than those of an EWMA "
    "walk: a random walk with the same drift, at the exponentially weighted volatility of its day. "
    "Within two of its errors of zero, it could "
    f"be luck. It is left blank with fewer than {FEWEST_CASES} separate cases either way."
)
_HOW = {
    "breach": "The share of paths that close at or beyond the level at least once by then.",
    "recovery": "The share of paths that close back at the peak at least once by then. The gap to "
    "the line without drift shows how much of that is the drift assumed.",
}
_RECORD_HOW = (
    "On past dates the model was fitted to earlier prices alone and gave a chance. Like chances "
    "are grouped, with larger marks for more of them. On the diagonal, events came as often as "
    "was said; above it, more often. Dates on which the event was already so are left out. The "
    "record covers all the chosen dates, whichever the outlook is seen from."
)


def layout() -> list[Any]:
    now = [
        card(
            title,
            _CURVES[event].render(),
            page.slot(event, "short"),
            tools=[download_button(event)],
            how=_HOW[event] + _SKILL_HOW,
        )
        for event, title in _TITLES.items()
    ]
    past = [
        card(
            f"Track record: {title.lower()}",
            _RECORDS[event].render(),
            tools=[controls.select(f"{event}_days", "Within", SPAN_NAMES, "22")],
            how=_RECORD_HOW,
        )
        for event, title in _TITLES.items()
    ]
    return [html.Div(now, className="columns"), html.Div(past, className="columns")]


def curve(event: Event, view: View) -> Drawing | html.Div:
    case = case_of(view)
    if case.is_settled(event):
        return remark(_why_settled(event, case))
    title, others = model_label(case.outlook), case.other_chances(event)
    return chance_chart(case.chance(event), title, others, palette(view.is_dark))


def chance_table(event: Event, view: View) -> Any:
    case = case_of(view)
    if case.is_settled(event):
        return None
    columns = [
        column("chance", "Chance", "percent", 68),
        column("error", "± error", "percent", 62),
        column("skill", "Brier skill", "month", 62),
        column("skill_error", "± error", "month", 62),
        column("cases", "Past cases", "count", 54),
    ]
    if len(case.afterwards):
        columns.append(column("outcome", "Came true", width=56, type="rightAligned"))
    rows = {
        days: {"chance": row[event], "error": row[f"{event}_error"]}
        | {"outcome": _OUTCOMES[case.came_true(event, days)]}
        for days, row in zip(case.horizons, case.outlook.horizons.to_dict("records"), strict=True)
    }

    def track(past: PastForecasts, days: int) -> Row:
        if (found := past.skill(event, days)) is None:
            return {"cases": 0}
        return {"skill": found.skill, "skill_error": found.error, "cases": found.cases}

    return with_record(case, event, columns, rows, track)


def record_chart(event: Event, view: View) -> Drawing | html.Div:
    case = case_of(view)
    days = case.steps_in(SPAN_OF[view.choice(f"{event}_days", SPAN_NAMES, "22")])
    if len(case.closes) < (fewest := fewest_prices(case.settings.steps_a_year)):
        return remark(
            f"A track record needs {fewest} {case.unit}s of prices, and there are "
            f"{len(case.closes)}."
        )
    past, within = past_forecasts(case), words.count(days, case.step_name)
    if (found := past.skill(event, days)) is None:
        return remark(
            f"There is nothing to score: on every past date among those chosen it was already so, "
            f"or fewer than {within} have followed."
        )
    dates = past.dates(event, days)
    of = f" for {case.depth_name}" if event == "breach" else ""
    caption = (
        f"{words.count(found.forecasts, 'forecast')}{of} within {within}, "
        f"{dates[0]:%Y} to {dates[-1]:%Y}, gave {words.percent(found.expected)} on average; "
        f"it happened after {words.percent(found.happened)}. {skill_verdict(found, case.settings)}"
    )
    if stood_in := int(past.model.fallback.sum()):
        caption += f" A random walk stood in on {words.count(stood_in, 'date')}."
    now = None if case.is_settled(event) else float(case.outlook.chances[event][days])
    return reliability_chart(past.reliabilities(event, days), now, palette(view.is_dark)), caption


def _why_settled(event: Event, case: OutlookCase) -> str:
    if event == "recovery":
        return "It is at its peak, so there is nothing to regain."
    return f"It is already beyond {case.level_name}. Type a deeper level to see its chance."


_CURVES = {
    event: LiveChart(page, f"{event}-curve", OUTLOOK, partial(curve, event), 230)
    for event in _TITLES
}
_RECORDS = {
    event: LiveChart(
        page,
        f"{event}-record",
        [*OUTLOOK, f"{event}_days"],
        partial(record_chart, event),
        270,
        slow=True,
    )
    for event in _TITLES
}


@page.section("breach", OUTLOOK, slow=True)
def breach_table(view: View) -> Any:
    return chance_table("breach", view)


@page.section("recovery", OUTLOOK, slow=True)
def recovery_table(view: View) -> Any:
    return chance_table("recovery", view)
