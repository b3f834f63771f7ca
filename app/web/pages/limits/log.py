"""The log of crossings, and acknowledging them."""

from typing import Any

import dash_bootstrap_components as dbc
from dash import Input, Output, State, html, set_props

from app.monitoring.wording import CAUSES, crossing_text
from app.services import services
from app.web.components import controls
from app.web.components.blocks import card, remark
from app.web.components.page import announce_change, guarded
from app.web.components.tables import Row, column, download_button, table, table_id
from app.web.pages.limits.common import checked, page
from app.web.view import View
from app.workspace import Crossing
from core.errors import InputError

NOTE, ACKNOWLEDGE, RESULT = page.id("note"), page.id("acknowledge"), page.id("acknowledged")
_WHOSE = {"one": "This portfolio", "all": "All"}
_HOW = (
    "Every change of level is logged once, under the date of the price that caused it, even if it "
    "came and went between two checks or its price came late. A breach is one incident until the "
    "measure is under 90% of the level, and only its start and its end are sent as alerts. A new "
    "or changed limit is watched from that day on. Tick rows to acknowledge them; a later note is "
    "added under the earlier ones."
)
_COLUMNS = [
    column("as_of", "Date", "date", 104),
    column("name", "Portfolio", width=130, tooltipField="name"),
    column("text", "What happened", width=356, tooltipField="text", cellClass="wrapped"),
    column("cause", "Cause", width=96),
    column("who", "By", hide=True),
    column("found", "Found on", "date", hide=True),
    column("acknowledged", "Acknowledged", "date", 110),
    column("note", "Note", width=160, tooltipField="note"),
    column("posted", "Posted", "date", hide=True),
]


def layout() -> Any:
    note = dbc.Input(id=NOTE, size="sm", placeholder="What was done about it", maxlength=2000)
    acknowledging = [
        html.Label([html.Span("Note"), note], className="control wide"),
        controls.button("Acknowledge ticked", ACKNOWLEDGE),
    ]
    return card(
        "Log of crossings",
        page.slot("log"),
        html.Div(acknowledging, className="actions changes"),
        html.Div(id=RESULT),
        tools=[controls.segments("log", _WHOSE), download_button("crossings")],
        how=_HOW,
    )


@page.section("log", ["portfolio", "log"], live=True, slow=True)
def crossings(view: View) -> Any:
    id = checked(view).saved.id
    with services().workspace.reading() as contents:
        log = contents.monitoring.crossings(None if view.choice("log", _WHOSE) == "all" else id)
    if not log:
        return remark("No level has been crossed yet.")
    rows = [_row(each) for each in log]
    return table(
        "crossings", _COLUMNS, rows, most_rows=8, row_height=46, rowSelection={"mode": "multiRow"}
    )


@page.callback(
    Output(RESULT, "children"),
    Input(ACKNOWLEDGE, "n_clicks"),
    State(table_id("crossings"), "selectedRows", allow_optional=True),
    State(NOTE, "value"),
)
@guarded
def acknowledge(_: int, ticked: list[Row] | None, note: str | None) -> None:
    if not ticked:
        raise InputError("Tick the crossings to acknowledge first.")
    with services().workspace.changing() as changes:
        changes.monitoring.acknowledge([int(row["key"]) for row in ticked], note or "")
    set_props(NOTE, {"value": ""})
    announce_change()


def _row(crossing: Crossing) -> Row:
    times = {
        name: getattr(crossing, name)[:10] or None for name in ("found", "acknowledged", "posted")
    }
    return {
        "key": str(crossing.id),
        "as_of": crossing.as_of or None,
        "name": crossing.name,
        "text": crossing_text(crossing),
        "cause": CAUSES[crossing.cause],
        "who": crossing.who,
        "note": crossing.note,
        **times,
    }
