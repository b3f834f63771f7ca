"""Risk models: tomorrow's VaR and ES by each model, and which of them hold up."""

from typing import Any

from dash import html

from app.analysis.risk import AVERAGED, CHOSEN, TAILS
from app.web.chosen import SYNCHRONISING
from app.web.components import controls
from app.web.pages.risk_models import (
    detail,
    headline,
    horizon,
    moments,
    scorecard,
    synchronising,
    tomorrow,
)
from app.web.pages.risk_models.common import page
from core.risk.registry import MODELS

__all__ = ["page"]


@page.layout
def layout() -> list[Any]:
    titles = {name: model.title for name, model in MODELS.items()}
    rare = [
        html.Div(
            [
                controls.number("refit", "Refit every", 1),
                controls.number("dependence", "Copula every", placeholder="21"),
                controls.select("sync", "Synchronised figures", SYNCHRONISING),
            ],
            className="tools",
        ),
        controls.checklist("models", "Run", titles, CHOSEN),
        controls.checklist("average", "Average", titles, AVERAGED),
    ]
    toolbar = [
        html.Div([html.Span("Tail"), controls.segments("tail", TAILS)], className="control"),
        controls.number("window", "Window", placeholder="auto"),
        controls.number("amount", "Value", placeholder="own", step="any"),
        html.Details([html.Summary("Models and refits"), html.Div(rare)], className="drawer"),
    ]
    details = [
        tomorrow.layout(),
        detail.forecasts_layout(),
        horizon.layout(),
        *scorecard.layout(),
        tomorrow.shares_layout(),
        detail.parameters_layout(),
        moments.layout(),
        synchronising.layout(),
    ]
    return [
        html.Div(toolbar, className="toolbar"),
        headline.layout(),
        html.Div(details, className="details one-bar"),
    ]
