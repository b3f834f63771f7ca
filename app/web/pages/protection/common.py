"""What the parts of the Protection page share: the view's strategy, and the market it runs in."""

from collections.abc import Callable, Collection
from functools import wraps
from typing import Any

from dash import html

from app.analysis.portfolio import Subject
from app.analysis.protection import (
    FLOOR,
    TARGETS,
    Backtest,
    market_of,
    models_behind,
    with_forecasts,
)
from app.analysis.protection_words import MEASURES, RESETS
from app.analysis.risk import AVERAGE, RiskSetup
from app.analysis.risk_words import title
from app.web.chosen import RISK, risk_setup
from app.web.components.page import Page
from app.web.components.risk_progress import (
    UP_TO,
    as_they_finish,
    ask_to_run,
    waiting_rows,
)
from app.web.view import View
from core.errors import NotApplicableError
from core.protection.plan import Trading
from core.protection.strategy import SCALE, Market, Strategy
from core.risk.registry import DEFAULT_MODEL, MODELS

page = Page("/protection", "Protection", "shield-check", "Protect", bar=["portfolio", "dates"])

KINDS = {"dppi": "DPPI", "cppi": "CPPI", "target": "Risk target"}
CUSHIONS = {"reserve": "Keeps a reserve", "whole": "All at risk"}
BEGINNINGS = {"first": "As early as it can", "from": "At the From date"}
_RULES = ["strategy", "floor", "reset", "target", "multiplier", "measure", "scale", "most"]
MARKET = [*RISK, "cost", "filter", "cap", "rate", "lag", "cushion", "model", UP_TO]
STRATEGY = [*MARKET, *_RULES, "begin"]


class UnaskedError(NotApplicableError):
    """The view's model waits to be asked. One part shows the `request`, and the rest give way."""

    def __init__(self, request: html.Div) -> None:
        super().__init__("The risk model waits to be asked.", remedy="asking")
        self.request = request


def chosen_trading(view: View) -> Trading:
    return Trading(
        _typed(view, "cost", 10, 0, 1000) / 10_000,
        _typed(view, "filter", 2, 0, 50) / 100,
        _typed(view, "cap", 100, 1, 1000) / 100,
        view.choice("lag", ("none", "day")) == "day",
        view.choice("cushion", CUSHIONS) != "whole",
    )


def chosen_strategy(view: View) -> Strategy:
    kind, trading = view.choice("strategy", KINDS, "dppi"), chosen_trading(view)
    measure = view.choice("measure", MEASURES, "expected_shortfall")
    if kind == "target":
        target = view.fraction("target", 0.01, 99) or TARGETS[measure]
        return Strategy("target", target, measure, trading=trading)
    floor = view.fraction("floor", 1, 150) or FLOOR
    reset, scale = view.choice("reset", RESETS, "yearly"), _typed(view, "scale", SCALE, 0.01, 100)
    if kind == "cppi":  # whose scale is for the DPPI that the tables set beside it
        multiplier = view.number("multiplier", 0.1, 1000)
        return Strategy("cppi", floor, measure, reset, multiplier, scale, trading)
    return Strategy("dppi", floor, measure, reset, view.number("most", 0.1, 1000), scale, trading)


def chosen_market(view: View, *, whole: bool = False) -> tuple[Subject, Market]:
    """If `whole`, it starts at the first price whatever the view says."""
    afresh = not whole and view.choice("begin", BEGINNINGS) == "from"
    return market_of(view.portfolio, view.dates, view.fraction("rate", -20, 150), afresh)


def chosen_model(view: View) -> str:
    return view.choice("model", [*MODELS, AVERAGE], DEFAULT_MODEL)


def to_path(**parameters: str) -> dict[str, Any]:
    """A row's link to the historical path."""
    return {"set": {"tab": "path", **parameters}, "reveal": page.id("headline")}


def backtested(draw: Callable[[View, Backtest], Any]) -> Callable[[View], Any]:
    """A part that shows the view's strategy, once its model's forecasts are there."""

    @wraps(draw)
    def part(view: View) -> Any:
        strategy, (chosen, market) = chosen_strategy(view), chosen_market(view)
        if strategy.kind == "cppi":
            return draw(view, Backtest(chosen, strategy, market))
        return forecast(view, market, lambda ready: draw(view, Backtest(chosen, strategy, ready)))

    return part


def forecast(view: View, market: Market, draw: Callable[[Market], Any]) -> Any:
    """`draw` of the market under the view's model, once that has run."""
    name, setup = chosen_model(view), risk_setup(view)
    if request := unasked(view, [name], [setup])[1]:
        raise UnaskedError(request)
    return as_they_finish(
        {name: (title(name), setup, models_behind(name))},
        lambda found: draw(with_forecasts(market, setup, found[name].run)),
    )


def unasked(
    view: View, names: Collection[str], setups: Collection[RiskSetup]
) -> tuple[list[str], html.Div | None]:
    """Those of the models that wait to be asked; and their cost, with a button."""
    waiting = waiting_rows(view, {name: models_behind(name) for name in names}, setups)
    return list(waiting), ask_to_run(waiting, setups)


def asking(part: Callable[[View], Any]) -> Callable[[View], Any]:
    """The part that shows an `UnaskedError`, in the place of all that follows it."""

    @wraps(part)
    def shown(view: View) -> Any:
        try:
            return part(view)
        except UnaskedError as error:
            return html.Div(error.request, className="instead")

    return shown


def _typed(view: View, name: str, default: float, lowest: float, highest: float) -> float:
    number = view.number(name, lowest, highest)
    return default if number is None else number
