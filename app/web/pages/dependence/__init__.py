"""Dependence: how often two holdings crash together, by multifractal volatility and copulas."""

from typing import Any

from dash import html

from app.analysis.pair import RETURNS
from app.analysis.pair_study import DEPENDENCE_REFIT
from app.web.components import controls
from app.web.components.page import Tab
from app.web.pages.dependence import copulas, crashes, diagnostics, pairs, study, volatility
from app.web.pages.dependence.common import AUTOMATIC, MARGINS, choices, page
from core.risk.models.copula_msm import COMPONENTS

__all__ = ["page"]

_SELECTS = [
    page.varying_select(name, label, (AUTOMATIC, "Automatic"), ["portfolio"], choices)
    for name, label in (("first", "Pair"), ("second", "and"))
]
page.add_tabs(
    {
        "crashes": Tab("Crashing together", crashes.layout),
        "pairs": Tab("Every pair", pairs.layout),
        "copulas": Tab("Copulas compared", copulas.layout),
        "volatility": Tab("Volatility", volatility.layout),
        "components": Tab("How many components", volatility.by_k_layout),
        "diagnostics": Tab("Diagnostics", diagnostics.layout),
        "models": Tab("22 risk models", study.layout),
    }
)


@page.layout
def layout() -> list[Any]:
    rare = [
        controls.number("k", "MSM components, k", COMPONENTS),
        controls.number("returns", "Latest returns used", RETURNS),
        controls.number("tested", "Returns backtested", placeholder="auto"),
        controls.number("dependence", "Days between copula fits", DEPENDENCE_REFIT),
    ]
    toolbar = [
        *(select() for select in _SELECTS),
        html.Div(
            [html.Span("Volatility model"), controls.segments("margin", MARGINS)],
            className="control",
        ),
        controls.drawer(rare),
    ]
    return [html.Div(toolbar, className="toolbar"), page.slot("headline", "headline")]
