"""What the parts of the Drawdown page share."""

from typing import Any

from app.analysis.findings import Fall, stretch_around
from app.analysis.portfolio import Span, Subject
from app.web.components import controls
from app.web.components.page import Page
from app.web.view import View

page = Page("/drawdown", "Drawdown", "graph-down", "Monitor", bar=["portfolio", "dates"])

CHART_TAB, _AUTOMATIC = "chart", "auto"
NO_HOLDINGS = (
    "An account's value series has no holdings. To see them, add the same portfolio by weights or "
    "by units."
)


def on_the_chart(**parameters: str) -> dict[str, Any]:
    """For a table's row, which opens the main chart with these."""
    return {"set": {"tab": CHART_TAB, **parameters}, "reveal": page.id("headline")}


def zoom_control() -> Any:
    return controls.segments("zoom", {_AUTOMATIC: "Auto", "1y": "1Y", "5y": "5Y", "all": "All"})


def zoom_of(
    view: View, chosen: Subject, fall: Fall | None, *, is_picked: bool = False
) -> Span | None:
    """Unless one is chosen, around the fall. A From date has already said what to show."""
    if view.text("zoom") not in ("", _AUTOMATIC):
        return view.zoom(chosen.value.index)
    return None if view.dates[0] and not is_picked else stretch_around(fall, chosen.value.index)
