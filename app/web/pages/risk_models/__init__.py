"""Risk models: tomorrow's VaR and ES by one model; and in tabs, by the others, with their tests."""

from typing import Any

from dash import html

from app.analysis.risk import AVERAGE, AVERAGED, CHOSEN, MOST_HOLDINGS, TAILS
from app.analysis.risk_words import title
from app.web.chosen import SYNCHRONISING
from app.web.components import controls
from app.web.components.page import Tab
from app.web.components.risk_progress import UP_TO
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

page.add_tabs(
    {
        "forecasts": Tab("Forecasts", detail.forecasts_layout),
        "models": Tab("Models compared", tomorrow.layout),
        "backtests": Tab("Backtests", scorecard.layout),
        "horizon": Tab("Ten days", horizon.layout),
        "holdings": Tab("By holding", lambda: [*tomorrow.shares_layout(), moments.layout()]),
        "parameters": Tab("Parameters", detail.parameters_layout),
        "closes": Tab("Closing times", synchronising.layout),
    }
)


@page.layout
def layout() -> list[Any]:
    titles = {name: model.title for name, model in MODELS.items()}
    rare = [
        html.Div(
            [
                controls.number("refit", "Days between fits", 1),
                controls.number("dependence", "Between copula fits", placeholder="21"),
                controls.number(
                    UP_TO, "Slow models up to, holdings", placeholder=str(MOST_HOLDINGS)
                ),
                controls.select("sync", "Synchronised figures", SYNCHRONISING),
            ],
            className="tools",
        ),
        controls.checklist("models", "Compare", titles, CHOSEN),
        controls.checklist("average", "Average", titles, AVERAGED),
    ]
    toolbar = [
        html.Div([html.Span("Tail"), controls.segments("tail", TAILS)], className="control"),
        controls.select(
            "model", "Model", {"default": "Default", **titles, AVERAGE: title(AVERAGE)}
        ),
        controls.number("window", "Window", placeholder="auto"),
        controls.number("amount", "Value", placeholder="own", step="any"),
        html.Details([html.Summary("Models and refits"), html.Div(rare)], className="drawer"),
    ]
    return [html.Div(toolbar, className="toolbar"), headline.layout()]
