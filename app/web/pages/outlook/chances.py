"""The chances of a breach and of recovery, by date and by horizon."""

from functools import partial
from typing import Any

from dash import html

from app.analysis.outlook import model_label
from app.analysis.outlook_case import Event, OutlookCase
from app.web.components.blocks import card, remark
from app.web.components.live_chart import Drawing, LiveChart
from app.web.components.tables import column, download_button, table
from app.web.figures.outlook import chance_chart
from app.web.figures.theme import palette
from app.web.pages.outlook.common import EVENTS, OUTLOOK, case_of, horizon_column, page
from app.web.view import View

_OUTCOMES = {True: "Yes", False: "No", None: "Open"}
_HOW = {
    "breach": "The share of paths that close at or beyond the level at least once by then. The "
    "EWMA walk is a simple rival: a random walk at the recent volatility.",
    "recovery": "The share of paths that close back at the peak at least once by then. The gap to "
    "the line without drift shows how much of that is the growth assumed.",
}
_ERROR_HOW = (
    " The error is that of simulation alone: a wrong model or drift matters far more. Track record "
    "shows how such chances have fared."
)


def layout() -> Any:
    cards = [
        card(
            title,
            _CURVES[event].render(),
            page.slot(event, "short"),
            tools=[download_button(event)],
            how=_HOW[event] + _ERROR_HOW,
        )
        for event, title in EVENTS.items()
    ]
    return html.Div(cards, className="columns")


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
        horizon_column(case),
        column("chance", "Chance", "percent", 68),
        column("error", "± error", "percent", 62),
    ]
    if len(case.afterwards):
        columns.append(column("outcome", "Came true", width=56, type="rightAligned"))
    rows = [
        {"key": str(days), "days": days, "chance": row[event], "error": row[f"{event}_error"]}
        | {"outcome": _OUTCOMES[case.came_true(event, days)]}
        for days, row in zip(case.horizons, case.outlook.horizons.to_dict("records"), strict=True)
    ]
    return table(event, columns, rows, row_height=28)


def _why_settled(event: Event, case: OutlookCase) -> str:
    if event == "recovery":
        return "It is at its peak, so there is nothing to regain."
    return f"It is already beyond {case.level_name}. Type a deeper level to see its chance."


_CURVES = {
    event: LiveChart(page, f"{event}-curve", OUTLOOK, partial(curve, event), 300)
    for event in EVENTS
}


@page.section("breach", OUTLOOK)
def breach_table(view: View) -> Any:
    return chance_table("breach", view)


@page.section("recovery", OUTLOOK)
def recovery_table(view: View) -> Any:
    return chance_table("recovery", view)
