"""The editor's list of holdings."""

from typing import Any

import dash_bootstrap_components as dbc
from dash import ALL, Input, Output, State, ctx, dcc, html, no_update, set_props
from dash.exceptions import PreventUpdate

from app.editing.form import Form, Holding, amounts, with_tickers
from app.runtime import words
from app.services import services
from app.web.components.blocks import icon, problem
from app.web.components.controls import button, dropdown, field
from app.web.pages.portfolios.common import page
from core.errors import InputError
from core.portfolio.kinds import KINDS

ROWS, NAMES, TOTAL, MESSAGE = (page.id(name) for name in ("rows", "names", "total", "row-message"))
TICKERS, ADD, STORED, EQUAL = (page.id(name) for name in ("tickers", "add", "stored", "equal"))
_AMOUNTS, _REMOVE = {"amount": ALL}, {"remove": ALL}
STATES = [State(NAMES, "data"), State(_AMOUNTS, "value"), State(TICKERS, "value")]


def layout(form: Form, stored: list[str]) -> list[Any]:
    tickers = dbc.Input(
        id=TICKERS, size="sm", placeholder="AAPL 40, MSFT 35, TLT 25", autocomplete="off"
    )
    choices = {name: name for name in stored}
    heading = [
        html.Span("Holding"),
        html.Span("Weight, %", className="for-shares"),
        html.Span("Units", className="not-for-shares"),
    ]
    return [
        html.Div(
            [
                field("Tickers, with or without amounts", tickers),
                button("Add", ADD),
                field("Or a stored series", dropdown(STORED, choices)),
            ],
            className="adder",
        ),
        html.Div(id=MESSAGE),
        dcc.Store(NAMES, data=[name for name, _ in form.holdings]),
        html.Div(heading, className="holding heading"),
        html.Div(_rows(form.holdings), id=ROWS, className="holdings"),
        html.Div(
            [html.Span(id=TOTAL, className="detail"), button("Equal weights", EQUAL)],
            className="totals for-shares",
        ),
    ]


def show(holdings: list[Holding]) -> None:
    """From a callback, list these in place of all that is listed or typed."""
    set_props(ROWS, {"children": _rows(holdings)})
    set_props(NAMES, {"data": [name for name, _ in holdings]})
    set_props(TICKERS, {"value": ""})


def typed(names: list[str], texts: list[str | None]) -> list[Holding]:
    return [(name, text or "") for name, text in zip(names, texts, strict=False)]


@page.callback(
    Output(ROWS, "children"),
    Output(NAMES, "data"),
    Output(TICKERS, "value"),
    Output(STORED, "value"),
    Output(MESSAGE, "children"),
    Input(STORED, "value"),
    Input(ADD, "n_clicks"),
    Input(TICKERS, "n_submit"),
    Input(EQUAL, "n_clicks"),
    Input(_REMOVE, "n_clicks"),
    *STATES,
)
def change_rows(picked: str, *others: Any) -> tuple[Any, ...]:
    if not any(each["value"] for each in ctx.triggered):  # new rows, not a click
        raise PreventUpdate
    *_, names, texts, tickers = others
    held, cause, left = typed(names, texts), ctx.triggered_id, no_update
    if cause == STORED:
        held += [] if picked in names else [(picked, "")]
    elif cause == EQUAL:
        held = [(name, "") for name in names]
    elif isinstance(cause, dict):
        del held[cause["remove"]]
    else:
        try:
            with services().workspace.reading() as contents:
                held = with_tickers(held, tickers or "", contents.series())
        except InputError as error:
            return *[no_update] * 4, problem(str(error))
        left = ""  # type: ignore[assignment]
    return _rows(held), [name for name, _ in held], left, "", None


@page.callback(
    Output(TOTAL, "children"),
    Input(NAMES, "data"),
    Input(_AMOUNTS, "value"),
    prevent_initial_call=False,
)
def total(names: list[str], texts: list[str | None]) -> str:
    if not names:
        return "A weight below zero is short. What is left of 100% is cash."
    if not any(texts):
        return f"Blank weights are equal: {words.percent(1 / len(names))} each."
    try:
        invested = sum(amounts(typed(names, texts), KINDS["weights"]).values())
    except InputError as error:
        return str(error)
    cash = round(1 - invested, 9)
    rest = f"{'borrowed' if cash < 0 else 'cash'} {words.percent(abs(cash))}"
    return f"Invested {words.percent(round(invested, 9))}, {rest}."


def _rows(holdings: list[Holding]) -> list[Any]:
    return [
        html.Div(
            [
                html.Label(
                    [
                        html.Span(name),
                        dbc.Input(id={"amount": row}, value=amount, size="sm", autocomplete="off"),
                    ]
                ),
                button(icon("x-lg"), {"remove": row}, title=f"Remove {name}"),
            ],
            className="holding",
        )
        for row, (name, amount) in enumerate(holdings)
    ]
