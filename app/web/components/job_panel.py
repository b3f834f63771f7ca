"""The progress of a job that a button starts, and then its result."""

from collections.abc import Callable
from concurrent.futures import CancelledError, wait
from typing import Any

from dash import Input, Output, dcc, html, set_props

from app.runtime.jobs import QUICK_SECONDS
from app.services import services, with_services
from app.web.components.background import PendingError, waiting
from app.web.components.blocks import remark
from app.web.components.page import Page, guarded
from core.errors import InputError
from core.work import Progress


class JobPanel:
    """`on_done` turns the job's result into what the page shows at `output`."""

    def __init__(self, page: Page, name: str, on_done: Callable[[Any], Any]) -> None:
        self._ready, self._result = page.id(f"{name}-ready"), page.id(f"{name}-result")
        self._on_done = on_done
        self.output = Output(self._result, "children", allow_duplicate=True)
        show = guarded(lambda ready: self._shown(ready["job"]))
        page.add_callback(show, self.output, Input(self._ready, "data"))

    def render(self) -> html.Div:
        return html.Div([dcc.Store(self._ready), html.Div(id=self._result)])

    def start(self, work: Callable[[Progress], Any]) -> Any:
        """From a callback with `output`: start the job, and return what to show there."""
        return self._shown(services().jobs.start(with_services(work)))

    def clear(self) -> None:
        set_props(self._result, {"children": None})

    def _shown(self, key: str) -> Any:
        if (job := services().jobs.find(key)) is None or job.is_shared:
            raise InputError("The server was restarted before this finished. Try again.")
        if not job.future.cancelled() and not wait([job.future], QUICK_SECONDS).done:
            return waiting(PendingError(key), self._ready)
        try:
            return self._on_done(job.future.result())
        except CancelledError:
            return remark(
                "Cancelled. Nothing was changed, except that prices already fetched are kept."
            )
