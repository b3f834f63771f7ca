"""Dependence: how often two holdings crash together, by multifractal volatility and copulas."""

from typing import Any

from dash import html

from app.analysis.pair import RETURNS
from app.analysis.pair_study import DEPENDENCE_REFIT
from app.web.components import controls
from app.web.pages.dependence import copulas, crashes, diagnostics, study, volatility
from app.web.pages.dependence.common import AUTOMATIC, MARGINS, choices, page
from core.risk.models.copula_msm import COMPONENTS

__all__ = ["page"]

_SELECTS = [
    page.varying_select(name, label, (AUTOMATIC, "Automatic"), ["portfolio"], choices)
    for name, label in (("first", "Pair"), ("second", "and"))
]


@page.layout
def layout() -> list[Any]:
    rare = [
        controls.number("k", "Components, k", COMPONENTS),
        controls.number("returns", "Latest returns used", RETURNS),
        controls.number("tested", "Of which tested", placeholder="auto"),
        controls.number("dependence", "Copula refitted every", DEPENDENCE_REFIT),
    ]
    toolbar = [
        *(select() for select in _SELECTS),
        html.Div(
            [html.Span("Volatility"), controls.segments("margin", MARGINS)], className="control"
        ),
        html.Details(
            [html.Summary("More"), html.Div(html.Div(rare, className="tools"))], className="drawer"
        ),
    ]
    details = [
        copulas.layout(),
        crashes.layout(),
        *volatility.layout(),
        *diagnostics.layout(),
        *study.layout(),
    ]
    return [
        html.Div(toolbar, className="toolbar"),
        page.slot("headline", "headline"),
        html.Div(details, className="details one-bar"),
    ]
