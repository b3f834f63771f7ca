"""What the parts of the Data page share."""

from app.web.components.page import Page

page = Page("/data", "Data", "database", "Set up")

KINDS = {"price": "Prices", "account": "Account values", "fx": "Exchange rate", "rate": "Cash rate"}
TICK_BOXES = {"mode": "multiRow"}
