"""Portfolios: the list, and the editor that the URL's `edit` or `copy` opens."""

from typing import Any

from app.web.components.blocks import finding
from app.web.pages.portfolios import editor, listing
from app.web.pages.portfolios.common import page
from app.web.view import View

__all__ = ["page"]


@page.layout
def layout() -> list[Any]:
    return [page.slot("body", "tall")]


@page.section("body", ["edit", "copy", "delete", "file", "form"])
def body(view: View) -> Any:
    if view.text("edit") or view.text("copy"):
        return editor.layout(view)
    return [finding(listing.finding()), *listing.layout(view)]
