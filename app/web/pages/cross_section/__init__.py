"""Cross-section: which series fall together, and how their drawdown risk compares."""

from typing import Any

from dash import html

from app.analysis.cross_section import HORIZON
from app.web.components import controls
from app.web.components.horizon import horizon_control, universe_control
from app.web.components.page import Tab
from app.web.pages.cross_section import association, features, surfaces
from app.web.pages.cross_section.common import HISTORIES, page

__all__ = ["page"]

page.add_tabs(
    {
        "together": Tab("Which fall together", association.layout),
        "pairs": Tab("Pair by pair", association.pairs_layout),
        "features": Tab("Each series", features.layout),
        "tails": Tab("Tail risk", surfaces.layout),
    }
)


@page.layout
def layout() -> list[Any]:
    toolbar = [
        universe_control(),
        controls.select("histories", "Histories", HISTORIES),
        horizon_control(HORIZON),
    ]
    return [html.Div(toolbar, className="toolbar"), page.slot("headline", "headline")]
