"""The buttons that make the report and hand it to the browser."""

from collections.abc import Sequence
from typing import Any

from dash import Input, ctx, dcc, html, set_props
from dash.dcc.express import send_bytes

from app.analysis.portfolio import find_saved
from app.services import services
from app.web.components.blocks import icon
from app.web.components.controls import button
from app.web.components.job_panel import JobPanel
from app.web.components.page import Page, guarded
from app.web.view import View
from app.workspace import Saved
from core.errors import InputError


class ReportButtons:
    """For the URL's portfolio if the page has one, else for all of the user's own."""

    def __init__(self, page: Page) -> None:
        self._page, self._file = page, page.id("report-file")
        self._ids = {page.id(f"report-{kind}"): f".{kind}" for kind in ("html", "xlsx")}
        self._job = JobPanel(page, "reporting", on_done=self._hand_over)
        page.inputs("report", ["portfolio"])
        clicks = [Input(id, "n_clicks") for id in self._ids]
        chosen = page.state("report", ["portfolio"])
        page.add_callback(guarded(self._start), self._job.output, *clicks, chosen)

    def buttons(self) -> list[Any]:
        labels = ("file-earmark-text", " Report"), ("file-earmark-spreadsheet", " Excel")
        return [
            button([icon(symbol), text], id, title="On the whole history, as of the last prices")
            for id, (symbol, text) in zip(self._ids, labels, strict=True)
        ]

    def render(self) -> html.Div:
        return html.Div([self._job.render(), dcc.Download(self._file)])

    def _start(self, _html: int, _xlsx: int, values: dict[str, str] | None) -> Any:
        from app.report import report_file  # most starts never need its libraries

        portfolios, suffix = self._portfolios(View(values or {})), self._ids[ctx.triggered_id]
        return self._job.start(lambda progress: report_file(portfolios, suffix, progress))

    def _portfolios(self, view: View) -> Sequence[Saved]:
        with services().workspace.reading() as contents:
            if "portfolio" in self._page.bar:
                return [find_saved(contents, view.portfolio)]
            saved = contents.portfolios()
        if not saved:
            raise InputError("There are no portfolios to report on.")
        return [each for each in saved if not each.demo] or saved

    def _hand_over(self, file: tuple[str, bytes]) -> None:
        set_props(self._file, {"data": send_bytes(file[1], file[0])})
