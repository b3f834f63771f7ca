"""Holdings: the positions on any date, against a statement, and the history that led to them."""

from functools import partial
from typing import Any

import dash_bootstrap_components as dbc
from dash import Input, Output, State, html

from app.analysis.holdings import held_on, past_of, reconcile
from app.editing.importing import statement_in
from app.editing.matches import matched, remembered
from app.editing.portfolios import go_back
from app.editing.profiles import saved_profiles
from app.editing.statements import symbols_of
from app.monitoring.crossings import watching
from app.runtime import words
from app.services import services
from app.web.components import controls
from app.web.components.blocks import card, finding, link_button, remark, success
from app.web.components.page import Page, Tab, announce_change, guarded
from app.web.components.tables import Row, column, download_button, rows_of, table, table_id
from app.web.view import View
from core.data.options import Options
from core.data.reader import read
from core.errors import InputError

page = Page("/holdings", "Holdings", "list-columns", "Monitor", bar=["portfolio"])

ON = ["portfolio", "on"]
PASTED, COMPARE, COMPARED = (page.id(name) for name in ("pasted", "compare", "compared"))
BACK, WENT_BACK = page.id("back"), page.id("went-back")
_MOST_ROWS = 5000
_HISTORY = {
    "type": [
        column("date", "Date", "date", 104),
        column("type", "Type", width=84),
        column("symbol", "Symbol", width=120),
        column("units", "Units", "price"),
        column("price", "Price", "price"),
        *(column(name, name.capitalize(), "ratio", 100) for name in ("amount", "fee")),
        column("currency", "Currency", width=80),
        column("note", "Note", width=140, tooltipField="note"),
    ],
    "method": [
        column("date", "From the close of", "date", 130),
        column("symbol", "Holding", width=160),
        column("amount", "Weight or units", "figure", 120),
    ],
}


@page.layout
def layout() -> list[Any]:
    on = html.Div(controls.date("on", "As\N{NO-BREAK SPACE}of"), className="tools beside")
    return [on, page.slot("headline", "headline low")]


def _reconcile_layout() -> Any:
    pasted = dbc.Textarea(
        id=PASTED, size="sm", rows=8, placeholder="Symbol,Units\nAAPL,60\nCash,5200"
    )
    return card(
        "Compare with a broker's statement",
        controls.field("Paste a broker's positions, or its transactions", pasted),
        html.Div(controls.button("Compare", COMPARE), className="actions"),
        html.Div(id=COMPARED),
        how="The units and cash that the statement ends with are set against those held here on "
        "the date above. Only what differs is listed, and nothing is stored.",
    )


def _edits_layout() -> Any:
    back = controls.button("Undo the ticked change and all later ones", BACK, changes=True)
    body = page.slot("edits", "short"), html.Div(id=WENT_BACK)
    return card(
        "Edits to this portfolio, latest first",
        *body,
        tools=[html.Div(back, className="needs-table")],
    )


def _table_layout(title: str, name: str, download: str) -> Any:
    return card(title, page.slot(name, "short"), tools=[download_button(download)])


page.add_tabs(
    {
        "positions": Tab(
            "Positions",
            partial(_table_layout, "Positions, largest first", "positions", "positions"),
        ),
        "history": Tab(
            "Trades and weights",
            partial(_table_layout, "The record, latest first", "history", "record"),
        ),
        "reconcile": Tab("Reconcile", _reconcile_layout),
        "edits": Tab("Edits", _edits_layout),
    }
)


@page.section("headline", ON, live=True)
def headline(view: View) -> Any:
    held = held_on(view.portfolio, view.time("on"))
    weights, day = held.positions.table["weight"], words.day(held.positions.date)
    sentence = f"On {day} it held only cash."
    if len(weights):
        largest = str(weights.abs().idxmax())
        held_in = f"{len(weights):,} holdings. The largest was {largest}, at "
        held_in = held_in + words.percent(weights[largest]) if len(weights) > 1 else largest
        sentence = f"On {day} it was {words.percent(weights.sum())} invested, in {held_in}."
    edit = link_button("Change its holdings", f"/portfolios?edit={held.saved.id}")
    return finding(
        sentence, [f"{held.positions.view} Prices: {words.sources(held.inputs)}. ", edit]
    )


@page.section("positions", ON, live=True)
def positions(view: View) -> Any:
    try:
        held = held_on(view.portfolio, view.time("on"))
    except InputError:  # the headline says why
        return None
    found, portfolio = held.positions, held.saved.definition
    has_groups = any(portfolio.detail(name).group for name in found.table.index)
    columns = [column("key", "Holding", width=140), *[column("group", "Group")] * has_groups]
    if found.value is not None:
        columns += [column("units", "Units", "amount"), column("value", "Value", "count", 100)]
    ordered = found.table.sort_values("weight", ascending=False, key=abs)
    rows = [row | {"group": portfolio.detail(row["key"]).group} for row in rows_of(ordered)]
    rest = 1 - found.table["weight"].sum()
    footer = [{"key": f"Cash in {code}", "units": amount} for code, amount in found.cash.items()]
    footer = footer if len(footer) > 1 else []
    footer += [{"key": "Dividends owed", "value": found.owed}] * bool(abs(found.owed) > 0.005)
    cash = {"value": None if found.value is None else rest * found.value - found.owed}
    footer += [
        {"key": "All cash" if len(found.cash) > 1 else "Cash", "weight": rest, **cash},
        {"key": "Portfolio", "weight": 1, "value": found.value},
    ]
    columns.append(column("weight", "Weight", "percent"))
    return table(
        "positions", columns, rows, most_rows=16, row_height=28, pinnedBottomRowData=footer
    )


@page.section("history", ["portfolio"], live=True)
def history(view: View) -> Any:
    record = past_of(view.portfolio)[1]
    if record is None:
        return remark("It has no dated holdings or transactions. A change of holdings starts them.")
    shown = record.iloc[::-1].head(_MOST_ROWS)
    if "method" in shown:
        styles = shown["method"].map({"weights": "percent", "units": "price"})
        shown = shown.assign(style=styles, symbol=shown["symbol"].replace("", "Cash"))
    rows = [row | {"date": row["date"] or None} for row in rows_of(shown.replace(0.0, None))]
    caption = (
        f"The latest {len(shown):,} of {len(record):,} rows." if len(record) > len(shown) else ""
    )
    columns = _HISTORY["method" if "method" in shown else "type"]
    grid = table("record", columns, rows, most_rows=16, row_height=28)
    return [html.P(caption, className="detail"), grid]


@page.section("edits", ["portfolio"], live=True)
def edits(view: View) -> Any:
    saved, _, found = past_of(view.portfolio)
    if not found:
        return html.P("It has not been changed.", className="detail")
    columns = [
        column("at", "When", "date", 104),
        column("what", "What", width=420),
        column("who", "By"),
    ]
    rows = [
        {"key": str(e.id), "portfolio": saved.id, "at": e.at[:10], "what": e.what, "who": e.who}
        for e in found
    ]
    return table("edits", columns, rows, most_rows=16, rowSelection={"mode": "singleRow"})


@page.callback(
    Output(COMPARED, "children"),
    Input(COMPARE, "n_clicks"),
    State(PASTED, "value"),
    page.state("headline", ON),
)
@guarded
def compare(_: int, text: str | None, values: dict[str, str]) -> Any:
    view = View(values).only(ON)
    pasted, profiles = (text or "").encode(), saved_profiles(services().workspace)
    if not (statement := statement_in(read(pasted, "Pasted cells", Options(), profiles))):
        raise InputError("That lists neither positions nor transactions.")
    with services().workspace.reading() as contents:
        series = matched(symbols_of(statement), contents.series(), remembered(contents))
    held = held_on(view.portfolio, view.time("on"))
    if (found := reconcile(held, statement, series)).empty:
        return success(f"It agrees with the record of {words.day(held.positions.date)}.")
    columns = [column("key", "Holding or cash", width=120)]
    columns += [
        column("ours", "Held here", "amount"),
        column("theirs", "In the statement", "amount"),
    ]
    return table("differences", columns, rows_of(found), row_height=28)


@page.callback(
    Output(WENT_BACK, "children"),
    Input(BACK, "n_clicks"),
    State(table_id("edits"), "selectedRows", allow_optional=True),
)
@guarded
def undo(_: int, ticked: list[Row] | None) -> None:
    if not ticked:
        raise InputError("Tick a change first.")
    with watching(id := int(ticked[0]["portfolio"])):
        go_back(id, int(ticked[0]["key"]))
    announce_change()
