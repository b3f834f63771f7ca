"""What the parts of the Limits page share."""

from app.analysis.limits import find_limits
from app.monitoring.crossings import record
from app.monitoring.status import Status, statuses, with_forecasts
from app.web.components.background import in_background
from app.web.components.page import Page
from app.web.view import View

page = Page("/limits", "Limits", "shield-exclamation", "Monitor", bar=["portfolio"])


def checked(view: View) -> Status:
    """The chosen portfolio's full status, with its log brought up to date."""
    (status,) = statuses([find_limits(view.portfolio)[0]])
    if status.limits.has_forecast:
        status = in_background(with_forecasts, status)
    record([status])
    return status
