"""Cross-section: which series fall together, and how their drawdown risk compares."""

from typing import Any

from dash import html

from app.analysis.cross_section import HORIZON
from app.web.components import controls
from app.web.components.horizon import horizon_control, universe_control
from app.web.pages.cross_section import association, features, surfaces
from app.web.pages.cross_section.common import HISTORIES, page

__all__ = ["page"]


@page.layout
def layout() -> list[Any]:
    toolbar = [
        universe_control(),
        controls.select("histories", "Histories", HISTORIES),
        horizon_control(HORIZON),
    ]
    details = [association.layout(), *features.layout(), *surfaces.layout()]
    return [
        html.Div(toolbar, className="toolbar"),
        page.slot("headline", "headline"),
        html.Div(details, className="details"),
    ]
