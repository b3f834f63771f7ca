"""Labelled inputs: controls that live in the URL, and the fields of forms."""

from collections.abc import Mapping
from typing import Any

import dash_bootstrap_components as dbc
from dash import html

from app.web.components import ids


def dropdown(id: Any, labels: Mapping[str, str], value: str = "") -> Any:
    """A choice among `labels`, by value. No value may be blank: dbc keeps that for no choice."""
    return dbc.Select(options(labels), value, id=id, size="sm", placeholder="Choose…")


def select(
    parameter: str,
    label: str,
    labels: Mapping[str, str],
    default: str | None = None,
    kind: str = "choice",
) -> Any:
    """A dropdown for a URL parameter. The default is the first unless given."""
    default = next(iter(labels)) if default is None else default
    box = dropdown(ids.control(parameter, default, kind), labels, default)
    return html.Label([html.Span(label), box], className=f"control control-{parameter}")


def number(parameter: str, label: str, default: int | str = "", **props: Any) -> Any:
    """A number for a URL parameter. The server checks its bounds, so that a message can say why."""
    id = ids.control(parameter, str(default), "number")
    box = dbc.Input(id=id, type="number", value=default, size="sm", debounce=200, **props)
    return html.Label([html.Span(label), box], className="control number")


def segments(parameter: str, labels: Mapping[str, str], default: str | None = None) -> Any:
    """A few choices side by side. The default is the first unless given."""
    default = next(iter(labels)) if default is None else default
    return dbc.RadioItems(
        options(labels),
        default,
        id=ids.control(parameter, default),
        className="segments",
        inputClassName="btn-check",
        labelClassName="btn btn-sm",
    )


def tabs(titles: Mapping[str, str], chosen: str, reads: Mapping[str, set[str]], path: str) -> Any:
    """`reads` holds the URL parameters of each tab, by which assets/view.js finds its default."""
    default = " ".join(",".join([key, *sorted(names)]) for key, names in reads.items())
    boxes = dbc.RadioItems(
        options(titles),
        chosen,
        id=ids.control("tab", default, path),
        className="tabs",
        inputClassName="btn-check",
        labelClassName="btn",
    )
    return html.Nav(boxes, **{"aria-label": "Tabs"})  # type: ignore[arg-type]


def periods() -> Any:
    """They share the From date's parameter."""
    labels = {"ytd": "YTD", "1y": "1 yr", "3y": "3 yrs", "5y": "5 yrs", "all": "Max"}
    named: Any = {"aria-label": "Dates shown", "title": "Counted back from To, or the last price"}
    return html.Div(segments("from", labels, "all"), role="group", className="periods", **named)


def zoom() -> Any:
    return segments("zoom", {"all": "All", "5y": "5Y", "1y": "1Y"})


def checklist(parameter: str, label: str, labels: Mapping[str, str], default: list[str]) -> Any:
    id = ids.control(parameter, ",".join(sorted(default)), "list")
    boxes = dbc.Checklist(options(labels), default, id=id)
    return html.Fieldset([html.Legend(label), boxes], className="checklist")


def date(parameter: str, label: str) -> Any:
    id = ids.control(parameter, "", "date")
    box = dbc.Input(id=id, type="date", value="", size="sm", debounce=500)
    return html.Label([html.Span(label), box], className="control date")


def drawer(rare: list[Any]) -> Any:
    """Rarely used controls, folded away at the end of a toolbar."""
    body = html.Div(html.Div(rare, className="tools"))
    return html.Details([html.Summary("More"), body], className="drawer")


def field(label: str, box: Any, hint: str = "", **props: Any) -> Any:
    """One input of a form, under its label."""
    return html.Div(
        [html.Label([html.Span(label), box]), html.Small(hint)], className="field", **props
    )


def button(label: Any, id: Any, style: str = "quiet", changes: bool = False, **props: Any) -> Any:
    """`style` is "primary", "danger" or "quiet". If it `changes` things, read-only hides it."""
    classes = style + " changes" * changes
    return dbc.Button(label, id=id, size="sm", color=style, className=classes, **props)


def options(labels: Mapping[str, str]) -> list[dict[str, str]]:
    return [{"value": value, "label": label} for value, label in labels.items()]
