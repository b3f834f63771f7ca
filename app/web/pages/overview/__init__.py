"""Overview: every portfolio against its limits, the most urgent first."""

from typing import Any

from dash import Input, State, dcc, html

from app.editing.refresh import LAST_REFRESH
from app.runtime import words
from app.services import services
from app.web.components.blocks import icon, link_button
from app.web.components.page import announce_change
from app.web.components.refresh_button import RefreshButton
from app.web.components.report_buttons import ReportButtons
from app.web.pages.overview import listing, rows
from app.web.pages.overview.common import page
from app.web.view import View

__all__ = ["listing", "page"]

refreshing, reporting = RefreshButton(page), ReportButtons(page)
_CLOCK, _DRAWN_AFTER = page.id("clock"), page.id("drawn-after")


@page.layout
def layout() -> list[Any]:
    # Outside every slot, so that it neither moves nor is drawn again under a click.
    add = link_button([icon("plus-lg"), " Add a portfolio"], "/portfolios?edit=new", primary=True)
    tools = [page.slot("refreshed"), refreshing.button(), *reporting.buttons(), add]
    return [
        html.Div([*rows.toolbar(), html.Div(tools, className="tools")], className="overview-bar"),
        html.Div([refreshing.render(), reporting.render()]),
        page.slot("portfolios", "board"),
        dcc.Interval(_CLOCK, interval=60_000),
    ]


@page.section("refreshed", live=True)
def last_refresh(_: View) -> Any:
    last = _last_refresh()
    text = f"Refreshed {words.ago(last['at'])}" if last else ""
    failures = [f"{name}: {reason}" for name, reason in (last["failures"] if last else {}).items()]
    text += f", {words.count(len(failures), 'failure')}" if failures else ""
    note = html.Small(text, title="\n".join(failures), className="flag" if failures else "muted")
    return [note, dcc.Store(_DRAWN_AFTER, data=_moment(last))]


@page.callback(Input(_CLOCK, "n_intervals"), State(_DRAWN_AFTER, "data", allow_optional=True))
def follow_refreshes(_: int, drawn_after: str) -> None:
    """A page that stays open must not go on showing old prices, or yesterday's verdict on them."""
    if _moment(_last_refresh()) != drawn_after:
        announce_change()


def _last_refresh() -> Any:
    with services().workspace.reading() as contents:
        return contents.setting(LAST_REFRESH)


def _moment(last: Any) -> str:
    return f"{last and last['at']} {words.this_hour()}"
