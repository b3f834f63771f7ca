"""Refresh and check now and then, while the dashboard runs."""

import logging
import threading
from datetime import datetime, timedelta

from app import settings
from app.editing.fetching import Refreshed
from app.editing.refresh import LAST_REFRESH, refresh
from app.monitoring.alerts import configured, post_digest, post_new
from app.monitoring.rounds import check
from app.runtime import words
from app.services import keep_backup, services
from app.workspace import clock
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
    found = check(own, progress, with_chances=True)[0]
    try:
        receivers = configured()
        failures = [post_new(receivers)]
        failures += [post_digest(receivers, found)] if settings.is_on("DIGEST") else []
    except InputError as error:
        failures = [str(error)]
    if failure := words.joined(*failures):
        result.failures["Alerts"] = failure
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
    return clock.moment() - datetime.fromisoformat(last["at"]) >= timedelta(minutes=minutes)


def keep_refreshing(stop: threading.Event) -> None:
    def progress(*_: object) -> None:
        if stop.is_set():
            raise SystemExit  # which ends just this thread

    while not stop.wait(_LOOK_SECONDS):
        try:
            keep_backup(services().workspace)
            for name, reason in refresh_and_check(progress).failures.items() if is_due() else ():
                logging.warning("%s: %s", name, reason)
        except Exception:  # the next round may do better
            logging.exception("The timed refresh failed")
