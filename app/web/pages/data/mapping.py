"""Saying what an unknown broker's columns and words mean, or settling rows of a known one's."""

from collections.abc import Mapping
from typing import Any

import dash_bootstrap_components as dbc
from dash import Input, Output, State, html, set_props
from dash.exceptions import PreventUpdate

from app.editing.profiles import forget, profiles_of, save_profile, settle
from app.editing.series import file_title
from app.services import services
from app.web.components.blocks import card
from app.web.components.controls import button, dropdown, field, options
from app.web.components.page import guarded
from app.web.components.tables import Row, column, editable, table, table_id
from app.web.pages.data import choices
from app.web.pages.data.common import FILE, page, read_again
from core.data.statement import Statement
from core.data.statements import FIELDS, KINDS, Profile, describe
from core.errors import InputError

PANEL, COLUMNS, WORDS, FORMAT = (page.id(n) for n in ("mapping", "mapped", "words", "format"))
SAVE, FORGET, RESULT = (page.id(f"profile-{name}") for name in ("save", "forget", "result"))
NAME, SIGNED, GROSS = (page.id(f"profile-{name}") for name in ("name", "signed", "gross"))
_NONE = " none"  # no header starts with a space
_USUAL = "date", "action", "symbol", "isin", "units", "price", "amount", "fee", "currency"
_BOXES = {name: page.id(f"field-{name}") for name in FIELDS}


def layout() -> Any:
    boxes = {name: field(FIELDS[name], dropdown(id, {})) for name, id in _BOXES.items()}
    name = field("Name of this format", dbc.Input(id=NAME, size="sm"))
    rarer = [box for each, box in boxes.items() if each not in _USUAL]
    columns = [
        html.Div([name, *map(boxes.get, _USUAL)], className="fields four"),
        html.Details([html.Summary("More columns"), html.Div(rarer, className="fields four")]),
        dbc.Checkbox(id=SIGNED, label="Amounts paid out are negative", value=False),
        dbc.Checkbox(id=GROSS, label="Amounts are before fees", value=False),
    ]
    panel = card(
        "Say what the file means",
        html.P("It is saved as a profile, which the commands use too.", className="detail"),
        html.Div(columns, id=COLUMNS),
        html.Div(id=WORDS),
        html.Div(id=RESULT),
        tools=[button("Save the profile", SAVE, "primary")],
    )
    return html.Div(panel, id=PANEL, hidden=True)


def forget_button() -> Any:
    return html.Div(button("Forget its profile", FORGET), id=f"{FORGET}-shown", hidden=True)


def close() -> None:
    for id in (PANEL, f"{FORGET}-shown"):
        set_props(id, {"hidden": True})
    set_props(RESULT, {"children": None})
    set_props(FORMAT, {"data": None})


def offer_columns(file: dict[str, str], chosen: Any) -> None:
    """For a history of transactions in a format that is not known."""
    found = describe(services().uploads.fetch(file["key"]), choices.chosen(chosen))
    offered = options({_NONE: "None", **{each: each for each in found.headers}})
    for name, id in _BOXES.items():
        set_props(id, {"options": offered, "value": found.columns.get(name, _NONE)})
    set_props(NAME, {"value": file_title(file["name"])})
    action = found.columns.get("action")
    _open(found.words(action) if action else {}, has_columns=True)


def offer_rows(statement: Statement) -> None:
    """For a file that could be read: its rows that are not understood, if any."""
    set_props(FORMAT, {"data": statement.format})
    set_props(f"{FORGET}-shown", {"hidden": not profiles_of(statement.format)})
    if statement.unsettled:
        _open(dict.fromkeys(statement.unsettled_words, ""), has_columns=False)


def _open(words: Mapping[str, str], has_columns: bool) -> None:
    set_props(WORDS, {"children": _words(words)})
    set_props(COLUMNS, {"hidden": not has_columns})
    set_props(PANEL, {"hidden": False})


def _words(words: Mapping[str, str]) -> Any:
    if not words:
        return None
    rows = [
        {"key": str(number), "word": word, "kind": KINDS.get(kind, "")}
        for number, (word, kind) in enumerate(words.items())
    ]
    columns = [
        column("word", "The file says", width=320, tooltipField="word"),
        editable("kind", "It means", 260, list(KINDS.values())),
    ]
    return table("words", columns, rows, most_rows=8, is_edited=True)


@page.callback(
    Output(WORDS, "children"),
    Input(_BOXES["action"], "value"),
    State(FILE, "data"),
    *(State(id, "value") for id in choices.IDS),
)
@guarded
def list_words(action: str, file: dict[str, str] | None, *chosen: str) -> Any:
    if not file:
        raise PreventUpdate
    found = describe(services().uploads.fetch(file["key"]), choices.chosen(chosen))
    return _words({} if action == _NONE else found.words(action))


@page.callback(
    Output(RESULT, "children"),
    Input(SAVE, "n_clicks"),
    State(FILE, "data"),
    State(FORMAT, "data"),
    State(table_id("words"), "rowData", allow_optional=True),
    *(State(id, "value") for id in (NAME, SIGNED, GROSS, *_BOXES.values(), *choices.IDS)),
)
@guarded
def save(_: int, file: dict[str, str], base: str, rows: list[Row] | None, *values: Any) -> None:
    kinds = {title: kind for kind, title in KINDS.items()}
    words = {row["word"]: kinds[row["kind"]] for row in rows or () if row["kind"] in kinds}
    if base and not words:
        raise InputError("Choose what at least one of these means.")
    if base:
        settle(base, words)
    else:
        name, is_signed, is_gross, *rest = values
        headers, chosen = rest[: len(_BOXES)], choices.chosen(rest[len(_BOXES) :])
        columns = {n: each for n, each in zip(_BOXES, headers, strict=True) if each != _NONE}
        found = describe(services().uploads.fetch(file["key"]), chosen)
        said = {"is_signed": is_signed, "is_gross": is_gross, "dates": chosen.dates}
        save_profile(Profile.from_mapping(name or "", found.headers, columns, words, **said))
    read_again(file)


@page.callback(Input(FORGET, "n_clicks"), State(FILE, "data"), State(FORMAT, "data"))
def forget_it(_: int, file: dict[str, str], format: str) -> None:
    forget(format)
    read_again(file)
