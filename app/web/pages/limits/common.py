"""What the parts of the Limits page share."""

from collections.abc import Mapping
from typing import Any

import dash_bootstrap_components as dbc
from dash import html

from app.analysis.limits import find_limits
from app.monitoring.crossings import record
from app.monitoring.status import Status, statuses, with_forecasts
from app.web.components import controls, ids
from app.web.components.background import in_background
from app.web.components.page import Page
from app.web.view import View
from core.errors import NotApplicableError
from core.portfolio.measures import MEASURES
from core.portfolio.since import INCEPTION, PERIODS

page = Page("/limits", "Limits", "shield-exclamation", "Monitor", bar=["portfolio"])

SCOPE = ["measure", "since", "start", "of", "unit"]
_OTHER = "other"
_SINCE = {
    INCEPTION: "Inception",
    **{name: f"The start of the {name}" for name in PERIODS},
    _OTHER: "A date, or a rolling window",
}
_UNITS = {"percent": "Percent", "money": "Money"}


def checked(view: View) -> Status:
    """The chosen portfolio's full status, with its log brought up to date."""
    (status,) = statuses([find_limits(view.portfolio)[0]])
    if status.limits.those("is_forecast"):
        status = in_background(with_forecasts, status)
    record([status])
    return status


def scope_controls() -> Any:
    """They choose one limit, and show only what its measure takes: see assets/watch.css."""

    def text(parameter: str, label: str, placeholder: str) -> Any:
        props = {"size": "sm", "debounce": 400, "placeholder": placeholder}
        box = dbc.Input(id=ids.control(parameter, ""), value="", **props)
        return html.Label([html.Span(label), box], className=f"control control-{parameter}")

    parts = [
        controls.select("measure", "Measure", {k: each.name for k, each in MEASURES.items()}),
        _part(),
        controls.select("since", "Counted from", _SINCE),
        text("start", "Date or window", "2024-03-15, 90d or 12m"),
        controls.select("unit", "In", _UNITS),
    ]
    return html.Div([*parts, page.slot("takes", "short aside")], className="tools scope")


@page.section("takes", ["measure", "since"])
def takes(view: View) -> Any:
    record = MEASURES.get(view.text("measure"), MEASURES["drawdown"])
    has_start = record.is_fall and view.text("since") == _OTHER
    taken = {"since": record.is_fall, "start": has_start, "unit": record.is_own, "of": record.part}
    return html.Span(className=" ".join(f"takes-{name}" for name, each in taken.items() if each))


def scope_texts(view: View) -> dict[str, str]:
    """Without the choices that its measure does not take, whose controls are hidden."""
    measure, since = view.choice("measure", MEASURES, "drawdown"), view.choice("since", _SINCE)
    record, (kind, _, name) = MEASURES[measure], view.text("of").partition(":")
    if record.is_fall and since == _OTHER and not (since := view.text("start")):
        raise NotApplicableError("Type a date, or a rolling window such as 90d or 12m.")
    return {
        "measure": measure,
        "since": since * record.is_fall,
        "of": name * (kind == record.part),
        "money": "yes" * (record.is_own and view.choice("unit", _UNITS) == "money"),
    }


def scope_parameters(texts: Mapping[str, str]) -> dict[str, str]:
    """The reverse of `scope_texts`."""
    since, of = texts.get("since", INCEPTION), texts.get("of", "")
    return {
        "measure": texts["measure"],
        **({"since": since} if since in _SINCE else {"since": _OTHER, "start": since}),
        "of": of and f"{MEASURES[texts['measure']].part}:{of}",
        "unit": "money" * bool(texts.get("money")),
    }


def _parts(view: View) -> dict[str, str]:
    definition = find_limits(view.portfolio)[0].definition
    held = sorted(definition.kind.held(definition), key=str.casefold)
    names = {"holding": held, "group": sorted({definition.detail(n).group for n in held} - {""})}
    kind = MEASURES[view.choice("measure", MEASURES, "drawdown")].part
    return {f"{kind}:{name}": name for name in names.get(kind, [])}


_part = page.varying_select(
    "of", "Of", ("any", "Whichever is worst"), ["portfolio", "measure"], _parts
)
