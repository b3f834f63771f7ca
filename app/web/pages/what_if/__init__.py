"""What if: try a trade, size to a limit, and see where the next drawdown would come from."""

from typing import Any

from dash import html

from app.web.components import controls
from app.web.components.page import Tab
from app.web.pages.what_if import headline, sizing, sources, stress, trade
from app.web.pages.what_if.common import page
from app.web.pages.what_if.reading import GOAL, HORIZONS, USUAL_HORIZON

__all__ = ["page"]

page.add_tabs(
    {
        "trade": Tab("Try a trade", trade.layout),
        "size": Tab("Size it for me", sizing.layout),
        "sources": Tab("Where it would come from", sources.layout),
        **stress.TABS,
    }
)


@page.layout
def layout() -> list[Any]:
    toolbar = [
        controls.select("within", "Within", HORIZONS, USUAL_HORIZON),
        controls.number("level", "Level, %", placeholder="auto", step="any"),
        controls.number("goal", "Chance to accept, %", GOAL, step="any"),
    ]
    return [html.Div(toolbar, className="toolbar"), headline.layout()]
