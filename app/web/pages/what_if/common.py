"""What the parts of the What if page share."""

from app.web.components.page import Page

page = Page("/what-if", "What if", "sliders", "Protect", bar=["portfolio", "dates"])
