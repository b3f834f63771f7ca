"""What the parts of the Drawdown page share."""

from app.web.components.page import Page

page = Page("/drawdown", "Drawdown", "graph-down", "Monitor", bar=["portfolio", "dates"])
