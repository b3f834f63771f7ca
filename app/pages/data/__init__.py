"""Data: downloads from Yahoo, uploads, and what is stored."""

from typing import Any

from dash import html

from app.pages.data import stored, transfer, upload, yahoo
from app.pages.data.common import page

__all__ = ["page"]


@page.layout
def layout() -> list[Any]:
    return [
        html.Div(transfer.export_button(), className="tools beside"),
        page.slot("finding"),
        html.Div([upload.layout(), yahoo.layout()], className="columns"),
        upload.preview_layout(),
        stored.layout(),
    ]
