"""Data: downloads from Yahoo, uploads, and what is stored."""

from typing import Any

from dash import html

from app.web.pages.data import stored, transfer, upload, yahoo
from app.web.pages.data.common import page

__all__ = ["page"]


@page.layout
def layout() -> list[Any]:
    return [
        html.Div(transfer.export_button(), className="tools beside"),
        page.slot("finding"),
        html.Div([upload.layout(), yahoo.layout()], className="columns changes"),
        upload.preview_layout(),
        stored.layout(),
    ]
