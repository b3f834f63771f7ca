"""Findings, figures, cards and messages."""

from collections.abc import Sequence
from typing import Any

from dash import dcc, html

GRAPH_CONFIG: Any = {
    "showSendToCloud": False,  # the button would send the data to Plotly's servers
    "displaylogo": False,
    "doubleClick": "autosize",
    "showTips": False,
    "modeBarButtons": [["zoom2d", "pan2d", "autoScale2d", "toImage"]],
}


def icon(name: str) -> html.I:
    return html.I(className=f"bi bi-{name}", **{"aria-hidden": "true"})  # type: ignore[arg-type]


def finding(sentence: str, detail: Any = None) -> html.Div:
    return html.Div([html.P(sentence, className="finding"), html.P(detail, className="detail")])


def tiles(*figures: tuple[str, str, str]) -> html.Div:
    """A row of figures, each as (label, value, remark)."""
    return html.Div(
        [
            html.Div(
                [
                    html.Div(label, className="tile-label"),
                    html.Div(value, className="tile-value"),
                    html.Div(remark, className="tile-remark", title=remark),
                ],
                className="tile",
            )
            for label, value, remark in figures
        ],
        className="tiles",
    )


def card(title: str, *body: Any, tools: Sequence[Any] = (), how: str = "", **props: Any) -> Any:
    """A titled panel. `how` is its folded "How to read this"."""
    head = html.Div(
        [html.H2(title), html.Div(list(tools), className="tools")], className="card-head"
    )
    help_text = [html.Details([html.Summary("How to read this"), html.P(how)])] if how else []
    return html.Section([head, *body, *help_text], className="panel", **props)


def graph(figure: Any, height: int, id: str) -> dcc.Graph:
    return dcc.Graph(id=id, figure=figure, config=GRAPH_CONFIG, style={"height": height})


def link_button(label: Any, href: str, primary: bool = False) -> html.A:
    """A link inside the app. It keeps the dates and the theme: see assets/view.js."""
    href = f".{href}" if href.startswith("/") else href  # so that it holds under any prefix
    style = "btn-primary" if primary else "quiet"
    return html.A(label, href=href, className=f"btn btn-sm {style} go")


def nothing() -> html.Div:
    """It hides the card that it is in, where another part says why that has nothing to show."""
    return html.Div(className="nothing")


def problem(text: str) -> html.Div:
    return _message(text, "problem", "exclamation-octagon", "alert")


def inapplicable(text: str) -> html.Div:
    """It takes a page's place as a `problem` does, in calmer colours."""
    return _message(text, "problem calm", "info-circle", "status")


def caution(*lines: str) -> html.Div:
    return _message("\n".join(lines), "caution", "exclamation-triangle", "status")


def success(text: str) -> html.Div:
    return _message(text, "success", "check-circle", "status")


def remark(content: Any) -> html.Div:
    return _message(content, "remark", "info-circle", "note")


def _message(content: Any, style: str, symbol: str, role: str) -> html.Div:
    return html.Div([icon(symbol), html.Div(content)], className=f"message {style}", role=role)
