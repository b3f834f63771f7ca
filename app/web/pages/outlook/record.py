"""The track record: what the model said on past dates, against what then happened."""

from typing import Any

from dash import html

from app.analysis.outlook_case import Event
from app.analysis.outlook_skill import PastForecasts, skill_verdict
from app.runtime import words
from app.web.components import controls
from app.web.components.blocks import card, graph, remark
from app.web.components.studies import REDO
from app.web.components.tables import Row, column, download_button, table
from app.web.figures.outlook import reliability_chart
from app.web.figures.theme import palette
from app.web.pages.outlook.common import (
    EVENTS,
    OUTLOOK,
    SPAN_NAMES,
    SPAN_OF,
    case_of,
    horizon_column,
    page,
    past_forecasts,
)
from app.web.view import View
from core.forecast.scores import FEWEST_CASES
from core.forecast.track_record import fewest_prices

_HOW = (
    "On past dates the model was fitted to earlier prices alone and gave a chance. Like chances "
    "are grouped, with larger marks for more of them. On the diagonal, events came as often as "
    "was said; above it, more often. Dates on which the event was already so are left out. Skill "
    "is the share by which the model's errors (its Brier score) were smaller than those of an "
    "EWMA walk: a random walk with the same drift, at the recent volatility. Within two of its "
    "errors of zero, it could be luck. It is left blank unless the event came on "
    f"{FEWEST_CASES} separate occasions, and failed to on as many. The real drawdown should have "
    "gone beyond its DaR after about 5% of dates. The record is of falls from the all-time peak, "
    "and covers all the chosen dates, whichever the outlook is seen from."
)


def layout() -> Any:
    tools = [
        controls.select(f"{event}_days", f"{event.capitalize()} within", SPAN_NAMES, "22")
        for event in EVENTS
    ]
    tools.append(download_button("track-record"))
    return card("How its past chances fared", page.slot("record"), tools=tools, how=_HOW)


@page.section("record", [*OUTLOOK, "breach_days", "recovery_days", "theme", REDO], slow=True)
def track_record(view: View) -> Any:
    case = case_of(view)
    if len(case.closes) < (fewest := fewest_prices(case.settings.steps_a_year)):
        return remark(
            f"A track record needs {fewest} {case.unit}s of prices, and there are "
            f"{len(case.closes)}."
        )
    past = past_forecasts(case)
    charts = [
        html.Div([html.H3(title), *_reliability(past, event, view)])
        for event, title in EVENTS.items()
    ]
    return [html.Div(charts, className="columns"), _scores(past)]


def _reliability(past: PastForecasts, event: Event, view: View) -> list[Any]:
    case = past.case
    days = case.steps_in(SPAN_OF[view.choice(f"{event}_days", SPAN_NAMES, "22")])
    within = words.count(days, case.step_name)
    if (found := past.skill(event, days)) is None:
        reason = f"it was already so, or fewer than {within} have followed"
        return [
            remark(f"There is nothing to score: on every past date among those chosen {reason}.")
        ]
    dates = past.dates(event, days)
    of = f" for {case.depth_name}" if event == "breach" else ""
    caption = (
        f"{words.count(found.forecasts, 'forecast')}{of} within {within}, "
        f"{dates[0]:%Y} to {dates[-1]:%Y}, gave {words.percent(found.expected)} on average; "
        f"it happened after {words.percent(found.happened)}. {skill_verdict(found, case.settings)}"
    )
    if stood_in := int(past.model.fallback.sum()):
        caption += f" A random walk stood in on {words.count(stood_in, 'date')}."
    # Named by its date, since the record may be shown again after new prices.
    latest = f"Given on {words.day(case.known.index[-1])}", case.outlook.chances[event][days]
    mark = None if case.is_settled(event) else latest
    figure = reliability_chart(past.reliabilities(event, days), mark, palette(view.is_dark))
    return [graph(figure, 300, page.id(f"{event}-record")), html.P(caption, className="detail")]


def _scores(past: PastForecasts) -> Any:
    columns = [horizon_column(past.case)]
    for event, noun in (("breach", "breaches"), ("recovery", "recoveries")):
        columns += [
            column(f"{event}_skill", f"Skill on {noun}", "tenths"),
            column(f"{event}_error", "± error", "tenths", 62),
            column(f"{event}_cases", f"Separate {noun}", "count"),
        ]
    columns.append(column("exceeded", "Fell beyond its DaR", "tenths"))
    rows: list[Row] = []
    for days in past.case.horizons:
        row: Row = {"key": str(days), "days": days, "exceeded": past.share_beyond_dar(days)}
        for event in EVENTS:
            row[f"{event}_cases"] = 0
            if found := past.skill(event, days):
                cells = {"skill": found.skill, "error": found.error, "cases": found.cases}
                row |= {f"{event}_{name}": cell for name, cell in cells.items()}
        rows.append(row)
    return table("track-record", columns, rows, row_height=28)
