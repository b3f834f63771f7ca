"""What is stored: the list of series, deleting some, and the demo."""

from typing import Any

from dash import Input, Output, State, ctx, dcc, html
from dash.exceptions import PreventUpdate

from app.editing.demo import add_demo, remove_demo
from app.editing.series import delete_series, state_exchange
from app.monitoring.story import tell_story
from app.monitoring.timer import INTERVALS, MINUTES, set_timer
from app.runtime import words
from app.services import services
from app.web.components.blocks import card, finding, remark, success
from app.web.components.controls import button, dropdown
from app.web.components.page import announce_change, guarded
from app.web.components.refresh_button import RefreshButton
from app.web.components.tables import Row, column, download_button, table, table_id
from app.web.pages.data.common import KINDS, TICK_BOXES, page
from app.web.view import View
from app.workspace import SeriesInfo
from core.data.exchanges import exchange_of
from core.errors import InputError

DELETE, RESULT = page.id("delete"), page.id("stored-result")
ADD_DEMO, REMOVE_DEMO = page.id("add-demo"), page.id("remove-demo")
TIMER, refreshing = page.id("timer"), RefreshButton(page)
_COLUMNS = [
    column("name", "Series", width=160, tooltipField="name"),
    column("kind", "Kind", width=116),
    column("currency", "Currency", width=76),
    column("exchange", "Exchange", width=92, editable=True, cellClass="editable"),
    column("first", "From", "date", 102),
    column("last", "To", "date", 102),
    column("observations", "Values", "count", 72),
    column("source", "Source", width=116, tooltipField="source"),
    column("updated", "Stored on", "date", 102),
]


def layout() -> Any:
    delete = dcc.ConfirmDialogProvider(
        html.Button("Delete ticked", className="btn btn-sm quiet changes"),
        id=DELETE,
        message="Delete the ticked series? The Review page can bring them back.",
    )
    with services().workspace.reading() as contents:
        minutes = str(contents.setting(MINUTES) or 0)
    timer = [html.Span("Timer"), dropdown(TIMER, INTERVALS, minutes)]
    tools = [
        refreshing.button(),
        html.Label(
            timer, className="control changes", title="Refresh while the dashboard is running"
        ),
        button("Remove the demo", REMOVE_DEMO, changes=True),
        button("Restore the demo", ADD_DEMO, changes=True),
        delete,
        download_button("series"),
    ]
    return card(
        "Stored series", refreshing.render(), html.Div(id=RESULT), page.slot("series"), tools=tools
    )


@page.section("finding", live=True)
def summary(_: View) -> Any:
    with services().workspace.reading() as contents:
        series = contents.series()
    own = [info for info in series.values() if info.origin != "demo"]
    sentence = "None of your own prices are stored yet: upload a file, or download some."
    if own:
        latest = words.day(max(info.last for info in own))
        sentence = (
            f"{words.count(len(own), 'series', 'series')} of your own, with prices up to {latest}."
        )
    demo = f"The demo adds {len(series) - len(own)} series: {words.demo_dates(series)}."
    return finding(sentence, demo if len(series) > len(own) else None)


@page.section("series", live=True)
def series_table(_: View) -> Any:
    with services().workspace.reading() as contents:
        series = sorted(contents.series().values(), key=lambda info: info.origin == "demo")
        links = contents.links()
    rows = [_row(info, info.name in links) for info in series]
    grid = table(
        "series",
        _COLUMNS,
        rows,
        most_rows=12,
        rowSelection=TICK_BOXES,
        stopEditingWhenCellsLoseFocus=True,
    )
    return grid if rows else [remark("Nothing is stored."), html.Div(grid, hidden=True)]


@page.callback(
    Output(RESULT, "children", allow_duplicate=True),
    Input(DELETE, "submit_n_clicks"),
    State(table_id("series"), "selectedRows"),
)
@guarded
def delete(_: int, ticked: list[Row] | None) -> Any:
    if not ticked:
        raise InputError("Tick the series to delete first.")
    delete_series(services().workspace, [row["key"] for row in ticked])
    announce_change()
    return success(f"Deleted {words.count(len(ticked), 'series', 'series')}.")


@page.callback(
    Output(RESULT, "children"),
    Input(ADD_DEMO, "n_clicks"),
    Input(REMOVE_DEMO, "n_clicks"),
    running=[(Output(ADD_DEMO, "disabled"), True, False)],
)
@guarded
def change_demo(*_: Any) -> Any:
    announce_change()
    if ctx.triggered_id == ADD_DEMO:
        add_demo(services().workspace)
        tell_story()
        return success("The demo is in place.")
    kept = remove_demo(services().workspace)
    reason = f", except {words.listed(kept)}, which your own portfolios use" if kept else ""
    return success(f"The demo is removed{reason}.")


@page.callback(Output(RESULT, "children", allow_duplicate=True), Input(TIMER, "value"))
@guarded
def change_timer(minutes: str) -> Any:
    set_timer(minutes)
    return success(f"The timer is now: {INTERVALS[minutes].lower()}.")


@page.callback(
    Output(RESULT, "children", allow_duplicate=True),
    Input(table_id("series"), "cellValueChanged", allow_optional=True),
)
@guarded
def change_exchange(edits: list[dict[str, Any]] | None) -> Any:
    if not edits:
        raise PreventUpdate
    announce_change()
    for edit in edits:
        state_exchange(services().workspace, edit["rowId"], str(edit.get("value") or ""))
    return success("Its prices are judged by that exchange's trading days.")


def _row(info: SeriesInfo, is_linked: bool) -> Row:
    return {
        "key": info.name,
        "name": info.name,
        "kind": KINDS[info.kind],
        "currency": info.currency,
        "exchange": info.exchange or exchange_of(info.name),
        "first": info.first,
        "last": info.last,
        "observations": info.observations,
        "source": words.source(info) + ", linked" * is_linked + ", failed" * bool(info.failure),
        "updated": info.updated[:10],
    }
