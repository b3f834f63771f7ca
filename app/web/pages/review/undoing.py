"""Answers, revisions and deletions, each with the way back."""

from collections.abc import Callable
from typing import Any

from dash import State, html

from app.editing.answers import take_back
from app.editing.revisions import decide
from app.editing.undeleting import bring_back, destroy
from app.monitoring.queue import answer_text, revision_prices
from app.runtime import words
from app.services import services
from app.web.components.blocks import card, graph
from app.web.components.controls import button
from app.web.components.tables import Row, column, download_button, table, table_id
from app.web.figures.review import revision_chart
from app.web.figures.theme import palette
from app.web.pages.review.common import on_click, page
from app.web.view import View
from core.errors import InputError

_WHEN = [column("at", "When", "date", 104), column("who", "By", width=90)]
_MOST_ROWS = 2000
# By table: its title, and for each button what it does to the ticked row and what it then says.
_CARDS: dict[str, tuple[str, dict[str, tuple[Callable[[int], object], str]]]] = {
    "answers": ("Answers", {"Take back": (take_back, "The answer is taken back.")}),
    "revisions": (
        "Revisions of stored prices",
        {
            "Undo": (lambda id: decide(id, False), "The earlier prices are back."),
            "Redo": (lambda id: decide(id, True), "The source's prices are taken."),
        },
    ),
    "deleted": (
        "Deleted or replaced",
        {
            "Bring back": (bring_back, "It is back."),
            "Remove for good": (destroy, "It is removed. The daily backups have it for a week."),
        },
    ),
}


def layout() -> list[Any]:
    return [
        card(
            title,
            page.slot(name),
            page.slot("revision") if name == "revisions" else None,
            tools=[
                html.Div(
                    [button(label, {page.id(name): label}, changes=True) for label in actions],
                    className="tools needs-table",
                ),
                download_button(name),
            ],
        )
        for name, (title, actions) in _CARDS.items()
    ]


@page.section("answers", live=True)
def answers(_: View) -> Any:
    with services().workspace.reading() as contents:
        found = contents.review.answers()
    columns = [column("series", "Series", width=150), column("date", "Price of", "date", 104)]
    columns += [column("said", "Answer", width=200), column("note", "Note", width=160)]
    rows = [
        _row(e)
        | {"series": e.series, "date": e.answer.date, "said": answer_text(e), "note": e.note}
        for e in found
    ]
    return _table("answers", columns, rows, "No doubt has been answered.")


@page.section("revisions", live=True)
def revisions(_: View) -> Any:
    with services().workspace.reading() as contents:
        found = [each for each in contents.review.revisions() if each.state != "held"]
    columns = [column("series", "Series", width=130), column("first", "From", "date", 104)]
    columns += [column("last", "To", "date", 104), column("state", "State", width=76)]
    columns += [column("note", "What changed", width=330, tooltipField="note")]
    rows = [
        _row(each)
        | {name: getattr(each, name) for name in ("series", "first", "last", "state", "note")}
        | {"go": {"set": {"revision": each.id}}}
        for each in found
    ]
    return _table("revisions", columns, rows, "No refresh has changed a stored price.")


@page.section("revision", ["revision", "theme"], live=True)
def revision(view: View) -> Any:
    with services().workspace.reading() as contents:
        found = [
            each for each in contents.review.revisions() if str(each.id) == view.text("revision")
        ]
    if not found:
        return None
    prices = revision_prices(found[0])
    caption = f"{found[0].series}: {words.count(len(prices), 'price')} before and after."
    figure = revision_chart(prices, palette(view.is_dark))
    return [html.P(caption, className="detail"), graph(figure, 190, page.id("revision-chart"))]


@page.section("deleted", live=True)
def deleted(_: View) -> Any:
    with services().workspace.reading() as contents:
        found = contents.bin.entries()
    columns = [column("name", "Name", width=220), column("what", "What", width=160)]
    rows = [_row(e) | {"name": e.name, "what": f"A {e.why} {e.what}"} for e in found]
    return _table("deleted", columns, rows, "Nothing has been deleted or replaced.")


def _row(entry: Any) -> Row:
    return {"key": str(entry.id), "at": entry.at[:10], "who": entry.who}


def _table(name: str, columns: list[Row], rows: list[Row], when_empty: str) -> Any:
    if not rows:
        return html.P(when_empty, className="detail")
    ticking = {"mode": "singleRow"}
    return table(name, columns + _WHEN, rows[:_MOST_ROWS], most_rows=7, rowSelection=ticking)


def _acting(name: str) -> Callable[[str, list[Row] | None], str]:
    def act(label: str, ticked: list[Row] | None) -> str:
        if not ticked:
            raise InputError("Tick a row first.")
        change, said = _CARDS[name][1][label]
        change(int(ticked[0]["key"]))
        return said

    return act


for _name in _CARDS:
    on_click(_name, _acting(_name), State(table_id(_name), "selectedRows", allow_optional=True))
