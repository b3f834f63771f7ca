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
    scales,
    trade_off_points,
)
from app.analysis.risk import CHOSEN, Outcome
from app.analysis.risk_words import title
from app.runtime import words
from app.web.chosen import risk_options, risk_setup
from app.web.components import controls
from app.web.components.blocks import card, remark
from app.web.components.live_chart import LiveChart
from app.web.components.risk_progress import as_they_finish
from app.web.components.studies import REDO
from app.web.components.tables import column, download_button, rows_of, table
from app.web.figures.protection import trade_off_chart
from app.web.figures.theme import palette
from app.web.pages.protection.common import (
    STRATEGY,
    chosen_market,
    chosen_model,
    chosen_strategy,
    page,
    unasked,
)
from app.web.view import View
from core.protection.strategy import Market
from core.protection.survey import CPPI, UNPROTECTED

ByPortfolio = dict[str, dict[str, Market]]
_STUDY = [*STRATEGY, REDO]
_BASES = {"path": "Historical path", "years": "Rolling years"}
_ACROSS = {
    "levels": "Floors or targets",
    "scales": "Multiples of the risk forecast",
    "portfolios": "Portfolios",
}
_SHOWN = {
    "calmar": "Calmar ratio",
    "annual_return": "Annual return",
    "max_drawdown": "Maximum drawdown",
    "edge": "Return over a fixed share",
}
_COLUMNS = {
    "annual_return": ("Return, a year", "percent"),
    "edge": ("Return over fixed share", "signed"),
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
_WIDE = {"volatility": 74, "max_drawdown": 84, "participation": 78, "annual_return": 68, "edge": 88}
_MODELS_HOW = (
    "The same rule, driven by each risk model, on the dates that have forecasts. On the path, VaR "
    "and ES are of daily returns. For rolling years, all figures are of the yearly returns, and "
    "drawdown and Calmar are the years' means. Sharpe, Sortino and Omega are over cash. The fixed "
    "share is the constant holding of cash that had the same maximum drawdown."
)
_GRID_HOW = (
    "Blue is better than the unprotected portfolio in the same column, and orange worse. If a "
    "column varies little, the choice of model hardly matters there. Portfolios runs every model "
    f"on each of the first {MOST_PORTFOLIOS}, which can take minutes the first time."
)
_TRADE_OFF_HOW = (
    "Each point is one floor or target on the historical path; further right and lower is better. "
    "The dashed line simply keeps a fixed share in cash, without costs. A rule earns its trouble "
    "only where it lies below that line."
)


def models_layout() -> Any:
    tools = [controls.segments("basis", _BASES), download_button("models")]
    return card(
        "The same rule on every risk model",
        page.slot("waiting", "aside"),
        page.slot("models"),
        tools=tools,
        how=_MODELS_HOW,
    )


def grid_layout() -> Any:
    tools = [
        controls.segments("basis", _BASES),
        controls.select("across", "Across", _ACROSS),
        controls.select("shown", "Figure", _SHOWN),
        download_button("grid"),
    ]
    return card(
        "How much the settings matter",
        page.slot("grid-waiting", "aside"),
        page.slot("grid"),
        tools=tools,
        how=_GRID_HOW,
    )


def trade_off_layout() -> Any:
    return card(
        "Return given up against drawdown avoided",
        page.slot("waiting", "aside"),
        _TRADE_OFF.render(),
        how=_TRADE_OFF_HOW,
    )


@page.section("waiting", STRATEGY)
def waiting(view: View) -> Any:
    return unasked(view, _models(view), [risk_setup(view)])[1]


@page.section("grid-waiting", [*STRATEGY, "across"])
def grid_waiting(view: View) -> Any:
    views = _portfolios(view)[0].values() if view.text("across") == "portfolios" else [view]
    return unasked(view, _models(view), [risk_setup(each) for each in views])[1]


@page.section("models", [*_STUDY, "basis"], slow=True)
def by_model(view: View) -> Any:
    def draw(markets: ByPortfolio) -> Any:
        found = across_models(chosen_strategy(view), markets[""], _in_years(view))
        columns = [column("key", "Risk model", width=174, pinned="left", strong=True)]
        columns += [
            column(key, name, style, _WIDE.get(key, 62)) for key, (name, style) in _COLUMNS.items()
        ]
        rows = rows_of(found.figures.assign(max_drawdown=-found.figures["max_drawdown"]))
        caption = f"{words.day(found.dates[0])} to {words.day(found.dates[-1])}."
        if found.has_hindsight:
            caption += " CPPI's multiplier is from the worst loss: that is hindsight."
        return [html.P(caption, className="detail"), table("models", columns, rows, row_height=28)]

    return _with_markets({"": view}, draw)


@page.section("grid", [*_STUDY, "basis", "across", "shown"], slow=True)
def grid(view: View) -> Any:
    strategy, shown = chosen_strategy(view), view.choice("shown", _SHOWN, "calmar")
    in_years, across = _in_years(view), view.choice("across", _ACROSS)
    if across == "scales" and strategy.kind == "target":
        return remark("Only DPPI scales its forecast. For a target, a scale is just another level.")
    views, left_out = _portfolios(view) if across == "portfolios" else ({"": view}, {})

    def draw(markets: ByPortfolio) -> Any:
        cases: Cases
        if across == "portfolios":
            cases, what = {name: (strategy, each) for name, each in markets.items()}, "portfolio"
        elif across == "scales":
            cases, what = scales(strategy, markets[""]), "scale"
        else:
            cases = nearby_levels(strategy, markets[""])
            what = "target" if strategy.kind == "target" else "floor"
        found, reasons = across_cases(cases, shown, in_years)
        found *= -1 if shown == "max_drawdown" else 1
        # A row for each model, since there are more of those than columns would fit.
        by_model = found.T.set_axis([f"case{n}" for n in range(len(found))], axis=1)
        columns = [column("key", "Risk model", width=174, pinned="left", strong=True)]
        columns += [
            column(field, name, _COLUMNS[shown][1], 68, headerTooltip=name, cellStyle=heat)
            for field, name, heat in zip(by_model.columns, found.index, _heats(found), strict=True)
        ]
        notes = [f"{name}: {reason}" for name, reason in (left_out | reasons).items()]
        caption = f"{_SHOWN[shown]} by {what}, {_BASES['years' if in_years else 'path'].lower()}."
        return [
            html.P(" ".join([caption, *notes]), className="detail"),
            table("grid", columns, rows_of(by_model), row_height=28),
        ]

    return _with_markets(views, draw)


def trade_off(view: View) -> Any:
    def draw(markets: ByPortfolio) -> Any:
        strategy = chosen_strategy(view)
        chosen = CPPI if strategy.kind == "cppi" else title(chosen_model(view))
        points = trade_off_points(strategy, markets[""])
        return trade_off_chart(points, chosen, palette(view.is_dark))

    return _with_markets({"": view}, draw)


def _heats(found: pd.DataFrame) -> list[dict[str, str]]:
    """For each case: colours a cell by its gap to the unprotected, in full at the widest gap."""
    if found.empty:
        return []
    reach = float(found.sub(found[UNPROTECTED], axis=0).abs().max().max())
    gains = (
        f"params.value === null ? null : params.value - ({plain:.12f})"
        for plain in found[UNPROTECTED].fillna(0)
    )
    return [{"function": f"heat({gain}, {reach if reach > 0 else 1})"} for gain in gains]


def _with_markets(views: dict[str, View], draw: Callable[[ByPortfolio], Any]) -> Any:
    """`draw` of each view's market under each model's forecasts, as far as they have finished."""
    first, setups = (
        next(iter(views.values())),
        {name: risk_setup(view) for name, view in views.items()},
    )
    left_out = unasked(first, _models(first), setups.values())[0]
    models = [name for name in _models(first) if name not in left_out]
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


def _models(view: View) -> list[str]:
    return list(dict.fromkeys([*CHOSEN, chosen_model(view)]))


def _portfolios(view: View) -> tuple[dict[str, View], dict[str, str]]:
    ids, reasons = forecastable(view.portfolio, view.dates, risk_options(view))
    return {name: view.changed(portfolio=id) for name, id in ids.items()}, reasons


def _in_years(view: View) -> bool:
    return view.choice("basis", _BASES) == "years"


_TRADE_OFF = LiveChart(page, "trade-off", _STUDY, trade_off, 420, slow=True)
