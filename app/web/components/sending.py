"""The question before names go to Yahoo. Holdings are confidential, so nothing goes unseen."""

from collections.abc import Collection
from typing import Any

from dash import ALL, Input, State, ctx, dcc, html
from dash.exceptions import PreventUpdate

from app.editing.matches import near_matches
from app.runtime import words
from app.web.components.blocks import caution, problem
from app.web.components.controls import button
from app.web.components.page import Page
from app.workspace import SeriesInfo
from core.data.yahoo import is_offline


class SendingQuestion:
    """A callback with `input` and `state` shows `ask`, and is called again for the `answer`."""

    def __init__(self, page: Page, name: str = "") -> None:
        self._answer, self._asked = page.id(f"{name}answer"), page.id(f"{name}asked")
        self.input = Input({self._answer: ALL}, "n_clicks")
        self.state = State(self._asked, "data", allow_optional=True)

    def ask(self, names: list[str], stored: Collection[SeriesInfo], also: str = "") -> Any:
        matches = [(name, info) for name in names for info in near_matches(name, stored)]
        answers = [
            button(
                f"Use {info.name} for {name}",
                {self._answer: n},
                title=f"Stored, with prices to {words.day(info.last)}",
            )
            for n, (name, info) in enumerate(matches)
        ]
        if is_offline():
            said = problem(
                f"Not stored: {words.listed(names)}. DRAWDOWN_OFFLINE is set, so nothing is "
                "downloaded. The Data page takes files."
            )
        else:
            said = caution(f"Not stored, so this would ask Yahoo for {words.listed(names)}{also}.")
            answers.append(button("Send to Yahoo", {self._answer: -1}, "primary"))
        asked = {"names": names, "matches": [(name, info.name) for name, info in matches]}
        return [said, html.Div(answers, className="actions"), dcc.Store(self._asked, data=asked)]

    def answer(self, asked: dict[str, Any] | None) -> tuple[set[str], dict[str, str]]:
        """The names that may be sent, and the stored series to use in place of others."""
        if not any(each["value"] for each in ctx.triggered):  # the answers came or went
            raise PreventUpdate
        if not asked or not isinstance(ctx.triggered_id, dict):
            return set(), {}
        if (number := ctx.triggered_id[self._answer]) < 0:
            return set(asked["names"]), {}
        return set(), dict([asked["matches"][number]])
