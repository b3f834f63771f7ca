"""Outlook: where the drawdown may go, the chance of a breach, and the time to recover."""

from typing import Any

from dash import html

from app.web.components import controls
from app.web.components.horizon import holding_control
from app.web.components.page import Tab
from app.web.pages.outlook import chances, experiment, fan, headline, record, tails
from app.web.pages.outlook.common import AUTOCORRELATION, REACHES, UNCERTAINTY, page
from core.forecast.models import DEFAULT, MODELS
from core.forecast.simulation import PATHS, WINDOW

__all__ = ["page"]

_holding = holding_control(page)
page.add_tabs(
    {
        "paths": Tab("Where it may go", fan.layout),
        "chances": Tab("Breach and recovery", chances.layout),
        "depth": Tab("How deep", tails.layout),
        "record": Tab("Track record", record.layout),
        "study": Tab("Predictors compared", experiment.layout),
    }
)


@page.layout
def layout() -> list[Any]:
    rare = [
        _holding(),
        controls.select("reach", "Look ahead", REACHES),
        controls.select("autocorrelation", "Autocorrelation", AUTOCORRELATION),
        controls.select("uncertainty", "Drift and volatility", UNCERTAINTY),
        controls.number("window", "Returns to fit", placeholder=str(WINDOW)),
        controls.number("paths", "Paths", placeholder=str(PATHS)),
        controls.number("seed", "Seed", placeholder="0"),
    ]
    titles = {name: model.title for name, model in MODELS.items()}
    toolbar = [
        controls.number("level", "Level, %", placeholder="auto", step="any"),
        controls.number("drift", "Drift, % a year", placeholder="auto", step="any"),
        controls.select("model", "Model", titles, DEFAULT),
        controls.date("origin", "Seen\N{NO-BREAK SPACE}from"),
        controls.drawer(rare),
    ]
    return [
        html.Div(toolbar, className="toolbar"),
        headline.layout(),
    ]
