"""Uploading a file: the drop zone, its preview, and storing it."""

import json
from dataclasses import asdict
from typing import Any

import dash_bootstrap_components as dbc
from dash import Input, Output, State, ctx, dcc, html, set_props

from app.editing.form import form_of_holdings
from app.editing.series import Choice, file_title, store_upload
from app.runtime import words
from app.services import services
from app.web.components.blocks import card, icon, problem, success
from app.web.components.controls import button, field
from app.web.components.page import announce_change, go_to, guarded
from app.web.components.tables import Row, download_button, table_id
from app.web.pages.data import choices, mapping, preview, statement, transfer
from app.web.pages.data.common import FILE, page
from core.data.reader.limits import MAX_BYTES
from core.errors import InputError

ZONE, ARRIVED = page.id("zone"), page.id("arrived")
PANEL, PREVIEW, ZONE_RESULT = (page.id(name) for name in ("panel", "preview", "zone-result"))
CURRENCY, OVERWRITE, RESULT = (page.id(name) for name in ("currency", "overwrite", "result"))
BUILD, STORE, DISCARD = (page.id(name) for name in ("build", "store", "discard"))


def layout() -> Any:
    prompt = [
        icon("file-earmark-arrow-up"),
        html.Span("Drop a file here, click to choose one, or paste cells"),
        html.Small("CSV, Excel or Parquet: prices, returns, accounts, holdings or trades."),
    ]
    # assets/upload.js sends the file as it is, and then fills the store.
    data: Any = {"data-arrived": ARRIVED, "data-limit": MAX_BYTES}
    zone = dcc.Upload(
        html.Button(prompt, className="drop-zone"), id=ZONE, className_active="dragging"
    )
    return card(
        "Upload a file",
        html.Div(zone, **data),
        dcc.Store(ARRIVED),
        dcc.Store(FILE),
        html.Div(id=ZONE_RESULT),
    )


def preview_layout() -> Any:
    currency = dbc.Input(id=CURRENCY, size="sm", placeholder="USD, EUR, GBp for pence")
    actions = [
        html.Div(button("Store and build a portfolio", BUILD, "primary"), className="for-series"),
        html.Div(button("Store only", STORE), className="for-series"),
        mapping.forget_button(),
        button("Discard", DISCARD),
        html.Div(download_button("preview"), className="for-series"),
    ]
    overwrite = dbc.Checkbox(
        id=OVERWRITE, label="Replace stored series of the same name", value=False
    )
    panel = card(
        "Check how the file was read",
        *choices.layout(field("Currency, where blank", currency)),
        html.Div(overwrite, className="for-series"),
        html.Div(id=RESULT),
        html.Div(id=PREVIEW, className="slot"),
        tools=actions,
    )
    return html.Div(
        [panel, dcc.Store(mapping.FORMAT), mapping.layout(), statement.layout()],
        id=PANEL,
        hidden=True,
    )


@page.callback(Output(ZONE_RESULT, "children"), Input(ARRIVED, "data"))
@guarded
def receive(arrived: dict[str, Any]) -> Any:
    _close()
    if "key" not in arrived:
        raise InputError(f"{arrived['name']} {arrived['problem']}")
    if offer := transfer.offer_to_restore(arrived["key"], arrived["name"]):
        return offer
    choices.reset()
    set_props(CURRENCY, {"value": ""})
    set_props(FILE, {"data": arrived})
    set_props(PANEL, {"hidden": False})
    return None


@page.callback(
    Output(PREVIEW, "children"),
    Input(FILE, "data"),
    *(Input(id, "value") for id in choices.IDS),
    running=[(Output(BUILD, "disabled"), True, False), (Output(STORE, "disabled"), True, False)],
)
@guarded
def show_preview(file: dict[str, str] | None, *chosen: str) -> Any:
    set_props(RESULT, {"children": None})
    set_props(PANEL, {"className": ""})
    mapping.close()
    statement.close()
    if not file:
        return None
    try:
        reading = choices.reading_of(file, chosen)
    except InputError as error:
        if error.remedy == "profile":
            set_props(PANEL, {"className": "is-statement"})
            mapping.offer_columns(file, chosen)
        return [problem(choices.with_advice(error)), preview.first_lines(file["key"])]
    choices.offer_sheets(reading.sheets)
    if (found := reading.statement) is None or found.is_plain or reading.histories:
        return [*preview.layout(file["name"], reading), preview.first_lines(file["key"])]
    set_props(PANEL, {"className": "is-statement"})
    mapping.offer_rows(found)
    if not found.unsettled:
        statement.offer(file["name"], found)
    return [*statement.preview(file["name"], found), preview.first_lines(file["key"])]


@page.callback(
    Output(RESULT, "children"),
    Input(BUILD, "n_clicks"),
    Input(STORE, "n_clicks"),
    State(FILE, "data"),
    State(table_id("preview"), "rowData", allow_optional=True),
    State(table_id("preview"), "selectedRows", allow_optional=True),
    State(CURRENCY, "value"),
    State(OVERWRITE, "value"),
    *(State(id, "value") for id in choices.IDS),
)
@guarded
def store(_build: int, _store: int, file: dict[str, str], *states: Any) -> None:
    rows, ticked, currency, overwrite, *chosen = states
    using, is_building = services(), ctx.triggered_id == BUILD
    try:
        reading = choices.reading_of(file, chosen)
        histories = {each.name: each for each in reading.histories}
        keys = {row["key"] for row in ticked or []} & set(histories)
        kept: list[Row] = [row for row in rows or [] if row["key"] in keys]
        wanted = [
            Choice(histories[row["key"]], row["name"] or "", row["currency"] or currency or "")
            for row in kept
        ]
        is_bare_list = reading.holdings and not wanted
        stored = [] if is_bare_list else store_upload(using.workspace, wanted, overwrite)
    except InputError as error:
        raise InputError(choices.with_advice(error)) from None
    if reading.holdings and (is_building or is_bare_list):
        with using.workspace.reading() as contents:
            form = form_of_holdings(file_title(file["name"]), reading.holdings, contents.series())
        go_to("/portfolios", edit="new", form=using.uploads.keep(json.dumps(asdict(form)).encode()))
    elif is_building:
        go_to("/portfolios", edit="new", file=file["name"])
    using.uploads.drop(file["key"])
    _close()
    announce_change()
    message = f"Stored {words.count(len(stored), 'series', 'series')} from {file['name']}."
    set_props(ZONE_RESULT, {"children": success(message)})


@page.callback(Input(DISCARD, "n_clicks"))
def discard(_: int) -> None:
    _close()


def _close() -> None:
    set_props(FILE, {"data": None})
    set_props(PANEL, {"hidden": True})
    set_props(OVERWRITE, {"value": False})
