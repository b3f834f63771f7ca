"""What holds for all of a portfolio's limits, and putting them on other portfolios."""

from typing import Any

import dash_bootstrap_components as dbc
from dash import Input, Output, State, dcc, html
from dash.exceptions import PreventUpdate

from app.analysis.limits import find_limits, offered
from app.analysis.risk import TAILS
from app.monitoring.limits import copy_limits, save_limits, version, with_settings
from app.runtime import words
from app.services import services
from app.web.components.blocks import card, success
from app.web.components.controls import button, dropdown, field, options
from app.web.components.page import announce_change, guarded
from app.web.pages.limits.common import page
from app.web.view import View
from core.risk.registry import MODELS

KEEP, KEPT, OPENED = (page.id(name) for name in ("keep", "kept", "settings-opened"))
COPY, TARGETS, SOURCE, COPIED = (page.id(name) for name in ("copy", "targets", "source", "copied"))
TICK, OWN = page.id("tick"), page.id("own")
_SETTINGS = "model", "tail", "stale"
_COPY_HOW = (
    "Each chosen portfolio gets all of this one's limits. It keeps its own resets, and its limits "
    "on anything else. If one of them cannot take a limit, none is changed."
)


def layout() -> Any:
    copying = page.slot("copying", "short"), html.Div(id=COPIED)
    cards = [
        card("Put these limits on other portfolios", *copying, how=_COPY_HOW),
        card("Settings", page.slot("settings", "short"), html.Div(id=KEPT)),
    ]
    return html.Div(cards, className="columns")


@page.section("copying", ["portfolio"])
def copying(view: View) -> Any:
    id = find_limits(view.portfolio)[0].id
    with services().workspace.reading() as contents:
        others = [each for each in contents.portfolios() if each.id != id]
    names = options({str(each.id): each.definition.name for each in others})
    return [
        dcc.Store(SOURCE, data=id),
        dcc.Store(OWN, data=[str(each.id) for each in others if not each.demo]),
        dbc.Checklist(names, [], id=TARGETS, className="targets"),
        html.Div(
            [button("Put them on these", COPY), button("Tick all of my own", TICK)],
            className="actions changes",
        ),
    ]


@page.callback(Output(TARGETS, "value"), Input(TICK, "n_clicks"), State(OWN, "data"))
def tick(_: int, own: list[str]) -> list[str]:
    return own


@page.callback(
    Output(COPIED, "children"),
    Input(COPY, "n_clicks"),
    State(SOURCE, "data"),
    State(TARGETS, "value"),
)
@guarded
def copy(clicks: int, source: int, targets: list[str] | None) -> Any:
    if not clicks:  # the form was drawn again
        raise PreventUpdate
    copy_limits(source, [int(each) for each in targets or ()])
    return success(f"They are now on {words.count(len(targets or ()), 'other portfolio')}.")


@page.section("settings", ["portfolio"], live=True)
def settings(view: View) -> Any:
    saved, limits = find_limits(view.portfolio)
    titles, shown = {name: model.title for name, model in MODELS.items()}, offered(limits)
    props = {"size": "sm", "autocomplete": "off", "placeholder": "As usual"}
    stale = dbc.Input(id=page.id("stale"), value=f"{shown.stale_days or ''}", **props)
    fields = [
        field("ES model", dropdown(page.id("model"), titles, shown.model)),
        field("ES tail", dropdown(page.id("tail"), TAILS, f"{shown.tail:g}")),
        field("Days until stale", stale),
    ]
    return [
        dcc.Store(OPENED, data=[saved.id, version(limits)]),
        html.Div(fields, className="fields four"),
        html.Div(button("Save settings", KEEP), className="actions changes"),
    ]


@page.callback(
    Output(KEPT, "children"),
    Input(KEEP, "n_clicks"),
    State(OPENED, "data"),
    *(State(page.id(name), "value") for name in _SETTINGS),
)
@guarded
def keep(clicks: int, opened: tuple[int, str], *typed: str | None) -> Any:
    if not clicks:  # the form was drawn again
        raise PreventUpdate
    texts = {name: text or "" for name, text in zip(_SETTINGS, typed, strict=True)}
    save_limits(opened[0], with_settings(find_limits(opened[0])[1], texts), opened[1])
    announce_change()
    return success("Saved.")
