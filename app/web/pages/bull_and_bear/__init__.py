"""Bull and bear: the phases by three rules, and how widely a bear phase is shared."""

from typing import Any

from dash import html

from app.analysis.phases import HORIZON, RULES
from app.web.components import controls
from app.web.components.horizon import holding_control, horizon_control
from app.web.pages.bull_and_bear import charts, headline, tables
from app.web.pages.bull_and_bear.common import page

__all__ = ["page"]

_holding = holding_control(page)


@page.layout
def layout() -> list[Any]:
    toolbar = [
        _holding(),
        controls.select("rule", "Rule", RULES),
        horizon_control(HORIZON),
        controls.number("isolation", "Isolation", placeholder="a third"),
    ]
    details = [charts.phases_layout(), *tables.layout(), charts.diffusion_layout()]
    return [
        html.Div(toolbar, className="toolbar"),
        headline.layout(),
        html.Div(details, className="details"),
    ]
