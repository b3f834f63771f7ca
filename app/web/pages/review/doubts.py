"""The queue: each doubt with its prices and its answers, and restatements that wait."""

from typing import Any

import dash_bootstrap_components as dbc
from dash import ALL, State, dcc, html

from app.editing.answers import answer
from app.editing.form import typed_number, typed_ratio
from app.editing.revisions import decide
from app.monitoring.queue import Item, open_doubts, revision_prices
from app.runtime import words
from app.services import services
from app.web.components.blocks import card, caution, finding, graph, link_button
from app.web.components.controls import button
from app.web.figures.review import doubt_chart, revision_chart
from app.web.figures.theme import Palette, palette
from app.web.pages.review.common import on_click, page
from app.web.view import View
from app.workspace.review import Revision

_MOST_SHOWN = 12
_LISTED, _TYPED = page.id("listed"), page.id("typed")
_TITLES = {
    "split": "a likely split",
    "unit": "a change of unit",
    "jump": "an unusual move",
    "spike": "a spike",
    "cut": "a number cut short",
    "frozen": "a frozen price",
    "missing": "a missing day",
    "trade": "a trade far from the close",
}


@page.section("queue", ["theme", "doubts"], live=True)
def queue(view: View) -> Any:
    with_old, colours = view.choice("doubts", ["all"]) == "all", palette(view.is_dark)
    items = open_doubts(with_old)
    with services().workspace.reading() as contents:
        held = [each for each in contents.review.revisions() if each.state == "held"]
        waiting = {each.series for each in held}
        failed = [i for i in contents.series().values() if i.failure and i.name not in waiting]
    shown = items[:_MOST_SHOWN]
    detail = [
        "No portfolio reads as within limits while a doubt holds it up. Answers are logged, "
        "outlive refreshes and can be taken back. ",
        f"The first {_MOST_SHOWN} are shown. " if len(items) > len(shown) else "",
        link_button(
            *(("Hide old moves", "?doubts=") if with_old else ("Show old moves", "?doubts=all"))
        ),
    ]
    cards = [_held(each, colours) for each in held]
    cards += [_doubt(n, each, colours) for n, each in enumerate(shown)]
    return [
        finding(_sentence(items, held), detail),
        caution(*(f"The refresh of {i.name} failed. {i.failure}" for i in failed))
        if failed
        else None,
        dcc.Store(_LISTED, data=[(each.doubt.series, each.doubt.date) for each in shown]),
        html.Div(cards, className="columns"),
    ]


def _sentence(items: list[Item], held: list[Revision]) -> str:
    counts = [words.count(len(items), "price is", "prices are") + " in doubt"] * bool(items)
    if names := sorted({name for each in items for name in each.holds}):
        whom = words.listed(names) if len(names) < 4 else f"{len(names)} portfolios"
        counts[0] += f", holding up {whom}"
    counts += [
        words.count(len(held), "restatement waits", "restatements wait") + " for a decision"
    ] * bool(held)
    return f"{'; '.join(counts)}." if counts else "No price is in doubt."


def _doubt(number: int, item: Item, colours: Palette) -> Any:
    doubt = item.doubt

    def choice(label: str, action: str, style: str = "quiet") -> Any:
        return button(label, {page.id("answer"): f"{number} {action}"}, style)

    real = "It did not trade" if doubt.kind == "missing" else "It is real"
    quick = [choice(real, "real")]
    if doubt.ratio != 1:
        ratio = "the unit" if doubt.kind == "unit" else doubt.ratio_text
        quick.append(choice(f"Adjust {ratio}", "suggested"))
    if not doubt.is_absence:
        quick.append(choice("Drop it", "drop"))
    box = dbc.Input(id={_TYPED: number}, size="sm", autocomplete="off")
    typed = [html.Label([html.Span("Figure"), box], className="control number")]
    typed += [choice("Correct to it", "correct")]
    typed += [choice("Adjust by it", "adjust")] * (not doubt.is_absence)
    holds = (
        f"It holds up {words.listed(item.holds)}." if item.holds else "It holds up no portfolio."
    )
    return card(
        f"{doubt.series}: {_TITLES[doubt.kind]} on {words.day(doubt.date)}",
        html.P(f"{doubt.text} {holds}", className="detail"),
        graph(doubt_chart(item.prices(), doubt.date, colours), 150, page.id(f"doubt-{number}")),
        html.Div(quick, className="actions changes"),
        html.Div(typed, className="actions changes"),
    )


def _held(revision: Revision, colours: Palette) -> Any:
    figure = revision_chart(revision_prices(revision), colours)
    decisions = [
        button("Keep the stored prices", {page.id("decide"): -revision.id}),
        button("Take the new ones", {page.id("decide"): revision.id}),
    ]
    return card(
        f"{revision.series}: its source now gives other prices",
        html.P(f"{revision.note} No split or dividend explains it.", className="detail"),
        graph(figure, 190, page.id(f"held-{revision.id}")),
        html.Div(decisions, className="actions changes"),
    )


def _answer(key: str, listed: list[tuple[str, str]], typed: list[str | None]) -> str:
    number, action = key.split()
    (series, date), text, figure = listed[int(number)], typed[int(number)] or "", None
    if action in ("correct", "adjust"):
        figure = typed_number(text, "The price") if action == "correct" else typed_ratio(text)
    answer(series, date, "adjust" if action == "suggested" else action, figure)
    return f"{series} on {words.day(date)} is settled."


def _decide(key: int) -> str:
    revision = decide(abs(key), is_wanted=key > 0)
    return f"{revision.series} has the {'new' if key > 0 else 'earlier'} prices."


on_click(
    "answer", _answer, State(_LISTED, "data", allow_optional=True), State({_TYPED: ALL}, "value")
)
on_click("decide", _decide)
