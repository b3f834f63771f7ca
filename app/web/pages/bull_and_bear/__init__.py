"""Bull and bear: the phases by three rules, and how widely a bear phase is shared."""

from typing import Any

from dash import html

from app.analysis.phases import RULES
from app.web.components import controls
from app.web.components.horizon import holding_control, horizon_control
from app.web.components.page import Tab
from app.web.pages.bull_and_bear import charts, headline, tables
from app.web.pages.bull_and_bear.common import page

__all__ = ["page"]

_holding = holding_control(page)
page.add_tabs(
    {
        "chart": Tab("Phases", charts.phases_layout),
        "phases": Tab("Every phase", lambda: [charts.phases_layout(), tables.phases_layout()]),
        "rules": Tab("Rules compared", tables.rules_layout),
        "breadth": Tab("How many are in a bear phase", charts.diffusion_layout),
    }
)


@page.layout
def layout() -> list[Any]:
    toolbar = [
        _holding(),
        controls.select("rule", "Rule", RULES),
        horizon_control(),
        controls.number("isolation", "Wait for a turn (isolation)", placeholder="a third"),
    ]
    return [html.Div(toolbar, className="toolbar"), headline.layout()]
