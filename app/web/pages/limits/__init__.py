"""Limits: a portfolio's warning and breach levels, and the log of their crossings."""

from typing import Any

from dash import html

from app.web.components.report_buttons import ReportButtons
from app.web.pages.limits import form, log, standing
from app.web.pages.limits.common import page

__all__ = ["page"]

reporting = ReportButtons(page)


@page.layout
def layout() -> list[Any]:
    return [
        html.Div(reporting.buttons(), className="tools beside"),
        page.slot("headline", "own-bar"),
        reporting.render(),
        html.Div([standing.layout(), form.layout()], className="columns wide-left one-bar"),
        html.Div(log.layout(), className="one-bar"),
    ]
