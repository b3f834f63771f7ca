"""Lead times: how long ago the window's high and low were, and what tends to follow."""

from typing import Any

from dash import html

from app.analysis.lead_times import SIDES
from app.web.components import controls
from app.web.components.horizon import holding_control, horizon_control
from app.web.components.page import Tab
from app.web.pages.lead_times import chains, channel, headline, robust, statistics, tables
from app.web.pages.lead_times.common import page

__all__ = ["page"]

_holding = holding_control(page)
page.add_tabs(
    {
        "channel": Tab("High and low", lambda: [channel.layout(), chains.chance_layout()]),
        "spells": Tab("How long it lasts", chains.spells_layout),
        "chain": Tab("The Markov chain", lambda: chains.chain_layout(tables.states_layout())),
        "statistics": Tab("Statistics", lambda: [statistics.layout(), tables.walk_layout()]),
        "noise": Tab("Bounds and noise", robust.layout),
    }
)


@page.layout
def layout() -> list[Any]:
    toolbar = [
        _holding(),
        horizon_control(),
        controls.segments("chain", {key: f"Since the {key}" for key in SIDES}),
        controls.number("drift", "Random walk's drift", placeholder="own", step="any"),
    ]
    return [html.Div(toolbar, className="toolbar"), headline.layout()]
