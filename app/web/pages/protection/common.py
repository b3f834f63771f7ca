"""What the parts of the Protection page share: the view's strategy, and the market it runs in."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from app.analysis.portfolio import Subject
from app.analysis.protection import (
    FLOOR,
    MODEL,
    TARGETS,
    Backtest,
    market_of,
    models_behind,
    with_forecasts,
)
from app.analysis.risk import AVERAGE, Outcome
from app.analysis.risk_words import title
from app.web.chosen import RISK, risk_setup
from app.web.components.page import Page
from app.web.components.risk_progress import as_they_finish
from app.web.view import View
from core.protection.plan import Trading
from core.protection.strategy import Market, Strategy
from core.risk.registry import MODELS

page = Page("/protection", "Protection", "shield-check", "Protect", bar=["portfolio", "dates"])

KINDS = {"dppi": "DPPI", "cppi": "CPPI", "target": "Risk target"}
MEASURES = {
    "expected_shortfall": "Expected shortfall",
    "value_at_risk": "Value at risk",
    "volatility": "Volatility, a year",
}
RESETS = {
    "yearly": "each year's start",
    "quarterly": "each quarter's start",
    "monthly": "each month's start",
    "never": "the first value",
    "peak": "the running peak",
}
_RULES = ["strategy", "floor", "reset", "target", "multiplier", "measure", "scale", "most"]
STRATEGY = [*RISK, *_RULES, "cost", "filter", "cap", "rate", "lag", "model"]


def chosen_strategy(view: View) -> Strategy:
    def typed(name: str, default: float, lowest: float, highest: float) -> float:
        number = view.number(name, lowest, highest)
        return default if number is None else number

    trading = Trading(
        typed("cost", 10, 0, 1000) / 10_000,
        typed("filter", 2, 0, 50) / 100,
        typed("cap", 100, 1, 1000) / 100,
        view.choice("lag", ("none", "day")) == "day",
    )
    kind = view.choice("strategy", KINDS, "dppi")
    measure = view.choice("measure", MEASURES, "expected_shortfall")
    if kind == "target":
        target = percentage(view, "target", 0.01, 99) or TARGETS[measure]
        return Strategy("target", target, measure, trading=trading)
    floor = percentage(view, "floor", 1, 150) or FLOOR
    reset = view.choice("reset", RESETS, "yearly")
    if kind == "cppi":
        return Strategy(
            "cppi", floor, measure, reset, view.number("multiplier", 0.1, 1000), trading=trading
        )
    most, scale = view.number("most", 0.1, 1000), typed("scale", 1, 0.01, 100)
    return Strategy("dppi", floor, measure, reset, most, scale, trading)


def chosen_market(view: View) -> tuple[Subject, Market]:
    return market_of(view.portfolio, view.dates, percentage(view, "rate", -20, 150))


def chosen_model(view: View) -> str:
    return view.choice("model", [*MODELS, AVERAGE], MODEL)


def percentage(view: View, name: str, lowest: float, highest: float) -> float | None:
    """As a fraction."""
    number = view.number(name, lowest, highest)
    return None if number is None else number / 100


def backtested(draw: Callable[[View, Backtest], Any]) -> Callable[[View], Any]:
    """A part that shows the view's strategy, once its model's forecasts are there."""

    @wraps(draw)
    def part(view: View) -> Any:
        strategy, (chosen, market) = chosen_strategy(view), chosen_market(view)
        if strategy.kind == "cppi":
            return draw(view, Backtest(chosen, strategy, market))
        name, setup = chosen_model(view), risk_setup(view)

        def with_model(found: dict[str, Outcome]) -> Any:
            forecast = with_forecasts(market, setup, found[name].run)
            return draw(view, Backtest(chosen, strategy, forecast))

        return as_they_finish({name: (title(name), setup, models_behind(name))}, with_model)

    return part
