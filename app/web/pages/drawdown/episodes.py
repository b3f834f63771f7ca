"""The episode table, beside each holding's part in the current or picked fall."""

from typing import Any

import pandas as pd
from dash import html

from app.analysis.findings import fall_of
from app.runtime import words
from app.web.chosen import SUBJECT, subject
from app.web.components import controls
from app.web.components.blocks import card, remark
from app.web.components.tables import Row, column, download_button, table
from app.web.figures.timeline import zoom_around
from app.web.pages.drawdown.common import page
from app.web.view import View
from core.data.calendar import label
from core.portfolio.statement import by_group

_HEIGHT = 262
_MOST_ROWS = 2000
_FOLDS = {"each": "Each", "group": "Groups"}
_EPISODES_HOW = (
    "An episode runs from its last date at the peak, through its lowest, to the first date back "
    "at the peak. Days are calendar days and Obs. counts prices; an open episode is counted to "
    "today. One that began before the From date is listed whole. Pick a row to zoom the chart to "
    "it and see which holdings did it."
)
_HOLDINGS_HOW = (
    "Each holding's gains and losses over the fall, in percentage points "
    "of the portfolio's value at the peak. They add up to the fall exactly, whatever the "
    "trades; for transactions, fees and currency moves stand apart. "
    "A share below zero means that the holding cushioned it."
)


def layout() -> Any:
    reset = html.A("Current", href="?episode=&zoom=", className="btn btn-sm quiet go when-picked")
    return html.Div(
        [
            card(
                "Episodes, deepest first",
                page.slot("episodes"),
                tools=[download_button("episodes", "episode")],
                how=_EPISODES_HOW,
            ),
            card(
                "Which holdings did it",
                page.slot("holdings"),
                tools=[reset, controls.segments("fold", _FOLDS), download_button("contributions")],
                how=_HOLDINGS_HOW,
            ),
        ],
        className="columns wide-left",
    )


@page.section("episodes", SUBJECT)
def episode_table(view: View) -> Any:
    chosen = subject(view)
    value, found = chosen.value, chosen.episodes()
    if found.empty:
        return remark("The portfolio has never been below its peak in these dates.")
    columns = [
        column("depth", "Depth", "percent", 86, cellClass="strong ag-right-aligned-cell"),
        column("peak", "Peak", "date", 106),
        column("trough", "Trough", "date", 106),
        column("recovery", "Recovery", "recovery", 106),
        column("days", "Days", "count", 68),
        column("observations", "Obs.", "count", 68),
    ]
    rows = [_episode_row(each, value.index) for each in found.head(_MOST_ROWS).itertuples()]
    shown = f", of which the deepest {_MOST_ROWS:,} are listed" if len(found) > _MOST_ROWS else ""
    return [
        html.P(
            f"{words.count(len(found), 'episode')}{shown}. Pick one to zoom.", className="detail"
        ),
        table("episodes", columns, rows, picks="episode", height=_HEIGHT),
    ]


@page.section("holdings", [*SUBJECT, "episode", "fold"])
def holdings(view: View) -> Any:
    chosen = subject(view)
    fall = fall_of(chosen, view.text("episode"))
    if fall is None:
        return remark("There is no fall to explain.")
    if not chosen.definition.kind.parts:
        return remark(
            "An account's value series has no holdings. To see them, add the same portfolio "
            "by weights or by units."
        )
    parts, title = (
        chosen.whole.ledger.contributions(fall.start, fall.end),
        chosen.definition.kind.parts,
    )
    if view.choice("fold", _FOLDS) == "group" and title == "holding":
        parts, title = by_group(parts, chosen.definition), "group"
    parts = parts[(parts != 0) | parts.index.isin(chosen.definition.held)].sort_values()
    total, largest = parts.sum(), parts.abs().max()
    rows: list[Row] = [
        {"key": name, "holding": name, "part": part, "share": part / total, "bar": part / largest}
        for name, part in parts.items()
    ]
    columns = [
        column("holding", title.capitalize(), width=150, tooltipField="holding"),
        column("bar", "", width=64, cellRenderer="Bar", sortable=False),
        column("part", "Contribution", "points", 100),
        column("share", "Share", "whole", 64),
    ]
    footer = [{"key": "", "holding": "Portfolio", "part": total, "share": 1}]
    return [
        html.P(
            f"{fall.name}: {words.day(fall.start)} to {words.day(fall.end)}.", className="detail"
        ),
        table("contributions", columns, rows, height=_HEIGHT, pinnedBottomRowData=footer),
    ]


def _episode_row(episode: Any, dates: pd.Index) -> Row:
    is_open, peak = pd.isna(episode.recovery), label(episode.peak)
    zoom = zoom_around(episode.peak, dates[-1] if is_open else episode.recovery, dates)
    return {
        "key": peak,
        "go": {"set": {"episode": peak, "zoom": zoom}, "reveal": page.id("chart")},
        "depth": -episode.depth,
        "peak": peak,
        "trough": label(episode.trough),
        "recovery": "open" if is_open else label(episode.recovery),
        "days": episode.days,
        "observations": episode.observations,
    }
