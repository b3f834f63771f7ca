"""The form that sets a portfolio's limits."""

from typing import Any

import dash_bootstrap_components as dbc
from dash import Input, Output, State, dcc, html, set_props

from app.analysis.limits import find_limits, offered
from app.analysis.risk import TAILS
from app.monitoring import alerts
from app.monitoring.limits import fields_of, limits_of, save_limits, version
from app.services import services
from app.web.components.blocks import card, success
from app.web.components.controls import button, dropdown, field
from app.web.components.page import announce_change, guarded
from app.web.pages.limits.common import page
from app.web.view import View
from core.portfolio.limits import Limits
from core.portfolio.measures import MEASURES
from core.risk.registry import MODELS

SAVE, OPENED, RESULT = page.id("save"), page.id("opened"), page.id("saved")
TEST = page.id("test")
_FIELDS = list(fields_of(Limits()))


def layout() -> Any:
    return card("Levels", page.slot("form"))


@page.section("form", ["portfolio"])
def form(view: View) -> Any:
    saved, limits = find_limits(view.portfolio)
    texts = fields_of(offered(limits))

    def box(name: str, placeholder: str = "None") -> Any:
        props = {"size": "sm", "autocomplete": "off", "placeholder": placeholder}
        return dbc.Input(id=page.id(name), value=texts[name], **props)

    levels = [
        field(f"{record.title} {level}, {record.unit.name}", box(f"{measure}-{level}"))
        for measure, record in MEASURES.items()
        for level in ("warning", "breach")
    ]
    titles = {name: model.title for name, model in MODELS.items()}
    rarer = [
        field("ES model", dropdown(page.id("model"), titles, texts["model"])),
        field("ES tail", dropdown(page.id("tail"), TAILS, texts["tail"])),
        field("Stale after, calendar days", box("stale", "By the prices' rhythm")),
    ]
    return [
        dcc.Store(OPENED, data=[saved.id, version(limits)]),
        html.Div([*levels, *rarer], className="fields"),
        html.Div(
            [button("Save limits", SAVE, "primary"), button("Send a test alert", TEST)],
            className="actions changes",
        ),
        html.Div(id=RESULT),
    ]


@page.callback(
    Output(RESULT, "children"),
    Input(SAVE, "n_clicks"),
    State(OPENED, "data"),
    *(State(page.id(name), "value") for name in _FIELDS),
)
@guarded
def save(_: int, opened: tuple[int, str], *texts: str | None) -> Any:
    limits = limits_of({name: text or "" for name, text in zip(_FIELDS, texts, strict=True)})
    save_limits(opened[0], limits, opened[1])
    set_props(OPENED, {"data": [opened[0], version(limits)]})
    announce_change()
    return success("Saved.")


@page.callback(Output(RESULT, "children", allow_duplicate=True), Input(TEST, "n_clicks"))
@guarded
def send_test(_: int) -> Any:
    services().workspace.check_writable()
    return success(alerts.post_test(alerts.configured()))
