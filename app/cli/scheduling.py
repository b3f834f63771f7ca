"""`drawdown schedule`, and what `morning` needs under a scheduler, which has no terminal."""

import os
from argparse import ArgumentParser, Namespace
from contextlib import redirect_stderr, redirect_stdout
from datetime import datetime
from pathlib import Path

from app import settings
from app.cli import commands
from app.cli.complaints import attempt, complain
from app.monitoring.schedule import DEFAULT_TIME, KINDS, entry, own_kind


def add_flags(schedule: ArgumentParser, morning: ArgumentParser) -> None:
    add = schedule.add_argument
    add("--for", dest="kind", choices=list(KINDS), help="the scheduler; default: this system's")
    add("--time", default=DEFAULT_TIME, metavar="HH:MM", help="local time; default: %(default)s")
    add("--every-day", action="store_true", help="run at weekends too")
    purpose = "the folder for reports; default: reports, in the workspace's folder"
    add("--output", type=Path, metavar="FOLDER", help=purpose)

    add = morning.add_argument
    add("--home", metavar="FOLDER", help="the workspace's folder, in place of DRAWDOWN_HOME")
    add("--log", type=Path, metavar="FILE", help="add to this file what it would have printed")


def schedule(given: Namespace) -> None:
    kind = given.kind or own_kind()
    print(entry(kind, given.time, reports=given.output, every_day=given.every_day), end="")
    if settings.variable("WEBHOOK"):
        complain("Your address for alerts is a secret, and is left out. Add it as the entry says.")


def morning(given: Namespace) -> int:
    if given.home:
        os.environ["DRAWDOWN_HOME"] = given.home
    if not given.log:
        return commands.morning(given)
    try:
        log = given.log.open("a", buffering=1, encoding="utf-8", errors="backslashreplace")
    except OSError as error:  # which must not stop the check
        complain(f"{given.log} cannot be written: {error.strerror}.")
        return max(2, commands.morning(given))
    with log, redirect_stdout(log), redirect_stderr(log):
        print(f"Started at {datetime.now().astimezone():%Y-%m-%d %H:%M %z}.")
        if not (given.webhook or settings.variable("WEBHOOK")):
            print("No alert will be sent, since DRAWDOWN_WEBHOOK is not set for this run.")
        status = attempt(lambda: commands.morning(given))
        print(f"Ended with status {status}.\n")
    return status
