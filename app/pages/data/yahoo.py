"""Downloading from Yahoo."""

import re
from typing import Any

import dash_bootstrap_components as dbc
from dash import Input, State, html

from app import words
from app.components.blocks import card, problem, success
from app.components.controls import button, dropdown, field
from app.components.job_panel import JobPanel
from app.components.page import announce_change, guarded
from app.editing import download
from app.pages.data.common import page
from app.services import services
from core.data.yahoo import Download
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


def _report(result: Download) -> list[Any]:
    announce_change()
    stored = [f"{each.name} to {words.day(each.close.index[-1])}" for each in result.histories]
    failures = [problem(f"{name}: {message}") for name, message in result.failures.items()]
    return [success(f"Stored {words.listed(stored)}.") if stored else None, *failures]


downloading = JobPanel(page, "downloading", on_done=_report)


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
    State(SYMBOLS, "value"),
    State(BARS, "value"),
)
@guarded
def fetch(*values: Any) -> Any:
    *_, symbols, bars = values
    using = services()
    wanted = [(symbol, bars) for symbol in re.findall(r"[^\s,;]+", symbols or "")]
    if not wanted:
        raise InputError("Type at least one symbol, such as AAPL.")
    return downloading.start(lambda progress: download(using, wanted, progress))
