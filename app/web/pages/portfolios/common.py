"""What the parts of the Portfolios page share."""

from app.web.components.page import Page

page = Page("/portfolios", "Portfolios", "briefcase", "Set up")

REBALANCING = {
    "monthly": "Monthly",
    "quarterly": "Quarterly",
    "yearly": "Yearly",
    "daily": "Daily",
    "never": "Never (buy and hold)",
}
