"""The long-lived parts of one running dashboard or command, and how code reaches them."""

import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import ParamSpec, TypeVar

from flask import Flask, current_app

from app import settings
from app.runtime.cache import ResultCache
from app.runtime.cluster import Cluster
from app.runtime.jobs import Jobs
from app.runtime.shared_cache import SharedCache
from app.runtime.uploads import Uploads
from app.workspace import Workspace
from app.workspace.actor import actor
from app.workspace.backups import back_up
from core.data.yahoo import Yahoo
from core.errors import InputError

Result = TypeVar("Result")
Arguments = ParamSpec("Arguments")


@dataclass(frozen=True)
class Services:
    workspace: Workspace
    cache: ResultCache
    jobs: Jobs
    uploads: Uploads
    yahoo: Yahoo


def services() -> Services:
    """Those of the current app. Another thread must be handed them, or go `with_services`."""
    return current_app.extensions["drawdown"]  # type: ignore[no-any-return]


def open_services(
    server: Flask, home: Path, yahoo: Yahoo | None = None, *, is_worker: bool = False
) -> Services:
    redis, scheduler = settings.variable("REDIS"), not is_worker and settings.variable("SCHEDULER")
    opened = server.extensions["drawdown"] = Services(
        workspace=Workspace(home),
        cache=ResultCache(
            server, home / "cache", settings.cache_bytes(), SharedCache(redis) if redis else None
        ),
        jobs=Jobs(Cluster(scheduler) if scheduler else None),
        uploads=Uploads(),
        yahoo=yahoo or Yahoo(home / "yahoo"),
    )
    return opened


@contextmanager
def without_dashboard(home: Path) -> Iterator[Services]:
    """For a command. It shares the dashboard's workspace and cache, so both give one figure."""
    server = Flask("app", static_folder=None)
    opened = open_services(server, home)
    try:
        keep_backup(opened.workspace)
        with server.app_context():
            yield opened
    finally:
        opened.jobs.close()


def as_worker(home: Path) -> AbstractContextManager[object]:
    """For another process's share of the work, on the same workspace and cache."""
    return _worker(home).app_context()


@lru_cache(1)
def _worker(home: Path) -> Flask:
    open_services(server := Flask("app", static_folder=None), home, is_worker=True)
    return server


def keep_backup(workspace: Workspace) -> None:
    """Today's, if there is none yet. Its failure must not stop the check that was asked for."""
    try:
        back_up(workspace)
    except InputError as error:
        logging.warning("Today's backup failed. %s", error)


def with_services(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """The function, able to call `services()` on any thread, and acting for the same user."""
    new_context, who = current_app.app_context, actor.get()

    def run(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        actor.set(who)
        with new_context():
            return function(*arguments, **options)

    return run
