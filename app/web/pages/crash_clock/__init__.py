"""Crash clock: how fast the value falls by a level and recovers, and which model does the same."""

from typing import Any

from dash import html

from app.web.components import controls
from app.web.components.horizon import holding_control
from app.web.components.page import Tab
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
from app.web.pages.crash_clock.modelling import DRAWS, HOLDINGS, STATES, modelled_tab
from core.crash.sessions import PERIODS

__all__ = ["page"]

_holding = holding_control(page)
page.add_tabs(
    {
        "period": Tab("One period", periods.chart_layout),
        "periods": Tab("Every period", lambda: [periods.chart_layout(), periods.table_layout()]),
        "times": Tab("Times and speeds", durations.layout),
        "returns": Tab("Returns", returns.layout),
        "models": Tab("Best model", comparison.layout),
        "falls": Tab(
            "Simulated falls", lambda: modelled_tab(returns.paths_card(), tails.tails_card())
        ),
        "backtest": Tab("Backtest", tails.backtest_layout),
        "inside": Tab("Inside the models", lambda: modelled_tab(*inside.cards())),
    }
)


@page.layout
def layout() -> list[Any]:
    def number(name: str, label: str, placeholder: str = "auto") -> Any:
        return controls.number(name, label, placeholder=placeholder, step="any")

    rare = [
        controls.select("censoring", "Count an unfinished recovery as", CENSORING),
        controls.select("join", "Model the holdings", HOLDINGS),
        controls.select("states", "Chain's states", STATES),
        number("memory", "Chain's memory"),
        controls.select("draws", "Chain draws", DRAWS),
        number("seed", "Seed", "0"),
    ]
    toolbar = [
        _holding(),
        controls.select(
            "period", "Period", {AUTO: "Auto"} | {name: name.capitalize() for name in PERIODS}
        ),
        number("level", "Crash level, %"),
        number("recovery", "Recovery level, %", "half"),
        controls.drawer(rare),
    ]
    return [html.Div(toolbar, className="toolbar"), headline.layout()]
