"""Every phase of the chosen rule, and the three rules side by side."""

from typing import Any

import pandas as pd
from dash import html

from app.web.components.blocks import card
from app.web.components.tables import Row, column, download_button, table
from app.web.figures.timeline import zoom_around
from app.web.pages.bull_and_bear.common import (
    DATING,
    by_each_rule,
    chosen_rule,
    dating,
    page,
    series_of,
    shown_phases,
)
from app.web.view import View
from core.data.calendar import label
from core.leadtime.phases import phase_summary

_MOST_ROWS = 2000
_PHASES_HOW = (
    "A bear phase runs from a peak to the next trough, and its move is the change in price. Known "
    "on is the first date on which the rule showed the turn at its start, and Move by then is how "
    "much of the phase had gone by: nobody could trade at the turn itself. Pick a row to zoom."
)
_RULES_HOW = (
    "The rules answer different questions, so they differ. Medians are over completed phases: the "
    "first, which began before the dates shown, and the current one are left out. Days until "
    "known is the median wait from a turn until the rule showed it."
)


def phases_layout() -> Any:
    tools = [download_button("phases")]
    return card("Phases, latest first", page.slot("table"), tools=tools, how=_PHASES_HOW)


def rules_layout() -> Any:
    tools = [download_button("rules")]
    return card("The three rules", page.slot("rules", "short"), tools=tools, how=_RULES_HOW)


@page.section("table", [*DATING, "rule"])
def phases(view: View) -> Any:
    prices = series_of(view)[0].prices
    found = shown_phases(dating(chosen_rule(view), view), view)
    columns = [
        column("phase", "Phase", width=130),
        column("start", "From", "date", 104),
        column("end", "To", "date", 104),
        column("days", "Calendar days", "count", 76),
        column("observations", "Prices", "count", 64),
        column("move", "Move", "signed", 88, strong=True),
        column("known", "Known on", "date", 110),
        column("move_when_known", "Move by then", "signed", 104),
    ]
    remarks = {0: ", from the start", found.index[-1]: ", provisional"}
    rows = [
        _phase_row(each, remarks, prices.index)
        for each in found[::-1].head(_MOST_ROWS).itertuples()
    ]
    note = f"The latest {_MOST_ROWS:,} of {len(found):,}." if len(found) > _MOST_ROWS else None
    return [html.P(note, className="detail"), table("phases", columns, rows, most_rows=7)]


@page.section("rules", DATING)
def rules(view: View) -> Any:
    found, reasons = by_each_rule(view)
    returns = len(series_of(view)[0].prices) - 1
    columns = [
        column("key", "Rule", width=130),
        column("now", "Now, provisionally", width=96),
        column("since", "Since", "date", 104),
        column("share", "Time in bear phases", "percent", 96),
        column("count", "Bear phases completed", "count", 96),
        column("bear_move", "Median bear move", "signed", 96),
        column("bear_days", "Median bear days", "count", 88),
        column("bull_move", "Median bull move", "signed", 96),
        column("bull_days", "Median bull days", "count", 88),
        column("wait", "Days until known", "count", 80),
    ]
    return [
        table("rules", columns, [_rule_row(name, each, returns) for name, each in found.items()]),
        *(html.P(f"{name}: {reason}", className="detail") for name, reason in reasons.items()),
    ]


def _phase_row(phase: Any, remarks: dict[int, str], dates: pd.Index) -> Row:
    zoom = zoom_around(phase.start, phase.end, dates)
    return {
        "key": str(phase.Index),
        "go": {"set": {"zoom": zoom}, "reveal": page.id("chart")},
        "phase": ("Bear" if phase.is_bear else "Bull") + remarks.get(phase.Index, ""),
        "start": label(phase.start),
        "end": label(phase.end),
        "days": phase.days,
        "observations": phase.observations,
        "move": phase.move,
        "known": None if pd.isna(phase.known) else label(phase.known),
        "move_when_known": phase.move_when_known,
    }


def _rule_row(name: str, phases: pd.DataFrame, returns: int) -> Row:
    summary, current = phase_summary(phases, returns), phases.iloc[-1]
    row = {
        "key": name,
        "now": "Bear" if current["is_bear"] else "Bull",
        "since": label(current["start"]),
        "share": summary.bear_share,
        "count": summary.bear.count if summary.bear else 0,
        "wait": summary.days_until_known,
    }
    for kind, typical in (("bear", summary.bear), ("bull", summary.bull)):
        if typical:
            row |= {f"{kind}_move": typical.move, f"{kind}_days": typical.days}
    return row
