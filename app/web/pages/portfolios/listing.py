"""The list of portfolios, and deleting one."""

from typing import Any

from dash import Input, Output, State, dcc, html

from app.runtime import words
from app.services import services
from app.web.components.blocks import card, icon, link_button
from app.web.components.controls import button
from app.web.components.page import go_to, guarded
from app.web.components.tables import Row, column, download_button, table
from app.web.pages.portfolios.common import REBALANCING, page
from app.web.view import View
from app.workspace import Saved

CONFIRM, DOOMED, RESULT = page.id("confirm"), page.id("doomed"), page.id("deleted")
_COLUMNS = [
    column("name", "Portfolio", width=200, cellRenderer="PortfolioName"),
    column("holdings", "Holdings", width=170, tooltipField="holdings"),
    column("rule", "Rebalancing", width=110),
    column("currency", "Currency", width=96),
    column("benchmark", "Benchmark", width=160, tooltipField="benchmark"),
    *(
        column(action, "", width=width, cellRenderer="Action", sortable=False, maxWidth=width)
        for action, width in (("Edit", 58), ("Copy", 66), ("Delete", 76))
    ),
]


def finding() -> str:
    with services().workspace.reading() as contents:
        saved = contents.portfolios()
    demo = sum(each.demo for each in saved)
    own = words.count(len(saved) - demo, "portfolio") if len(saved) > demo else "No portfolios"
    return f"{own} of your own" + (f", and {demo} in the demo." if demo else ".")


def layout(view: View) -> list[Any]:
    with services().workspace.reading() as contents:
        saved = contents.portfolios()
        doomed = contents.portfolio(view.text("delete")) if view.text("delete") else None
    tools = [
        link_button([icon("plus-lg"), " Add a portfolio"], "/portfolios?edit=new", primary=True),
        link_button([icon("upload"), " From a file"], "/data"),
        download_button("portfolios"),
    ]
    grid = table("portfolios", _COLUMNS, [_row(each) for each in saved], row_height=46)
    return [_confirmation(doomed) if doomed else None, card("Portfolios", grid, tools=tools)]


@page.callback(Output(RESULT, "children"), Input(CONFIRM, "n_clicks"), State(DOOMED, "data"))
@guarded
def delete(_: int, id: int) -> None:
    with services().workspace.changing() as changes:
        changes.delete_portfolio(id)
    go_to("/portfolios", portfolio="")


def _confirmation(saved: Saved) -> Any:
    return card(
        f"Delete '{saved.definition.name}'?",
        html.P(
            "The Review page can bring it back, with its limits. Its prices stay.",
            className="detail",
        ),
        dcc.Store(DOOMED, data=saved.id),
        html.Div(id=RESULT),
        tools=[button("Delete it", CONFIRM, "danger"), link_button("Keep it", "/portfolios")],
    )


def _row(saved: Saved) -> Row:
    portfolio = saved.definition
    summary = portfolio.kind.summary(portfolio) + ", linked" * bool(saved.link)
    is_rebalanced = "rebalance" in portfolio.kind.fields and len(portfolio.held) > 1
    return {
        "key": str(saved.id),
        "go": {"path": "/drawdown", "set": {"portfolio": saved.id}},
        "name": portfolio.name,
        "source": f"demo, {summary}" if saved.demo else summary,
        "holdings": ", ".join(portfolio.held),
        "rule": REBALANCING[portfolio.rebalance] if is_rebalanced else "",
        "currency": portfolio.currency or "As held",
        "benchmark": portfolio.benchmark,
    }
