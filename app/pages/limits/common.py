"""What the parts of the Limits page share."""

from app.components.background import in_background
from app.components.page import Page
from app.limits import chosen_limits
from app.routine.crossings import record
from app.routine.status import Status, statuses, with_shortfall
from app.services import services, with_services
from app.view import View

page = Page("/limits", "Limits", "shield-exclamation", "Monitor", bar=["portfolio"])


def checked(view: View) -> Status:
    """The chosen portfolio's full status, with its log brought up to date."""
    (status,) = statuses([chosen_limits(view)[0]])
    if "shortfall" in status.limits.levels:
        with services().workspace.reading() as contents:
            hours = contents.closing_hours()
        key = "shortfall", status.saved, status.key, status.stale, status.error, hours
        quick = status
        status = in_background(key, with_services(lambda report: with_shortfall(quick, report)))
    record([status])
    return status
