"""Crash clock: how fast the value falls by a level and recovers, and which model does the same."""

from typing import Any

from dash import html

from app.web.components import controls
from app.web.components.horizon import holding_control
from app.web.pages.crash_clock import (
    comparison,
    durations,
    headline,
    inside,
    periods,
    returns,
    tails,
)
from app.web.pages.crash_clock.common import AUTO, CENSORING, page
from app.web.pages.crash_clock.modelling import DRAWS, HOLDINGS, STATES
from core.crash.sessions import PERIODS

__all__ = ["page"]

_holding = holding_control(page)


@page.layout
def layout() -> list[Any]:
    def number(name: str, label: str, placeholder: str = "auto") -> Any:
        return controls.number(name, label, placeholder=placeholder, step="any")

    rare = [
        controls.select("censoring", "Censor recovery", CENSORING),
        controls.select("join", "Model the holdings", HOLDINGS),
        controls.select("states", "States", STATES),
        number("memory", "Memory"),
        controls.select("draws", "Draw", DRAWS),
        number("seed", "Seed", "0"),
        number("window", "Backtest window"),
        number("refit", "Fit every"),
    ]
    toolbar = [
        _holding(),
        controls.select(
            "period", "Per", {AUTO: "Auto"} | {name: name.capitalize() for name in PERIODS}
        ),
        number("level", "Crash level, %"),
        number("recovery", "Recovery level, %", "half"),
        html.Details(
            [html.Summary("More"), html.Div(html.Div(rare, className="tools"))], className="drawer"
        ),
    ]
    modelled = [*comparison.cards(), returns.paths_card(), *tails.cards(), *inside.cards()]
    details = [
        periods.chart_layout(),
        *durations.layout(),
        periods.table_layout(),
        *returns.layout(),
        *comparison.layout(),
        html.Div(modelled, className="details one-bar"),
    ]
    return [
        html.Div(toolbar, className="toolbar"),
        headline.layout(),
        html.Div(details, className="details"),
    ]
