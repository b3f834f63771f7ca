"""A chart that follows the URL and stays mounted, so that a change does not make it flicker."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from dash import ClientsideFunction, Input, Output, html, no_update
from plotly.graph_objects import Figure

from app.web.components.blocks import graph
from app.web.components.demo_names import shortened
from app.web.components.page import Page, Unfinished
from app.web.view import View

Drawing: TypeAlias = Figure | tuple[Figure, str]  # with a caption, or without


class LiveChart:
    """`draw` may also return a message in place of the chart. With `zooms`, a drag sets `zoom`."""

    def __init__(
        self,
        page: Page,
        name: str,
        parameters: Sequence[str],
        draw: Callable[[View], Drawing | html.Div],
        height: int,
        *,
        zooms: bool = False,
        slow: bool = False,
    ) -> None:
        self._id, self._height = page.id(name), height
        parameters = [*parameters, "theme", *(["zoom"] if zooms else [])]
        self.draw = page.part(name, draw, parameters)

        def fill(values: dict[str, str] | None, *_: Any) -> tuple[Any, Any, Any]:
            result, progress = page.attempt(name, self.draw, values), None
            if isinstance(result, Unfinished):
                progress, result = result
            if isinstance(result, Figure):
                return shortened(result, values), {}, progress
            if isinstance(result, tuple):
                figure, caption = shortened(result, values)
                return figure, {}, [progress, html.P(caption, className="detail")]
            hidden = {"visibility": "hidden", "height": 0, "overflow": "hidden"}
            return no_update, hidden, [progress, shortened(result, values)]

        page.add_callback(
            fill,
            Output(self._id, "figure"),
            Output(f"{self._id}-frame", "style"),
            Output(f"{self._id}-message", "children"),
            *page.inputs(name, parameters, slow=slow),
            prevent_initial_call=False,
        )
        if zooms:
            zoomed = Input(self._id, "relayoutData")
            page.add_callback(ClientsideFunction("view", "readZoom"), zoomed)

    def render(self) -> html.Div:
        frame = html.Div(
            graph({}, self._height, self._id),
            id=f"{self._id}-frame",
            className="chart-frame",
            style={"visibility": "hidden"},
        )
        return html.Div([html.Div(id=f"{self._id}-message"), frame])
