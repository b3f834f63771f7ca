"""The same strategy across risk models, levels and portfolios: the paper's Tables 4 to 7."""

from collections.abc import Callable
from typing import Any

import pandas as pd
from dash import html

from app.analysis.protection import models_behind, with_forecasts
from app.analysis.protection_survey import (
    MOST_PORTFOLIOS,
    Cases,
    across_cases,
    across_models,
    forecastable,
    nearby_levels,
    trade_off_points,
)
from app.analysis.risk import CHOSEN, Outcome
from app.analysis.risk_words import title
from app.runtime import words
from app.web.chosen import risk_options, risk_setup
from app.web.components import controls
from app.web.components.blocks import card
from app.web.components.live_chart import LiveChart
from app.web.components.risk_progress import as_they_finish
from app.web.components.tables import column, download_button, rows_of, table
from app.web.figures.protection import trade_off_chart
from app.web.figures.theme import palette
from app.web.pages.protection.common import (
    STRATEGY,
    chosen_market,
    chosen_model,
    chosen_strategy,
    page,
)
from app.web.view import View
from core.protection.strategy import Market
from core.protection.survey import CPPI, UNPROTECTED

ByPortfolio = dict[str, dict[str, Market]]
_BASES = {"path": "Historical path", "years": "Rolling years"}
_ACROSS = {"levels": "Floors or targets", "portfolios": "Portfolios"}
_SHOWN = {
    "calmar": "Calmar ratio",
    "annual_return": "Annual return",
    "max_drawdown": "Maximum drawdown",
}
_COLUMNS = {
    "annual_return": ("Return, a year", "percent"),
    "volatility": ("Volatility", "percent"),
    "sharpe": ("Sharpe", "ratio"),
    "max_drawdown": ("Max. drawdown", "percent"),
    "calmar": ("Calmar", "ratio"),
    "sortino": ("Sortino", "ratio"),
    "omega": ("Omega", "ratio"),
    "participation": ("Mean exposure", "percent"),
    "turnover": ("Mean trade", "percent"),
    "value_at_risk": ("VaR 1%", "percent"),
    "expected_shortfall": ("ES 1%", "percent"),
}
_MODELS_HOW = (
    "The same rule, driven by each risk model, on the dates that have forecasts. On the path, VaR "
    "and ES are of daily returns. For rolling years, all figures are of the yearly returns, and "
    "drawdown and Calmar are the years' means. Sharpe, Sortino and Omega are over cash."
)
_GRID_HOW = (
    "Blue is better than the unprotected portfolio in the same row, and orange worse. If a row "
    "varies little, the choice of model hardly matters there. Portfolios runs every model on each "
    f"of the first {MOST_PORTFOLIOS}, which can take minutes the first time."
)
_TRADE_OFF_HOW = (
    "Each point is one floor or target on the historical path; further right and lower is better. "
    "The dashed line simply keeps a fixed share in cash, without costs. A rule earns its trouble "
    "only where it lies below that line."
)


def layout() -> list[Any]:
    tools = [controls.segments("basis", _BASES), download_button("models")]
    grid_tools = [
        controls.select("across", "Across", _ACROSS),
        controls.select("shown", "Figure", _SHOWN),
        download_button("grid"),
    ]
    return [
        card("Every risk model", page.slot("models", "own-bar"), tools=tools, how=_MODELS_HOW),
        card(
            "How robust that is",
            page.slot("grid", "short own-bar"),
            tools=grid_tools,
            how=_GRID_HOW,
        ),
        card("Return given up against drawdown avoided", _TRADE_OFF.render(), how=_TRADE_OFF_HOW),
    ]


@page.section("models", [*STRATEGY, "basis"], slow=True)
def by_model(view: View) -> Any:
    def draw(markets: ByPortfolio) -> Any:
        found = across_models(chosen_strategy(view), markets[""], _in_years(view))
        columns = [column("key", "Driven by", width=174, pinned="left", cellClass="strong")]
        columns += [
            column(key, name, style, 82 if "%" not in name and style == "percent" else 64)
            for key, (name, style) in _COLUMNS.items()
        ]
        rows = rows_of(found.figures.assign(max_drawdown=-found.figures["max_drawdown"]))
        caption = f"{words.day(found.dates[0])} to {words.day(found.dates[-1])}."
        if found.has_hindsight:
            caption += " CPPI's multiplier is from the worst loss: that is hindsight."
        return [html.P(caption, className="detail"), table("models", columns, rows, row_height=28)]

    return _with_markets({"": view}, draw)


@page.section("grid", [*STRATEGY, "basis", "across", "shown"], slow=True)
def grid(view: View) -> Any:
    strategy, shown = chosen_strategy(view), view.choice("shown", _SHOWN, "calmar")
    in_years, by_portfolio = _in_years(view), view.choice("across", _ACROSS) == "portfolios"
    views, left_out = _portfolios(view) if by_portfolio else ({"": view}, {})

    def draw(markets: ByPortfolio) -> Any:
        cases: Cases
        if by_portfolio:
            cases, what = {name: (strategy, each) for name, each in markets.items()}, "Portfolio"
        else:
            cases = nearby_levels(strategy, markets[""])
            what = "Target" if strategy.kind == "target" else "Floor"
        found, reasons = across_cases(cases, shown, in_years)
        found *= -1 if shown == "max_drawdown" else 1
        width, heat = 160 if by_portfolio else 70, _heat(found)
        columns = [
            column("key", what, width=width, pinned="left", tooltipField="key"),
            *(column(name, name, _COLUMNS[shown][1], 88, cellStyle=heat) for name in found.columns),
        ]
        notes = [f"{name}: {reason}" for name, reason in (left_out | reasons).items()]
        basis = _BASES["years" if in_years else "path"].lower()
        return [
            html.P(" ".join([f"{_SHOWN[shown]}, {basis}.", *notes]), className="detail"),
            table("grid", columns, rows_of(found), row_height=28),
        ]

    return _with_markets(views, draw)


def trade_off(view: View) -> Any:
    def draw(markets: ByPortfolio) -> Any:
        strategy = chosen_strategy(view)
        chosen = CPPI if strategy.kind == "cppi" else title(chosen_model(view))
        points = trade_off_points(strategy, markets[""])
        return trade_off_chart(points, chosen, palette(view.is_dark))

    return _with_markets({"": view}, draw)


def _heat(found: pd.DataFrame) -> dict[str, str]:
    """Colours a cell by its gap to the unprotected portfolio, in full at the widest gap."""
    reach = float(found.sub(found[UNPROTECTED], axis=0).abs().max().max()) if len(found) else 0
    gain = f"params.value === null ? null : params.value - params.data.{UNPROTECTED}"
    return {"function": f"heat({gain}, {reach if reach > 0 else 1})"}


def _with_markets(views: dict[str, View], draw: Callable[[ByPortfolio], Any]) -> Any:
    """`draw` of each view's market under each model's forecasts, as far as they have finished."""
    models = dict.fromkeys([*CHOSEN, chosen_model(next(iter(views.values())))])
    setups = {name: risk_setup(view) for name, view in views.items()}
    plain = {name: chosen_market(view)[1] for name, view in views.items()}
    wanted = {
        (name, model): (f"{title(model)}{name and ' on ' + name}", setup, models_behind(model))
        for model in models
        for name, setup in setups.items()
    }

    def arrange(outcomes: dict[tuple[str, str], Outcome]) -> Any:
        markets: ByPortfolio = {}
        for (name, model), outcome in outcomes.items():
            market = with_forecasts(plain[name], setups[name], outcome.run)
            markets.setdefault(name, {})[title(model)] = market
        return draw(markets)

    return as_they_finish(wanted, arrange)


def _portfolios(view: View) -> tuple[dict[str, View], dict[str, str]]:
    ids, reasons = forecastable(view.portfolio, view.dates, risk_options(view))
    return {name: view.changed(portfolio=id) for name, id in ids.items()}, reasons


def _in_years(view: View) -> bool:
    return view.choice("basis", _BASES) == "years"


_TRADE_OFF = LiveChart(page, "trade-off", STRATEGY, trade_off, 340, slow=True)
