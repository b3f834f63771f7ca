"""Refresh and check now and then, while the dashboard runs."""

import logging
import threading
from datetime import UTC, datetime, timedelta

from app import settings
from app.editing.refresh import LAST_REFRESH, Refreshed, refresh
from app.monitoring.crossings import check
from app.monitoring.webhook import post_new
from app.services import services
from core.errors import InputError
from core.work import Progress

MINUTES = "refresh minutes"
INTERVALS = {"0": "Off", "15": "Every 15 minutes", "60": "Every hour", "360": "Every 6 hours"}
_LOOK_SECONDS = 20


def refresh_and_check(progress: Progress) -> Refreshed:
    using = services()
    result = refresh(progress)
    with using.workspace.reading() as contents:
        own = [saved for saved in contents.portfolios() if not saved.demo]
    check(own, progress)
    if address := settings.variable("WEBHOOK"):
        try:
            post_new(using.workspace, address)
        except InputError as error:
            result.failures["Alerts"] = str(error)
    return result


def set_timer(minutes: str) -> None:
    if minutes not in INTERVALS:
        raise InputError("That is not one of the timer's choices.")
    with services().workspace.changing() as changes:
        changes.put_setting(MINUTES, int(minutes))


def is_due() -> bool:
    """A refresh by the button or the command counts too."""
    with services().workspace.reading() as contents:
        minutes, last = contents.setting(MINUTES), contents.setting(LAST_REFRESH)
    if not minutes or not last:
        return bool(minutes)
    return datetime.now(UTC) - datetime.fromisoformat(last["at"]) >= timedelta(minutes=minutes)


def keep_refreshing(stop: threading.Event) -> None:
    def progress(*_: object) -> None:
        if stop.is_set():
            raise SystemExit  # which ends just this thread

    while not stop.wait(_LOOK_SECONDS):
        try:
            for name, reason in refresh_and_check(progress).failures.items() if is_due() else ():
                logging.warning("%s: %s", name, reason)
        except Exception:  # the next round may do better
            logging.exception("The timed refresh failed")
