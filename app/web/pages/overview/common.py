"""What the parts of the Overview share."""

from app.web.components.page import Page

page = Page("/", "Overview", "speedometer2", "Monitor", bar=["dates"])
