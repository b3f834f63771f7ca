"""Each holding's part in the current or picked fall, and in the latest change."""

from typing import Any

import pandas as pd
from dash import html

from app.analysis.findings import change_sentence, fall_of
from app.analysis.own_drawdowns import Days, own_standings, priced
from app.analysis.portfolio import Subject
from app.runtime import words
from app.web.chosen import SUBJECT, subject
from app.web.components import controls
from app.web.components.background import in_background
from app.web.components.blocks import card, remark
from app.web.components.tables import Row, column, download_button, table
from app.web.pages.drawdown.common import NO_HOLDINGS, page
from app.web.view import View
from core.portfolio.statement import by_group

_FOLDS = {"each": "By holding", "group": "By group"}
_ROW_HEIGHT = 28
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


def fall_layout() -> Any:
    current = "Back to the current fall"
    reset = html.A(current, href="?episode=&zoom=", className="btn btn-sm quiet go when-picked")
    tools = [reset, controls.segments("fold", _FOLDS), download_button("contributions")]
    return card("Which holdings did it", page.slot("holdings", "short"), tools=tools, how=_FALL_HOW)


def day_layout() -> Any:
    tools = [controls.segments("fold", _FOLDS), download_button("change")]
    return card("The latest change, by holding", page.slot("change"), tools=tools, how=_DAY_HOW)


@page.section("holdings", [*SUBJECT, "episode", "fold"])
def holdings(view: View) -> Any:
    chosen = subject(view)
    if (fall := fall_of(chosen, view.text("episode"))) is None:
        return remark("There is no fall to explain.")
    if not chosen.definition.kind.parts:
        return remark(NO_HOLDINGS)
    parts, title = _parts(chosen, fall.start, fall.end, view)
    share = column("share", "Share of the fall", "whole", 100)
    said = f"{fall.name}: {words.day(fall.start)} to {words.day(fall.end)}."
    grid = _table("contributions", parts, title, share, parts / parts.sum(), 1.0, most=10)
    return [html.P(said, className="detail"), grid]


@page.section("change", [*SUBJECT, "fold"], slow=True)
def latest_change(view: View) -> Any:
    chosen = subject(view)
    days = Days.of(chosen)
    said = html.P(change_sentence(chosen), className="order")
    if not chosen.definition.kind.parts:
        return [said, remark(NO_HOLDINGS)]
    parts, title = _parts(chosen, days.previous, days.last, view)
    refs = [ref for name, ref in priced(chosen).items() if name in parts.index]
    moves = in_background(own_standings, refs, days)["move"] if title == "holding" else None
    own = column("move", "Its own move", "signed", 100)
    return [said, _table("change", parts, title, own, moves, parts.sum(), most=16)]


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
    most: int,
) -> Any:
    """The `last` column has `figures`, if there are any. It scrolls beyond the `most` rows."""
    field, largest = last["field"], parts.abs().max() or 1.0
    beside = {} if figures is None else figures.dropna().to_dict()
    rows: list[Row] = [
        {"key": key, "holding": key, "part": part, "bar": part / largest, field: beside.get(key)}
        for key, part in parts.items()
    ]
    columns = [
        column("holding", title.capitalize(), width=150, tooltipField="holding"),
        column("bar", "", width=220, cellRenderer="Bar", sortable=False, minWidth=64),
        column("part", "Contribution", "points", 100),
        *([last] if beside else []),
    ]
    footer = [{"key": "", "holding": "Portfolio", "part": parts.sum(), field: overall}]
    height = 36 + _ROW_HEIGHT * (most + 1) if len(rows) > most else None
    return table(
        name, columns, rows, height=height, row_height=_ROW_HEIGHT, pinnedBottomRowData=footer
    )
