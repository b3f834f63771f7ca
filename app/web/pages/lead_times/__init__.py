"""Lead times: how long ago the window's high and low were, and what tends to follow."""

from typing import Any

from dash import html

from app.analysis.lead_times import HORIZON, SIDES
from app.web.components import controls
from app.web.components.horizon import holding_control, horizon_control
from app.web.pages.lead_times import chains, channel, headline, robust, statistics, tables
from app.web.pages.lead_times.common import page

__all__ = ["page"]

_holding = holding_control(page)


@page.layout
def layout() -> list[Any]:
    toolbar = [
        _holding(),
        horizon_control(HORIZON),
        controls.segments("chain", {key: f"Since the {key}" for key in SIDES}),
        controls.number("drift", "Random walk's drift", placeholder="own", step="any"),
    ]
    details = [
        channel.layout(),
        *chains.layout(),
        tables.layout(),
        statistics.layout(),
        *robust.layout(),
    ]
    return [
        html.Div(toolbar, className="toolbar"),
        headline.layout(),
        html.Div(details, className="details"),
    ]
