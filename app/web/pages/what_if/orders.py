"""What becomes of a proposal: a list of orders, or a dated change of the holdings."""

from typing import Any

from dash import Input, Output, State, dcc, html, set_props
from dash.exceptions import PreventUpdate

from app.analysis.what_if import WhatIf, orders
from app.editing.booking import booked, effect, refusal
from app.editing.portfolios import save_portfolio
from app.monitoring.crossings import watching
from app.runtime.cache import fingerprint
from app.services import services
from app.web.components.blocks import icon
from app.web.components.controls import button
from app.web.components.page import go_to, guarded
from app.web.pages.what_if import editor
from app.web.pages.what_if.common import page
from app.web.pages.what_if.reading import CASE, found_in, proposal_of, value_of
from app.web.view import View
from core.errors import InputError
from core.work import unwatched

_PART, _ORDERS = "trade-orders", editor.TYPED
_SAVE, _FILE, _BOOK, _SEEN, _MESSAGE = (
    page.id(f"orders-{name}") for name in ("save", "file", "book", "seen", "message")
)
_FORMULA = tuple("=+-@\t\r")  # what a spreadsheet would run


def layout() -> list[Any]:
    return [page.slot(_PART, "short"), dcc.Download(_FILE)]


@page.section(_PART, CASE)
def actions(view: View) -> Any:
    try:
        found = found_in(view)
        found.case.start()
    except InputError:  # the comparison says why
        return None
    is_read_only = services().workspace.is_read_only
    why = (
        "This dashboard is read-only, so nothing can be booked." if is_read_only else refusal(found)
    )
    buttons = [
        button([icon("download"), " Orders"], _SAVE, title="Download orders"),
        None if why else button("Book it", _BOOK, "primary", changes=True),
    ]
    return [
        html.Div(buttons, className="actions"),
        html.P(why or effect(found), className="detail"),
        html.Div(id=_MESSAGE),
        dcc.Store(_SEEN, data=state_of(found)),
    ]


def state_of(found: WhatIf) -> str:
    """Changes with the holdings and their prices, on which a proposal's meaning depends."""
    return fingerprint(found.case.basis)


def orders_text(view: View) -> str:
    found = found_in(view)
    proposal = proposal_of(view, found.case.start())
    start = found.under(proposal).start()
    table = orders(start, proposal, value_of(view, start)).reset_index()
    for name in ("holding", "currency"):
        table[name] = ["'" * each.startswith(_FORMULA) + each for each in table[name]]
    table.insert(0, "date", f"{start.days[-1]:%Y-%m-%d}")
    return table.to_csv(index=False)


def book(view: View, seen: str) -> int:
    """Returns the portfolio's id."""
    services().workspace.check_writable()
    found = found_in(view)
    if state_of(found) != seen:
        raise InputError(
            "The holdings or their prices have changed since this trade was shown, so it was not "
            "booked. Reload the page and look at it again."
        )
    draft = booked(found, proposal_of(view, found.case.start()))
    with watching(found.saved.id):
        return save_portfolio(draft, found.saved.id, unwatched, found.saved.version)


@page.callback(Input(_SAVE, "n_clicks"), editor.STATE)
def on_save(clicks: int | None, parameters: dict[str, str]) -> None:
    if not clicks:
        raise PreventUpdate
    if isinstance(found := guarded(orders_text)(View(parameters).only(_ORDERS)), str):
        set_props(_FILE, {"data": {"filename": "orders.csv", "content": found}})
    else:
        set_props(_MESSAGE, {"children": found})


@page.callback(
    Output(_MESSAGE, "children"),
    Input(_BOOK, "n_clicks"),
    State(_SEEN, "data"),
    editor.STATE,
)
@guarded
def on_book(clicks: int | None, seen: str, parameters: dict[str, str]) -> None:
    if not clicks:
        raise PreventUpdate
    go_to("/holdings", portfolio=book(View(parameters).only(_ORDERS), seen))
