"""Slow work in the browser: one progress bar, with a Cancel button, for every kind of job."""

import inspect
import secrets
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, TypeVar

from dash import Dash, html
from flask import request

from app.runtime.cache import call_key
from app.runtime.jobs import QUICK_SECONDS, Job
from app.services import services, with_services
from core.errors import InputError
from core.work import Progress

Result = TypeVar("Result")


class PendingError(Exception):
    """The result is not there yet. The part of the page that wants it shows `waiting` instead.

    With a `stage`, it also shows what there is `so_far`, and is drawn again when the job's message
    is no longer that.
    """

    def __init__(self, key: str, stage: str | None = None, so_far: Any = None) -> None:
        self.key, self.stage, self.so_far = key, stage, so_far


class NotStartedError(Exception):
    """A job would have had to start, inside `without_starting`."""


_MAY_START = ContextVar("may start a job", default=True)


@contextmanager
def without_starting() -> Iterator[None]:
    token = _MAY_START.set(False)
    try:
        yield
    finally:
        _MAY_START.reset(token)


def in_background(function: Callable[..., Result], *args: Any, **kw: Any) -> Result:
    """The function's result, as from `ResultCache.call`; raises `PendingError` if it is slow.

    If the function has a parameter named `progress` or `executor`, it is given the job's.
    """
    cache, jobs, key = services().cache, services().jobs, call_key(function, *args, **kw)
    if (entry := cache.peek(function, *args, **kw)) is not None:
        jobs.forget(key)
        return entry[0]

    def work(progress: Progress) -> Result:
        helpers = {"progress": progress, "executor": jobs.workers}
        wanted = inspect.signature(function).parameters.keys() & helpers.keys()
        return cache.call(function, *args, **kw, **{name: helpers[name] for name in wanted})

    job = _share(key, work)
    if not wait([job.future], QUICK_SECONDS).done or job.is_cancelled:
        raise PendingError(key)
    jobs.forget(key)
    return job.future.result()  # type: ignore[no-any-return]


def keep_running(function: Callable[..., None], *args: Any) -> tuple[str, str] | None:
    """See that `function(*args, progress)`, which caches its own results, is under way unless it
    was cancelled.

    Returns its key and its stage, or None once it has finished.
    """
    jobs, key = services().jobs, call_key(function, *args)
    job = jobs.find(key) or _share(key, partial(function, *args))
    if job.future.done() and not job.is_cancelled:
        if not isinstance(job.future.exception(), InputError):  # which every part must hear of
            jobs.forget(key)
        job.future.result()
        return None
    return key, job.message


def _share(key: str, work: Callable[[Progress], Any]) -> Job:
    if not _MAY_START.get():
        raise NotStartedError
    return services().jobs.share(key, with_services(work))


def waiting(pending: PendingError, ready: str) -> html.Div:
    """A job's progress. assets/jobs.js fills it in, and changes the store with the id `ready` when
    there is more to show."""
    names = {"job": pending.key, "stage": pending.stage or "", "ready": ready}
    data: Any = {f"data-{name}": text for name, text in names.items()}
    data["data-nonce"] = secrets.token_hex(4)
    bar = html.Div(className="progress-bar")
    cancel = html.Button(className="btn btn-sm quiet")
    return html.Div(
        [html.Div(bar, className="progress"), html.Span(role="status"), cancel],
        className="job",
        **data,
    )


def install(app: Dash) -> None:
    app.server.add_url_rule("/_jobs/<key>", view_func=_job, methods=["GET", "POST", "DELETE"])


def _job(key: str) -> dict[str, Any]:
    """POST cancels. DELETE forgets a cancelled shared job, so that all who want it ask again."""
    jobs = services().jobs
    job = jobs.find(key)
    if job and request.method == "POST":
        job.cancel()
    if job and job.is_cancelled and job.is_shared and request.method == "DELETE":
        jobs.forget(key)
    is_paused = job is not None and job.is_cancelled and job.is_shared
    if job is None or (job.future.done() and not is_paused):
        return {"state": "over"}
    state = "cancelled" if is_paused else "running"
    return {"state": state, "share": job.share, "message": job.message}
