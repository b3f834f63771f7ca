"""The button that does what `drawdown refresh` and `drawdown check` do."""

from typing import Any

from dash import Input, html

from app.editing.fetching import Refreshed
from app.monitoring.timer import refresh_and_check
from app.runtime import words
from app.web.components.blocks import icon, problem, remark, success
from app.web.components.controls import button
from app.web.components.job_panel import JobPanel
from app.web.components.page import Page, announce_change, guarded

_MOST_LISTED = 6


class RefreshButton:
    def __init__(self, page: Page) -> None:
        self._id, self._job = (
            page.id("refresh"),
            JobPanel(page, "refreshing", on_done=show_refreshed),
        )
        page.add_callback(guarded(self._start), self._job.output, Input(self._id, "n_clicks"))

    def button(self) -> Any:
        title = "Update Yahoo's series, read linked files again, and check limits"
        return button([icon("arrow-clockwise"), " Refresh"], self._id, changes=True, title=title)

    def render(self) -> html.Div:
        return self._job.render()

    def _start(self, _: int) -> Any:
        return self._job.start(refresh_and_check)


def show_refreshed(result: Refreshed) -> list[Any]:
    announce_change()
    stored = [f"{name} to {words.day(last)}" for name, last in result.last_dates.items()]
    if len(stored) > _MOST_LISTED:
        stored = [*stored[:_MOST_LISTED], f"{len(stored) - _MOST_LISTED} more"]
    parts = (
        [success(" ".join([f"Stored {words.listed(stored)}.", *result.notes]))] if stored else []
    )
    if failures := [f"{name}: {reason}" for name, reason in result.failures.items()]:
        parts.append(problem("\n".join(failures)))
    nothing = "Nothing comes from Yahoo or from a linked file. drawdown import links a file."
    return parts or [remark(nothing)]
