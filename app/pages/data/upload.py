"""Uploading a file: the drop zone, the choices about how to read it, and storing it."""

import base64
from typing import Any

import dash_bootstrap_components as dbc
from dash import ClientsideFunction, Input, Output, State, ctx, dcc, html, set_props

from app import words
from app.components.blocks import card, icon, success
from app.components.controls import button, dropdown, field
from app.components.page import announce_change, go_to, guarded
from app.components.tables import Row, download_button, table_id
from app.pages.data import preview
from app.pages.data.common import page
from app.services import services
from app.uploads import Choice, store_upload
from core.data.reader import Options, Reading, read
from core.data.reader.limits import MAX_BYTES
from core.errors import InputError

ZONE, LIMIT, ARRIVED, FILE = (page.id(name) for name in ("zone", "limit", "arrived", "file"))
PANEL, PREVIEW, ZONE_RESULT = (page.id(name) for name in ("panel", "preview", "zone-result"))
CURRENCY, OVERWRITE, RESULT = (page.id(name) for name in ("currency", "overwrite", "result"))
BUILD, STORE, DISCARD = (page.id(name) for name in ("build", "store", "discard"))
_AUTO = "auto"
_CHOICES = {
    "content": (
        "The file holds",
        {
            _AUTO: "Prices or values",
            "percent": "Returns, in percent",
            "fraction": "Returns, as fractions",
            "account": "Account values, with flows",
            "fx": "Exchange rates",
            "rate": "Cash rates, percent a year",
        },
    ),
    "dates": (
        "Dates",
        {_AUTO: "As the file shows", "day-first": "Day first", "month-first": "Month first"},
    ),
    "decimal": ("Decimal mark", {_AUTO: "As the file shows", "point": "Point", "comma": "Comma"}),
}


def layout() -> Any:
    prompt = [
        icon("file-earmark-arrow-up"),
        html.Span("Drop a CSV file here, or click to choose one"),
        html.Small("Dates, then a column a series, or open, high, low and close."),
    ]
    return card(
        "Upload a file",
        dcc.Upload(
            html.Button(prompt, className="drop-zone"), id=ZONE, className_active="dragging"
        ),
        dcc.Store(LIMIT, data=MAX_BYTES),
        dcc.Store(ARRIVED),
        dcc.Store(FILE),
        html.Div(id=ZONE_RESULT),
    )


def preview_layout() -> Any:
    fields = [
        field(label, dropdown(page.id(name), labels, _AUTO))
        for name, (label, labels) in _CHOICES.items()
    ]
    currency = dbc.Input(id=CURRENCY, size="sm", placeholder="USD, EUR, GBp for pence")
    actions = [
        button("Store and build a portfolio", BUILD, "primary"),
        button("Store only", STORE),
        button("Discard", DISCARD),
        download_button("preview"),
    ]
    overwrite = dbc.Checkbox(
        id=OVERWRITE, label="Replace stored series of the same name", value=False
    )
    panel = card(
        "Check how the file was read",
        html.Div([*fields, field("Currency, where blank", currency)], className="fields four"),
        overwrite,
        html.Div(id=RESULT),
        html.Div(id=PREVIEW, className="slot"),
        tools=actions,
    )
    return html.Div(panel, id=PANEL, hidden=True)


# In the browser, so that a file past the limit gets a message instead of a refused request.
page.add_callback(
    ClientsideFunction("upload", "send"),
    Output(ARRIVED, "data"),
    Output(ZONE, "contents"),
    Input(ZONE, "contents"),
    State(ZONE, "filename"),
    State(LIMIT, "data"),
)


@page.callback(Output(ZONE_RESULT, "children"), Input(ARRIVED, "data"))
@guarded
def receive(arrived: dict[str, Any]) -> None:
    _close()
    if arrived["base64"] is None:
        raise InputError(f"{arrived['name']} is larger than {MAX_BYTES // 2**20} MB: split it.")
    key = services().uploads.keep(base64.b64decode(arrived["base64"]))
    for name in _CHOICES:
        set_props(page.id(name), {"value": _AUTO})
    set_props(CURRENCY, {"value": ""})
    set_props(FILE, {"data": {"key": key, "name": arrived["name"], "nonce": arrived["nonce"]}})
    set_props(PANEL, {"hidden": False})


@page.callback(
    Output(PREVIEW, "children"),
    Input(FILE, "data"),
    *(Input(page.id(name), "value") for name in _CHOICES),
    running=[(Output(BUILD, "disabled"), True, False), (Output(STORE, "disabled"), True, False)],
)
@guarded
def show_preview(file: dict[str, str] | None, *choices: str) -> Any:
    set_props(RESULT, {"children": None})
    return file and preview.layout(file["name"], _reading(file, choices))


@page.callback(
    Output(RESULT, "children"),
    Input(BUILD, "n_clicks"),
    Input(STORE, "n_clicks"),
    State(FILE, "data"),
    State(table_id("preview"), "rowData", allow_optional=True),
    State(table_id("preview"), "selectedRows", allow_optional=True),
    State(CURRENCY, "value"),
    State(OVERWRITE, "value"),
    *(State(page.id(name), "value") for name in _CHOICES),
)
@guarded
def store(_build: int, _store: int, file: dict[str, str], *states: Any) -> None:
    rows, ticked, currency, overwrite, *choices = states
    histories = {each.name: each for each in _reading(file, choices).histories}
    keys = {row["key"] for row in ticked or []} & set(histories)
    chosen: list[Row] = [row for row in rows or [] if row["key"] in keys]
    stored = store_upload(
        services().workspace,
        [
            Choice(histories[row["key"]], row["name"] or "", row["currency"] or currency or "")
            for row in chosen
        ],
        overwrite,
    )
    _close()
    announce_change()
    message = f"Stored {words.count(len(stored), 'series', 'series')} from {file['name']}."
    set_props(ZONE_RESULT, {"children": success(message)})
    if ctx.triggered_id == BUILD:
        go_to("/portfolios", edit="new", file=file["name"])


@page.callback(Input(DISCARD, "n_clicks"))
def discard(_: int) -> None:
    _close()


def _close() -> None:
    set_props(PANEL, {"hidden": True})
    set_props(OVERWRITE, {"value": False})


def _reading(file: dict[str, str], choices: Any) -> Reading:
    using = services()
    chosen = Options(*(None if choice == _AUTO else choice for choice in choices))
    return using.cache.call(read, using.uploads.fetch(file["key"]), file["name"], chosen)
