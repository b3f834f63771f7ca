"""Each holding's part in the current or picked fall, and in the latest change."""

from typing import Any

import pandas as pd
from dash import html

from app.analysis.findings import change_sentence, fall_of, largest_parts
from app.analysis.own_drawdowns import Days, own_standings, priced
from app.analysis.portfolio import Subject
from app.runtime import words
from app.web.chosen import SUBJECT, subject
from app.web.components import controls
from app.web.components.background import PendingError, in_background
from app.web.components.blocks import card, link_button, remark
from app.web.components.tables import Row, column, download_button, table
from app.web.pages.drawdown.common import NO_HOLDINGS, page
from app.web.view import View
from core.portfolio.statement import by_group

TAB = "contributions"
_FOLDS = {"each": "Holdings", "group": "Groups"}
_ROW_HEIGHT, _MOST_ROWS, _MOST_BARS = 28, 20, 6
_SUMMARY_HOW = (
    "The largest gains and losses, in percentage points of the portfolio's value at the start. "
    "With the others, they add up to the portfolio's return exactly."
)
_FALL_HOW = (
    "Each holding's gains and losses over the fall, in percentage points of the portfolio's value "
    "at the peak. They add up to the fall exactly, whatever the trades; for transactions, fees and "
    "currency moves stand apart. A share below zero means that the holding cushioned the fall. To "
    "see another fall, pick it under Earlier falls."
)
_DAY_HOW = (
    "Each holding's gain or loss since the previous day with a price, in percentage points of the "
    "portfolio's value then. They add up to the portfolio's return exactly. A holding's own move "
    "is that of its price, in its own currency. The drawdown changes by less than the return, "
    "since it is measured against the peak."
)


def summary_layout() -> Any:
    every = link_button("All of them", f"?tab={TAB}")
    tools = [_reset(), controls.segments("fold", _FOLDS), every]
    body = page.slot("culprits", "short")
    return card("Which holdings did it", body, tools=tools, how=_SUMMARY_HOW)


def layout() -> Any:
    fall = [_reset(), controls.segments("fold", _FOLDS), download_button("contributions")]
    day = [download_button("change")]
    return html.Div(
        [
            card("In the fall", page.slot("holdings"), tools=fall, how=_FALL_HOW),
            card("In the latest change", page.slot("change"), tools=day, how=_DAY_HOW),
        ],
        className="columns",
    )


def _reset() -> html.A:
    style = "btn btn-sm quiet go when-picked"
    return html.A("Back to today", href="?episode=&zoom=", className=style)


@page.section("culprits", [*SUBJECT, "episode", "fold"])
def culprits(view: View) -> Any:
    """In plain HTML, since a grid's script would add a third to the time of the first view."""
    chosen = subject(view)
    fall, today = fall_of(chosen, view.text("episode")), chosen.standing()
    if not chosen.definition.kind.parts:
        return remark(NO_HOLDINGS)
    stretches = [(fall.name, fall.start, fall.end)] if fall else []
    stretches.append(("Latest change in value", today.previous, today.as_of))
    lists = [
        _bars(_dated(name, start, end), _parts(chosen, start, end, view)[0])
        for name, start, end in stretches
    ]
    return html.Div(lists, className="columns culprits")


def _dated(name: str, start: pd.Timestamp, end: pd.Timestamp) -> str:
    return f"{name}: {words.day(start)} to {words.day(end)}."


def _bars(caption: str, parts: pd.Series) -> html.Table:
    shown, rest = largest_parts(parts, _MOST_BARS)
    named = [*shown.items(), *([(f"{len(rest):,} others", rest.sum())] if len(rest) else [])]
    largest = max((abs(part) for _, part in named), default=0) or 1.0
    rows = [_bar(str(name), part, part / largest) for name, part in named]
    total = html.Tfoot(_bar("Portfolio", parts.sum(), 0))
    return html.Table([html.Caption(caption), html.Tbody(rows), total])


def _bar(name: str, part: float, size: float) -> html.Tr:
    """The style sheet draws the bar."""
    style = {"--lost": f"{50 * max(-size, 0):.1f}%", "--gained": f"{50 * max(size, 0):.1f}%"}
    cells = [html.Th(name, scope="row", title=name), html.Td(words.points(part), style=style)]
    return html.Tr(cells)


@page.section("holdings", [*SUBJECT, "episode", "fold"])
def holdings(view: View) -> Any:
    chosen = subject(view)
    if (fall := fall_of(chosen, view.text("episode"))) is None:
        return remark("There is no fall to explain.")
    if not chosen.definition.kind.parts:
        return remark(NO_HOLDINGS)
    parts, title = _parts(chosen, fall.start, fall.end, view)
    share = column("share", "Share of the fall", "whole", 100)
    said = _dated(fall.name, fall.start, fall.end)
    grid = _table("contributions", parts, title, share, parts / parts.sum(), 1.0)
    return [html.P(said, className="detail"), grid]


@page.section("change", [*SUBJECT, "fold"], slow=True)
def latest_change(view: View) -> Any:
    chosen = subject(view)
    days = Days.of(chosen)
    said = html.P(change_sentence(chosen), className="detail")
    if not chosen.definition.kind.parts:
        return [said, remark(NO_HOLDINGS)]
    parts, title = _parts(chosen, days.previous, days.last, view)
    refs = [ref for name, ref in priced(chosen).items() if name in parts.index]
    own = column("move", "Its own move", "signed", 100)

    def shown(moves: pd.Series | None) -> list[Any]:
        return [said, _table("change", parts, title, own, moves, parts.sum())]

    try:
        return shown(
            in_background(own_standings, refs, days)["move"] if title == "holding" else None
        )
    except PendingError as pending:  # thousands of holdings take seconds to read
        raise PendingError(pending.key, so_far=shown(None)) from None


def _parts(
    chosen: Subject, start: pd.Timestamp, end: pd.Timestamp, view: View
) -> tuple[pd.Series, str]:
    """The worst first, and what they are parts by."""
    parts, title = chosen.whole.ledger.contributions(start, end), chosen.definition.kind.parts
    parts = parts[(parts != 0) | parts.index.isin(chosen.definition.held) | (not parts.any())]
    if view.choice("fold", _FOLDS) == "group" and title == "holding":
        parts, title = by_group(parts, chosen.definition), "group"
    return parts.sort_values(), title


def _table(
    name: str,
    parts: pd.Series,
    title: str,
    last: Row,
    figures: pd.Series | None,
    overall: float,
) -> Any:
    """The `last` column has `figures`, if there are any."""
    field, largest = last["field"], parts.abs().max() or 1.0
    beside = {} if figures is None else figures.dropna().to_dict()
    rows: list[Row] = [
        {"key": key, "holding": key, "part": part, "bar": part / largest, field: beside.get(key)}
        for key, part in parts.items()
    ]
    columns = [
        column("holding", title.capitalize(), width=140, tooltipField="holding"),
        column("bar", "", width=80, cellRenderer="Bar", sortable=False),
        column("part", "Contribution", "points", 100),
        *([last] if beside else []),
    ]
    footer = [{"key": "", "holding": "Portfolio", "part": parts.sum(), field: overall}]
    return table(
        name,
        columns,
        rows,
        most_rows=_MOST_ROWS,
        row_height=_ROW_HEIGHT,
        pinnedBottomRowData=footer,
    )
