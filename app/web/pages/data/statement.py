"""A broker's file: what it ends with, which series price its securities, and taking it in."""

from typing import Any

import dash_bootstrap_components as dbc
from dash import Input, Output, State, html, set_props

from app.editing.importing import named, statement_in, take_statement
from app.editing.matches import is_symbol, matched, remembered, spelled
from app.editing.portfolios import to_download
from app.editing.series import file_title
from app.editing.statements import Taking, draft_of, symbols_of
from app.monitoring.crossings import watching
from app.runtime import words
from app.services import services
from app.web.components.blocks import card, caution, problem, remark
from app.web.components.controls import button, field
from app.web.components.job_panel import JobPanel
from app.web.components.page import go_to, guarded
from app.web.components.sending import SendingQuestion
from app.web.components.tables import Row, column, editable, table, table_id
from app.web.pages.data import choices
from app.web.pages.data.common import FILE, TICK_BOXES, page
from core.data.statement import Statement
from core.data.statements import ending
from core.data.yahoo import Found
from core.errors import InputError

PANEL, SECURITIES, NAMES = (page.id(name) for name in ("taking", "securities", "portfolios"))
QUERY, SEARCH, TAKE = (page.id(name) for name in ("query", "search", "take"))
_SAID = INTO, BASE, AS_OF, RESTATE = [page.id(n) for n in ("into", "base", "as-of", "restate")]
_MOST_LISTED = 12
_HOW = (
    "Click a cell under Priced by to name a stored series or a Yahoo symbol; the match is "
    "remembered. Tick a security that has no prices anywhere, to value it at its own trades."
)


def _found(listings: list[Found]) -> Any:
    if not listings:
        return remark("Yahoo knows nothing by that name.")
    columns = [column(name, name.capitalize()) for name in Found._fields]
    rows = [each._asdict() | {"key": each.symbol} for each in listings]
    return table("found", columns, rows, row_height=28, enableCellTextSelection=True)


searching = JobPanel(page, "searching", on_done=_found)
taking = JobPanel(page, "taking", on_done=lambda id: go_to("/drawdown", portfolio=id))
question = SendingQuestion(page, "taking")


def layout() -> Any:
    query = dbc.Input(id=QUERY, size="sm", placeholder="Vodafone, or an ISIN")
    matching = card(
        "Match its securities",
        html.P(_HOW, className="detail"),
        html.Div(id=SECURITIES),
        field("Find a symbol by name", query, "What you type here is sent to Yahoo."),
        html.Div(button("Search Yahoo", SEARCH), className="actions"),
        searching.render(),
    )
    fields = [
        field("Portfolio", dbc.Input(id=INTO, size="sm", list=NAMES), "New, or one to add to."),
        field("Base currency", dbc.Input(id=BASE, size="sm", placeholder="As the file")),
        field("Undated holdings count from", dbc.Input(id=AS_OF, size="sm", type="date")),
    ]
    restate = "Restate the past: this file takes the place of the portfolio's history"
    into = card(
        "Take it in",
        html.Div(fields, className="fields"),
        html.Datalist(id=NAMES),
        dbc.Checkbox(id=RESTATE, label=restate, value=False),
        html.Div(button("Import", TAKE, "primary"), className="actions"),
        taking.render(),
    )
    return html.Div(html.Div([matching, into], className="columns wide-left"), PANEL, hidden=True)


def preview(file_name: str, statement: Statement) -> list[Any]:
    end = ending(statement)
    rows = [
        {"key": name, "units": end.units.get(name), "weight": end.weights.get(name)}
        for name in end.units | end.weights
    ]
    columns = [column("key", "It ends with")]
    columns += [column("units", "Units, or cash", "amount")] * bool(end.units or end.cash)
    columns += [column("weight", "Weight", "percent")] * bool(end.weights)
    cash = [{"key": f"Cash {code}", "units": amount} for code, amount in end.cash.items()]
    unsettled = statement.unsettled
    count = (
        f"{words.count(len(unsettled), 'row is', 'rows are')} not understood: settle them below."
    )
    left_out = html.Ul([html.Li(each) for each in statement.left_out])
    return [
        html.P(" ".join([f"{file_name}.", *statement.notes]), className="detail"),
        problem("\n".join([count, *unsettled[:_MOST_LISTED]])) if unsettled else None,
        table("ending", columns, rows, most_rows=10, row_height=28, pinnedBottomRowData=cash),
        html.Details([html.Summary("What is left out"), left_out]) if statement.left_out else None,
    ]


def offer(file_name: str, statement: Statement) -> None:
    securities = symbols_of(statement)
    with services().workspace.reading() as contents:
        stored, names = contents.series(), [e.definition.name for e in contents.portfolios()]
        series = matched(securities, stored, remembered(contents))
    rows = [
        {"key": symbol, "name": each.name, "series": series[symbol]}
        | {"found": _whence(series[symbol], stored) if each.is_modelled else "Its own trades"}
        for symbol, each in securities.items()
    ]
    columns = [
        column("key", "In the file", width=124),
        column("name", "Name", width=130, tooltipField="name"),
        editable("series", "Priced by", 124),
        column("found", "As first matched", width=120),
    ]
    options: Row = {"row_height": 30, "is_edited": True, "rowSelection": TICK_BOXES}
    grid = table("securities", columns, rows, most_rows=10, **options)
    set_props(SECURITIES, {"children": grid})
    set_props(NAMES, {"children": [html.Option(value=name) for name in names]})
    for id, value in zip(_SAID, (file_title(file_name), "", "", False), strict=True):
        set_props(id, {"value": value})
    set_props(PANEL, {"hidden": False})


def close() -> None:
    set_props(PANEL, {"hidden": True})
    taking.clear()


def _whence(name: str, stored: Any) -> str:
    return "Stored" if name in stored else "To download" if is_symbol(name) else "Needs a match"


@page.callback(
    searching.output, Input(SEARCH, "n_clicks"), Input(QUERY, "n_submit"), State(QUERY, "value")
)
@guarded
def search(_clicks: int, _submits: int, text: str | None) -> Any:
    return searching.start(lambda _: services().yahoo.search(text or ""))


@page.callback(
    taking.output,
    Input(TAKE, "n_clicks"),
    question.input,
    question.state,
    State(FILE, "data"),
    *(State(table_id("securities"), n, allow_optional=True) for n in ("rowData", "selectedRows")),
    *(State(id, "value") for id in (*_SAID, *choices.IDS)),
    running=[(Output(TAKE, "disabled"), True, False)],
)
@guarded
def take(_take: int, _answers: Any, asked: Any, file: dict[str, str], *states: Any) -> Any:
    agreed, instead = question.answer(asked)
    rows, ticked, name, currency, as_of, restates, *chosen = states
    if not (statement := statement_in(choices.reading_of(file, chosen))):
        raise InputError("The file lists neither positions nor transactions.")
    with services().workspace.reading() as contents:
        stored = contents.series()
    for row in rows:
        typed = spelled((row["series"] or row["key"]).strip(), stored)
        row["series"] = instead.get(typed, typed)
    set_props(table_id("securities"), {"rowData": rows})
    matches = {row["key"]: row["series"] for row in rows}
    unpriced = tuple(row["key"] for row in ticked or ())
    said = Taking((name or "").strip(), currency or "", as_of or "", restates, matches, unpriced)
    old = named(said.name)
    draft = draft_of(statement, old.definition if old else None, said)
    missing = to_download(draft.portfolio, stored)
    if codes := [each for each in missing if not is_symbol(each)]:
        return caution(f"Match {words.listed(codes)} to a series or a symbol, or tick it.")
    if not agreed.issuperset(missing):
        return question.ask(missing, stored.values(), ", and any exchange rates needed")
    return taking.start(lambda progress: take_statement(draft, old, matches, watching, progress))
