"""A shock to holdings, indices and currencies, whose moves live in the URL."""

import json
from typing import Any
from urllib.parse import urlencode

import dash_bootstrap_components as dbc
from dash import Input, Output, State, html
from dash.exceptions import PreventUpdate

from app.analysis import scenario_words as said
from app.analysis import scenarios
from app.runtime import words
from app.web.components import controls
from app.web.components.background import in_background
from app.web.components.blocks import card, icon, link_button
from app.web.components.page import go_to, guarded
from app.web.pages.what_if.common import page
from app.web.pages.what_if.stress_common import (
    AS_OF,
    doubts,
    holdings_card,
    lead,
    limits_card,
    move_parameters,
    saving,
)
from app.web.view import View
from core.errors import InputError
from core.scenario.shocks import Shock, checked_moves

Moves = dict[str, float]
WHAT, SIZE, ADD, REFUSED = (page.id(f"shock-{each}") for each in ("what", "size", "add", "refused"))
_MOVES = ["portfolio", "shock_prices", "shock_currencies"]
_READS = [*AS_OF, "shock_prices", "shock_currencies", "shock_rest"]
_REST = {"follows": "The rest follows", "still": "The rest is held still"}
_FIRST_MOVE = -0.1
_HOW = (
    "All the moves happen at once, at the next close. A price moves in its own currency, and a "
    "currency against all the others. If the rest follows, each other price and exchange rate "
    "moves by its regression on the ones that you moved, over their common history. That is an "
    "average: in a crisis prices often move together more closely. Add a move again to change it."
)


def layout() -> list[Any]:
    size = dbc.Input(id=SIZE, type="number", value=-20, step="any", size="sm")
    adding = [
        html.Label(
            [html.Span("Price or currency"), controls.dropdown(WHAT, {})], className="control what"
        ),
        html.Label([html.Span("Move, %"), size], className="control number"),
        controls.button("Add the move", ADD, "primary"),
        _saving(),
    ]
    editor = card(
        "The moves",
        page.slot("shock-moves", "short"),
        html.Div(adding, className="tools scenario-tools"),
        html.Div(id=REFUSED),
        tools=[controls.segments("shock_rest", _REST)],
        how=_HOW,
    )
    return [editor, page.slot("shock")]


@page.section("shock-moves", _MOVES)
def listed_moves(view: View) -> Any:
    try:
        both = _moves(view)
    except InputError:  # the result says why
        return link_button("Start again", "?shock_prices=&shock_currencies=")
    links = []
    for kind, moves in enumerate(both):
        for name, move in moves.items():
            left = [dict(each) for each in both]
            del left[kind][name]
            text = f"{name}{' (currency)' * kind} {words.percent(move, signed=True)} "
            label = [text, icon("x-lg"), html.Span("Remove", className="visually-hidden")]
            links.append(link_button(label, "?" + urlencode(move_parameters(*left))))
    return html.Div(links, className="actions scenario-moves")


def offered(view: View) -> Any:
    names, codes, _ = scenarios.movable(view.portfolio)
    currencies = {f"currency:{code}": f"{code} (currency)" for code in codes}
    return controls.options({f"price:{name}": name for name in names} | currencies)


page.follow("shock-what", ["portfolio"], offered, Output(WHAT, "options"))


@page.callback(
    Output(REFUSED, "children"),
    Input(ADD, "n_clicks"),
    State(WHAT, "value"),
    State(SIZE, "value"),
    page.state("shock-moves", _MOVES),
)
@guarded
def add(clicks: int | None, what: str | None, size: Any, values: dict[str, str] | None) -> None:
    if not clicks or values is None:
        raise PreventUpdate
    if not what or not isinstance(size, int | float):
        raise InputError("Choose a price or a currency, and type its move in percent.")
    (kind, _, name), (prices, currencies) = what.partition(":"), _moves(View(values))
    (currencies if kind == "currency" else prices)[name] = size / 100
    Shock(prices, currencies)
    go_to("", **move_parameters(prices, currencies))


@page.section("shock", _READS, slow=True)
def shock(view: View) -> Any:
    scenario = _shock(view)
    chosen = scenarios.chosen(view.portfolio, view.time("to"), scenario)
    found = in_background(scenarios.shocked, chosen.case, scenario)
    (doubt,) = doubts([chosen])
    return [
        *lead(said.finding(found, bool(doubt)), found, chosen, f"{said.described(scenario)}."),
        limits_card("shock", found, bool(doubt)),
        holdings_card("shock", found),
    ]


def _moves(view: View) -> tuple[Moves, Moves]:
    """Of prices and of currencies. Until there are any, its benchmark or largest holding falls."""
    texts = view.text("shock_prices"), view.text("shock_currencies")
    if not any(texts):
        first = scenarios.movable(view.portfolio)[2]
        return {first: _FIRST_MOVE} if first else {}, {}
    try:
        prices, currencies = (
            {name: percent / 100 for name, percent in json.loads(text or "{}").items()}
            for text in texts
        )
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError):
        raise InputError('The link must give its moves in percent, as in {"SPY":-20}.') from None
    return checked_moves(prices), checked_moves(currencies)


def _shock(view: View) -> Shock:
    return Shock(*_moves(view), view.choice("shock_rest", _REST) != "still")


_saving = saving("shock", _READS, _shock)
