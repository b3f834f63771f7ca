"""Review: doubted prices and held restatements to settle, and every change that can be undone."""

from typing import Any

from dash import html

from app.web.pages.review import doubts, undoing
from app.web.pages.review.common import RESULT, page

__all__ = ["doubts", "page", "undoing"]


@page.layout
def layout() -> list[Any]:
    return [html.Div(id=RESULT, className="notice"), page.slot("queue"), *undoing.layout()]
