"""What the parts of the Review page share."""

from collections.abc import Callable
from typing import Any

from dash import ALL, Input, Output, ctx
from dash.exceptions import PreventUpdate

from app.web.components.blocks import success
from app.web.components.page import Page, announce_change, guarded

page = Page("/review", "Review", "clipboard-check", "Monitor")

RESULT = page.id("result")


def on_click(name: str, act: Callable[..., str], *states: Any) -> None:
    """For the buttons with the id `{name: key}`: `act(key, *states)` changes something, and says
    what it did."""

    def clicked(_: Any, *values: Any) -> Any:
        if not any(each["value"] for each in ctx.triggered):  # the buttons came or went
            raise PreventUpdate
        said = act(ctx.triggered_id[page.id(name)], *values)
        announce_change()
        return success(said)

    output = Output(RESULT, "children", allow_duplicate=True)
    page.add_callback(guarded(clicked), output, Input({page.id(name): ALL}, "n_clicks"), *states)
