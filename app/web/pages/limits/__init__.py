"""Limits: where a portfolio stands against each, setting them, and the log of their crossings."""

from typing import Any

from dash import html

from app.web.components.page import Tab
from app.web.components.report_buttons import ReportButtons
from app.web.pages.limits import choosing, form, log, morning, sharing, standing
from app.web.pages.limits.common import page

__all__ = ["page"]

reporting = ReportButtons(page)
page.add_tabs(
    {
        "standing": Tab("Where it stands", standing.layout),
        "set": Tab("Set limits", lambda: [form.layout(), sharing.layout()]),
        "choose": Tab("Choose a level", choosing.layout),
        "log": Tab("Log", log.layout),
        "morning": Tab("Every morning", morning.layout),
    }
)


@page.layout
def layout() -> list[Any]:
    return [
        html.Div(reporting.buttons(), className="tools beside"),
        page.slot("headline", "own-bar"),
        reporting.render(),
    ]
