"""A button that hands over a table too long to show, as a CSV file."""

from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd
from dash import Input, Output, dcc

from app.web.components.background import PendingError
from app.web.components.blocks import icon
from app.web.components.controls import button
from app.web.components.page import Page
from app.web.view import View
from core.errors import InputError


class CsvDownload:
    """`make` gives the file's name, without its ending, and a table by date."""

    def __init__(
        self,
        page: Page,
        name: str,
        parameters: Sequence[str],
        make: Callable[[View], tuple[str, pd.DataFrame]],
    ) -> None:
        self._name, self._button, self._file = name, page.id(f"{name}-save"), page.id(f"{name}-csv")

        def save(_: int, values: dict[str, str]) -> dict[str, str] | None:
            try:
                found = make(View(values).only(parameters))
            except PendingError as pending:  # what is wanted may be among what has finished
                found = pending.so_far
            except InputError:  # the headline says why
                return None
            if not found:
                return None
            return {"filename": f"{found[0]}.csv", "content": found[1].rename_axis("date").to_csv()}

        page.inputs(f"{name}-save", parameters)
        chosen = page.state(f"{name}-save", parameters)
        page.add_callback(save, Output(self._file, "data"), Input(self._button, "n_clicks"), chosen)

    def render(self) -> list[Any]:
        label, title = [icon("download"), " CSV"], f"Download {self._name}"
        return [button(label, self._button, title=title), dcc.Download(self._file)]
