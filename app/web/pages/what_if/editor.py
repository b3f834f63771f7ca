"""The table in which a trade is typed. It stays mounted, so that it keeps its place and focus."""

from dataclasses import replace
from typing import Any

import dash_bootstrap_components as dbc
from dash import Input, Output, State, html, set_props
from dash.exceptions import PreventUpdate

from app.analysis.what_if import Start
from app.web.components import controls
from app.web.components.blocks import card, link_button, problem
from app.web.components.demo_names import shortened
from app.web.components.page import advised, go_to, guarded
from app.web.components.tables import (
    HEADER_HEIGHT,
    Row,
    column,
    download_button,
    rows_of,
    table,
    table_id,
)
from app.web.pages.what_if.common import page
from app.web.pages.what_if.reading import (
    CASE,
    PROPOSAL,
    found_in,
    parameters_of,
    proposal_of,
    value_of,
    weight_of,
)
from app.web.view import View
from core.errors import InputError
from core.scenario.trial import Proposal

_PART, _GRID, TYPED = "trade-holdings", table_id("proposal"), [*CASE, *PROPOSAL, "amount"]
_SERIES, _WEIGHT, _ADD, _MESSAGE = (
    page.id(f"trade-{name}") for name in ("series", "weight", "add", "message")
)
STATE = page.state(_PART, TYPED)
_MOST_ROWS, _ROW_HEIGHT = 12, 28
_HOW = (
    "Click a shaded cell and type a new weight, a new amount, or an amount to buy or sell (below "
    "zero). A weight below zero is short. What a trade frees or needs is cash, borrowed at the "
    "cash rate if it runs out. Empty a cell to take its change back. All others scales every "
    "holding whose weight you have not set. The link holds the whole proposal, to be sent on."
)


def layout(*below: Any) -> Any:
    typed: Row = {
        "editable": True,
        "cellEditor": "agNumberCellEditor",
        "cellClass": "typed ag-right-aligned-cell",
        "cellClassRules": {"strong": "params.data.trade !== 0"},
    }
    named = {"function": "params.data.name"}
    columns = [
        column("key", "Holding", width=120, tooltipField="key", valueFormatter=named),
        column("now", "Now, %", "ratio", 62),
        column("then", "After, %", "ratio", 68, **typed),
        column("amount", "After, amount", "count", 96, **typed),
        column("trade", "Buy or sell", "count", 88, **typed),
    ]
    grid = table(
        "proposal", columns, [], most_rows=_MOST_ROWS, row_height=_ROW_HEIGHT, is_edited=True
    )
    weight = dbc.Input(id=_WEIGHT, type="number", step="any", size="sm", placeholder="-10")
    adder = [
        controls.field("Add a holding or a hedge", controls.dropdown(_SERIES, {})),
        controls.field("Its weight, %", weight),
        controls.button("Add", _ADD),
        link_button("Clear", "?trade=&closed=&scale="),
    ]
    tools = [
        controls.number("scale", "All others, % of now", 100, step="any"),
        download_button("proposal"),
    ]
    return card(
        "Holdings",
        html.Div(grid, id=page.id(_PART)),
        html.Div(adder, className="hedge-adder", id=page.id("trade-offered")),
        html.Div(id=_MESSAGE),
        *below,
        tools=tools,
        how=_HOW,
    )


def holdings(view: View) -> list[Row]:
    """What is added comes first, and then the largest. No row moves when it is changed."""
    start = found_in(view).case.start()
    trades, value = start.trades(proposal_of(view, start)), value_of(view, start)
    trades = trades.sort_values("now", key=lambda now: -now.abs().replace(0, 1e9), kind="stable")
    shown = (100 * trades[["now", "then"]]).round(4)
    shown["amount"], shown["trade"] = (trades["then"] * value).round(2), trades["trade"] * value
    shown["name"] = shortened(list(shown.index), {"portfolio": view.text("portfolio")})
    return rows_of(shown.round({"trade": 2}))


def offered(view: View) -> list[dict[str, str]]:
    found = found_in(view)
    held = set(found.case.start().weights.index)
    names = (name for name, info in found.series.items() if info.kind == "price")
    return controls.options({name: name for name in names if name not in held})


page.follow(_PART, TYPED, holdings, Output(_GRID, "rowData"))
page.follow("trade-offered", CASE, offered, Output(_SERIES, "options"))
page.add_callback(
    f"rows => ({{height: {HEADER_HEIGHT} + {_ROW_HEIGHT} * Math.min(rows.length, {_MOST_ROWS})}})",
    Output(_GRID, "style"),
    Input(_GRID, "rowData"),
)


@page.callback(Output(_MESSAGE, "children"), Input(_GRID, "cellValueChanged"), STATE)
@guarded
def edit(changes: list[Row] | None, parameters: dict[str, str]) -> Any:
    if not changes:
        raise PreventUpdate
    view, message = View(parameters).only(TYPED), None
    start = found_in(view).case.start()
    proposal = before = proposal_of(view, start)
    try:
        for each in changes:
            name, typed = each["data"]["key"], each["data"].get(each["colId"])
            proposal = edited(proposal, start, value_of(view, start), name, each["colId"], typed)
        if proposal != before:
            return go_to("", **parameters_of(proposal, start))
    except InputError as error:
        message = problem(advised(error))
    set_props(_GRID, {"rowData": holdings(view)})  # since the URL stays, and nothing else would
    return message


@page.callback(
    Input(_ADD, "n_clicks"),
    Input(_WEIGHT, "n_submit"),
    State(_SERIES, "value"),
    State(_WEIGHT, "value"),
    STATE,
)
def add(clicks: int | None, submits: int | None, *entries: Any) -> None:
    if not (clicks or submits):
        raise PreventUpdate
    set_props(_MESSAGE, {"children": guarded(_add)(*entries)})


def _add(name: str | None, percent: float | None, parameters: dict[str, str]) -> None:
    if not name or not percent:
        raise InputError("Choose a stored series and type its weight: below zero for a short.")
    view = View(parameters).only(TYPED)
    start = found_in(view).case.start()
    proposal = edited(proposal_of(view, start), start, 1.0, name, "then", percent)
    go_to("", **parameters_of(proposal, start))
    set_props(_WEIGHT, {"value": ""})


def edited(
    proposal: Proposal, start: Start, value: float, name: str, field: str, typed: object
) -> Proposal:
    """After `typed` was put into a cell of that holding's row."""
    weights, now = dict(proposal.weights), float(start.weights.get(name, 0.0))
    if typed in (None, ""):
        weights.pop(name, None)
    elif not isinstance(typed, int | float):
        raise InputError(f"'{str(typed)[:40]}' is not a number.")
    else:
        weight = {"then": typed / 100, "amount": typed / value, "trade": now + typed / value}[field]
        weights[name] = weight_of(f"{100 * weight:.12g}", name)
        if not (weight or now):
            del weights[name]
    return replace(proposal, weights=weights)
