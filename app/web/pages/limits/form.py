"""The form that adds, changes, resets or removes one limit."""

from typing import Any
from urllib.parse import urlencode

import dash_bootstrap_components as dbc
from dash import Input, Output, State, ctx, dcc, html
from dash.exceptions import PreventUpdate

from app.analysis.limits import find_limits
from app.monitoring import limits as editing
from app.monitoring.wording import limit_text
from app.web.components.blocks import card, link_button, success
from app.web.components.controls import button, field
from app.web.components.page import announce_change, go_to, guarded
from app.web.pages.limits.common import SCOPE, page, scope_controls, scope_parameters, scope_texts
from app.web.view import View
from core.portfolio.limits import Limit
from core.portfolio.measures import Scope, scope_of

SAVE, REMOVE, RESET, UNDO = (page.id(name) for name in ("save", "remove", "reset", "undo"))
OPENED, RESULT, REASON, ON = (page.id(name) for name in ("opened", "saved", "reason", "on"))
_TYPED = "warning", "breach", "step", "at_warning", "at_breach"
_HOW = (
    "A portfolio has one limit on each measure, start and part, so saving changes the limit that "
    "the choices above name, or adds it. A step makes a further breach, with its own alert, each "
    "time the measure goes that much further. An action's words go into the alert. A reset counts "
    "the limit afresh from a close, and is logged with its reason; the record itself never changes."
)


def layout() -> Any:
    presets = [
        link_button(title, "?" + urlencode(_choices(texts) | {"preset": name}))
        for name, (title, texts) in editing.PRESETS.items()
    ]
    tools = [html.Small("Start from", className="muted"), *presets]
    parts = page.slot("list", "short"), scope_controls(), page.slot("form", "short")
    return card("Add or change a limit", *parts, html.Div(id=RESULT), tools=tools, how=_HOW)


def _choices(texts: editing.Texts) -> dict[str, str]:
    """The URL's parameters for a limit's fields."""
    return dict.fromkeys([*SCOPE, "preset", "breach"], "") | scope_parameters(texts)


@page.section("list", ["portfolio"], live=True)
def listing(view: View) -> Any:
    items = [
        html.Li(
            [
                html.A(
                    scope_of(key).title,
                    href="?" + urlencode(_choices(editing.fields_of(key, limit))),
                    className="go",
                ),
                f": {limit_text(key, limit)}.",
            ]
        )
        for key, limit in find_limits(view.portfolio)[1].levels.items()
    ]
    return html.Ul(items, className="limit-list") if items else None


@page.section("form", ["portfolio", *SCOPE, "preset", "breach"], live=True)
def form(view: View) -> Any:
    saved, limits = find_limits(view.portfolio)
    scope = editing.scope_in(scope_texts(view), saved.id)
    limit = limits.levels.get(scope.key)
    texts = editing.fields_of(scope.key, limit or Limit(0))
    if name := view.choice("preset", editing.PRESETS):
        preset = editing.PRESETS[name][1]
        if editing.scope_in(preset, saved.id) == scope:
            texts |= dict.fromkeys(_TYPED, "") | dict(preset)
    texts["breach"] = view.text("breach") or texts["breach"]

    def box(name: str, label: str) -> Any:
        props = {"size": "sm", "autocomplete": "off", "placeholder": "None"}
        return field(label, dbc.Input(id=page.id(name), value=texts[name], **props))

    unit = scope.unit.name
    levels = [box(name, f"{name.capitalize()}, {unit}") for name in _TYPED[:3]]
    actions = [box(f"at_{level}", f"To do at the {level}") for level in ("warning", "breach")]
    buttons = [button("Save the limit" if limit else "Add the limit", SAVE, "primary")]
    return [
        dcc.Store(OPENED, data=[saved.id, scope.key, editing.version(limits)]),
        html.P(scope.title, className="order"),
        html.Div(levels, className="fields four"),
        html.Div(actions, className="fields"),
        html.Div(
            buttons + [button("Remove it", REMOVE, "danger")] * bool(limit),
            className="actions changes",
        ),
        _resetting(scope, limit) if limit and not scope.record.is_forecast else None,
    ]


def _resetting(scope: Scope, limit: Limit) -> Any:
    reason = dbc.Input(id=REASON, size="sm", maxlength=500)
    parts = [
        html.Label([html.Span("Reason"), reason], className="control wide"),
        html.Label(
            [html.Span("From"), dbc.Input(id=ON, type="date", size="sm")], className="control"
        ),
        button("Reset", RESET),
        button("Undo the last reset", UNDO) if limit.resets else None,
    ]
    what = "peak" if scope.record.is_trailing else "starting value"
    summary = html.Summary(f"Reset its {what}, from the last close or an earlier one")
    return html.Details([summary, html.Div(parts, className="actions")], className="changes")


@page.callback(
    Output(RESULT, "children"),
    *(Input(id, "n_clicks", allow_optional=True) for id in (SAVE, REMOVE, RESET, UNDO)),
    State(OPENED, "data", allow_optional=True),
    *(State(id, "value", allow_optional=True) for id in (REASON, ON, *map(page.id, _TYPED))),
)
@guarded
def save(*given: Any) -> Any:
    if not any(given[:4]):  # the form was drawn again
        raise PreventUpdate
    (id, key, opened), reason, on, *typed = given[4:]
    scope, done = scope_of(key), "Saved."
    if ctx.triggered_id in (RESET, UNDO):
        editing.reset_peak(id, key, reason or "", on or "", undo=ctx.triggered_id == UNDO)
        done = "Done, and logged."
    else:
        texts = {name: text or "" for name, text in zip(_TYPED, typed, strict=True)}
        limit = None if ctx.triggered_id == REMOVE else editing.limit_in(texts, scope)
        editing.save_limits(id, editing.with_limit(find_limits(id)[1], key, limit), opened)
        done = done if limit else "Removed."
    go_to("", preset="", breach="")
    announce_change()
    said = success(f"{scope.title}: {done.lower()}")
    is_first = ctx.triggered_id == SAVE and len(find_limits(id)[1].levels) == 1
    return [said, link_button("Next: check it every morning", "?tab=morning") if is_first else None]
