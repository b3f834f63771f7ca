"""What the parts of the Drawdown page share."""

from typing import Any

from app.web.components.page import Page

page = Page("/drawdown", "Drawdown", "graph-down", "Monitor", bar=["portfolio", "dates"])

CHART_TAB = "chart"
NO_HOLDINGS = (
    "An account's value series has no holdings. To see them, add the same portfolio by weights or "
    "by units."
)


def on_the_chart(**parameters: str) -> dict[str, Any]:
    """For a table's row, which opens the main chart with these."""
    return {"set": {"tab": CHART_TAB, **parameters}, "reveal": page.id("headline")}
