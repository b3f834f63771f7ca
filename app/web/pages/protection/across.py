"""The same strategy across risk models, levels and portfolios: the paper's Tables 4 to 7."""

from collections.abc import Callable
from typing import Any

import pandas as pd
from dash import html

from app.analysis.risk import CHOSEN
from app.analysis.risk_words import title
from app.runtime import words
from app.services import services
from app.web.chosen import risk_setup
from app.web.components import controls
from app.web.components.blocks import card
from app.web.components.live_chart import LiveChart
from app.web.components.risk_progress import as_they_finish
from app.web.components.tables import column, download_button, rows_of, table
from app.web.figures.protection import trade_off_chart
from app.web.figures.theme import palette
from app.web.pages.protection.common import (
    STRATEGY,
    chosen_model,
    market_of,
    models_behind,
    page,
    recipe_of,
    with_forecasts,
)
from app.web.view import View
from core.errors import InputError
from core.protection.strategy import Market, Strategy
from core.protection.survey import CASH, FIXED, PLAIN, levels_around, survey, trade_offs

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
_MOST_PORTFOLIOS = 12
_MODELS_HOW = (
    "The same rule, driven by each risk model, on the dates that have forecasts. On the path, VaR "
    "and ES are of daily returns. For rolling years, all figures are of the yearly returns, and "
    "drawdown and Calmar are the years' means. Sharpe, Sortino and Omega are over cash."
)
_GRID_HOW = (
    "Blue is better than the unprotected portfolio in the same row, and orange worse. If a row "
    "varies little, the choice of model hardly matters there. Portfolios runs every model on each "
    f"of the first {_MOST_PORTFOLIOS}, which can take minutes the first time."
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
    def draw(markets: dict[str, Market]) -> Any:
        recipe, first = recipe_of(view), next(iter(markets.values()))
        found = services().cache.call(survey, recipe, markets, _in_years(view))
        found["max_drawdown"] *= -1
        columns = [column("key", "Driven by", width=174, pinned="left", cellClass="strong")]
        columns += [
            column(key, name, style, 82 if "%" not in name and style == "percent" else 64)
            for key, (name, style) in _COLUMNS.items()
        ]
        dates = recipe.plan(first).returns.index
        caption = f"{words.day(dates[0])} to {words.day(dates[-1])}."
        if FIXED in found.index and not (recipe.kind == "cppi" and recipe.multiplier):
            caption += " CPPI's multiplier is from the worst loss: that is hindsight."
        return [
            html.P(caption, className="detail"),
            table("models", columns, rows_of(found), row_height=28),
        ]

    return _with_markets({"": view}, lambda markets: draw(markets[""]))


@page.section("grid", [*STRATEGY, "basis", "across", "shown"], slow=True)
def grid(view: View) -> Any:
    recipe, shown, in_years = (
        recipe_of(view),
        view.choice("shown", _SHOWN, "calmar"),
        _in_years(view),
    )
    left_out: list[str] = []
    by_portfolio = view.choice("across", _ACROSS) == "portfolios"
    views = _portfolios(view, left_out) if by_portfolio else {"": view}

    def draw(markets: dict[str, dict[str, Market]]) -> Any:
        cases: dict[str, tuple[Strategy, dict[str, Market]]] = {
            name: (recipe, each) for name, each in markets.items()
        }
        if not by_portfolio:
            cases = {
                f"{100 * each.level:.4g}%": (each, markets[""]) for each in levels_around(recipe)
            }
        rows, notes = {}, list(left_out)
        for name, (each, own) in cases.items():
            try:
                rows[name] = services().cache.call(survey, each, own, in_years)[shown].drop(CASH)
            except InputError as error:
                notes.append(f"{name}: {error}")
        found = pd.DataFrame(rows).T * (-1 if shown == "max_drawdown" else 1)
        reach = float(found.sub(found[PLAIN], axis=0).abs().max().max()) if rows else 0
        gain = f"params.value === null ? null : params.value - params.data.{PLAIN}"
        heat = {"function": f"heat({gain}, {reach if reach > 0 else 1})"}
        what = "Portfolio" if by_portfolio else "Target" if recipe.kind == "target" else "Floor"
        columns = [
            column(
                "key", what, width=160 if by_portfolio else 70, pinned="left", tooltipField="key"
            )
        ]
        columns += [
            column(name, name, _COLUMNS[shown][1], 88, cellStyle=heat) for name in found.columns
        ]
        caption = " ".join(
            [f"{_SHOWN[shown]}, {_BASES['years' if in_years else 'path'].lower()}.", *notes]
        )
        return [
            html.P(caption, className="detail"),
            table("grid", columns, rows_of(found), row_height=28),
        ]

    return _with_markets(views, draw)


def trade_off(view: View) -> Any:
    def draw(markets: dict[str, dict[str, Market]]) -> Any:
        recipe = recipe_of(view)
        chosen = FIXED if recipe.kind == "cppi" else title(chosen_model(view))
        found = services().cache.call(trade_offs, recipe, markets[""])
        return trade_off_chart(found, chosen, palette(view.is_dark))

    return _with_markets({"": view}, draw)


def _with_markets(
    views: dict[str, View], draw: Callable[[dict[str, dict[str, Market]]], Any]
) -> Any:
    """`draw` of each view's market under each model's forecasts, as far as they have finished."""
    models = dict.fromkeys([*CHOSEN, chosen_model(next(iter(views.values())))])
    setups = {name: risk_setup(view) for name, view in views.items()}
    plain = {name: market_of(view)[1] for name, view in views.items()}
    wanted = {
        (name, model): (f"{title(model)}{name and ' on ' + name}", setup, models_behind(model))
        for model in models
        for name, setup in setups.items()
    }

    def arrange(outcomes: Any) -> Any:
        markets: dict[str, dict[str, Market]] = {}
        for (name, model), outcome in outcomes.items():
            markets.setdefault(name, {})[title(model)] = with_forecasts(
                plain[name], setups[name], outcome
            )
        return draw(markets)

    return as_they_finish(wanted, arrange)


def _portfolios(view: View, left_out: list[str]) -> dict[str, View]:
    """The chosen portfolio and the first others; those that cannot be forecast go to `left_out`."""
    with services().workspace.reading() as contents:
        saved = sorted(
            contents.portfolios(), key=lambda each: str(each.id) != view.text("portfolio")
        )
    views = {}
    for each in saved[:_MOST_PORTFOLIOS]:
        own = view.changed(portfolio=each.id)
        try:
            if len((setup := risk_setup(own)).exposure.returns) < setup.settings.window + 2:
                raise InputError("Its history only just fills one window.")
            views[each.definition.name] = own
        except InputError as error:
            left_out.append(f"{each.definition.name}: {error}")
    if not views:
        raise InputError(left_out[0] if left_out else "There are no portfolios yet.")
    return views


def _in_years(view: View) -> bool:
    return view.choice("basis", _BASES) == "years"


_TRADE_OFF = LiveChart(page, "trade-off", STRATEGY, trade_off, 340, slow=True)
