"""Downloading from Yahoo."""

import re
from typing import Any

import dash_bootstrap_components as dbc
from dash import Input, State, html, set_props

from app.editing.fetching import download
from app.editing.matches import near_matches
from app.runtime import words
from app.services import services
from app.web.components.blocks import card, remark
from app.web.components.controls import button, dropdown, field
from app.web.components.job_panel import JobPanel
from app.web.components.page import guarded
from app.web.components.refresh_button import show_refreshed
from app.web.components.sending import SendingQuestion
from app.web.pages.data.common import page
from core.data.yahoo import check_symbol
from core.errors import InputError

SYMBOLS, BARS, FETCH = (page.id(name) for name in ("symbols", "bars", "fetch"))
_BARS = {
    "1d": "Daily, all history",
    "1h": "Hourly, 2 years",
    "30m": "30 minutes, 60 days",
    "15m": "15 minutes, 60 days",
    "5m": "5 minutes, 60 days",
    "1m": "1 minute, 30 days",
}


downloading = JobPanel(page, "downloading", on_done=show_refreshed)
question = SendingQuestion(page)


def layout() -> Any:
    symbols = dbc.Input(id=SYMBOLS, size="sm", placeholder="AAPL, VOD.L, ^GSPC, EURUSD=X")
    fields = [
        field("Symbols", symbols, "Adjusted for dividends and splits."),
        field("Bars", dropdown(BARS, _BARS, "1d")),
    ]
    return card(
        "Download from Yahoo",
        html.Div(fields, className="fields"),
        html.Div(button("Download", FETCH, "primary"), className="actions"),
        downloading.render(),
    )


@page.callback(
    downloading.output,
    Input(FETCH, "n_clicks"),
    Input(SYMBOLS, "n_submit"),
    question.input,
    question.state,
    State(SYMBOLS, "value"),
    State(BARS, "value"),
)
@guarded
def fetch(*values: Any) -> Any:
    *_, asked, text, bars = values
    agreed, instead = question.answer(asked)
    symbols = [check_symbol(each) for each in re.findall(r"[^\s,;]+", text or "")]
    if not symbols:
        raise InputError("Type at least one symbol, such as AAPL.")
    if instead:
        symbols = [each for each in symbols if each not in instead]
        set_props(SYMBOLS, {"value": ", ".join(symbols)})
        return remark(f"{words.listed(list(instead.values()))} is stored already.")
    with services().workspace.reading() as contents:
        own = [info for info in contents.series().values() if info.origin != "demo"]
    # The box itself shows what is sent, so only a near match is worth a question.
    new = [each for each in symbols if each not in {info.source for info in own}]
    if any(near_matches(each, own) for each in new) and not agreed.issuperset(new):
        return question.ask(new, own)
    return downloading.start(lambda progress: download([(s, bars) for s in symbols], progress))
