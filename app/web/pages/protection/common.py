"""What the parts of the Protection page share: the view's strategy, and the market it runs in."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, wraps
from typing import Any

import pandas as pd

from app.analysis.portfolio import Subject, subject
from app.analysis.risk import AVERAGE, AVERAGED, Outcome, RiskSetup
from app.analysis.risk_words import title
from app.web.chosen import RISK, risk_setup
from app.web.components.page import Page
from app.web.components.risk_progress import as_they_finish
from app.web.view import View
from core.data.align import daily_closes
from core.errors import InputError
from core.protection.plan import Plan, Trading
from core.protection.strategy import Market, Strategy
from core.risk.engine import FIGURES
from core.risk.registry import MODELS

page = Page(
    "/protection", "Protection", "shield-check", "Protect", bar=["portfolio", "dates"], lax=True
)

MODEL = "garch_evt"  # quick, and among the best in the backtests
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
_TARGETS = {"expected_shortfall": 1.5, "value_at_risk": 1.25, "volatility": 10}
_RULES = ["strategy", "floor", "reset", "target", "multiplier", "measure", "scale", "most"]
STRATEGY = [*RISK, *_RULES, "cost", "filter", "cap", "rate", "lag", "model"]


@dataclass(frozen=True)
class Trial:
    view: View
    subject: Subject
    recipe: Strategy
    market: Market

    @cached_property
    def plan(self) -> Plan:
        return self.recipe.plan(self.market)

    @cached_property
    def ledger(self) -> pd.DataFrame:
        return self.plan.ledger()


def recipe_of(view: View) -> Strategy:
    def typed(name: str, default: float, lowest: float, highest: float) -> float:
        number = view.number(name, lowest, highest)
        return default if number is None else number

    trading = Trading(
        typed("cost", 10, 0, 1000) / 10_000,
        typed("filter", 2, 0, 50) / 100,
        typed("cap", 100, 1, 1000) / 100,
        view.choice("lag", ("none", "day")) == "day",
    )
    kind, measure = (
        view.choice("strategy", KINDS, "dppi"),
        view.choice("measure", MEASURES, "expected_shortfall"),
    )
    if kind == "target":
        return Strategy(
            "target", typed("target", _TARGETS[measure], 0.01, 99) / 100, measure, trading=trading
        )
    floor, reset = typed("floor", 95, 1, 150) / 100, view.choice("reset", RESETS, "yearly")
    if kind == "cppi":
        return Strategy(
            "cppi", floor, measure, reset, view.number("multiplier", 0.1, 1000), trading=trading
        )
    most, scale = view.number("most", 0.1, 1000), typed("scale", 1, 0.01, 100)
    return Strategy("dppi", floor, measure, reset, most, scale, trading)


def market_of(view: View) -> tuple[Subject, Market]:
    chosen = subject(view.portfolio, view.dates, benchmark="")
    returns, rate = daily_closes(chosen.value).pct_change().iloc[1:], view.number("rate", -20, 150)
    if len(returns) < 2:
        raise InputError(
            f"A strategy needs at least 3 days of prices, and there are {len(returns) + 1}."
        )
    return chosen, Market(returns, chosen.valuation.cash_rate if rate is None else rate / 100)


def with_forecasts(market: Market, setup: RiskSetup, outcome: Outcome) -> Market:
    run, window = outcome.run, setup.settings.window
    if len(run.forecasts) < 2:
        raise InputError(
            f"The first {window:,} returns go into the first forecast, which leaves none to "
            "protect. Set a shorter window under More, or use CPPI."
        )
    made = pd.concat([run.forecasts[FIGURES], run.tomorrow[FIGURES].to_frame().T])
    return replace(market, made=made.set_axis(setup.exposure.returns.index[window - 1 :]))


def chosen_model(view: View) -> str:
    return view.choice("model", [*MODELS, AVERAGE], MODEL)


def models_behind(name: str) -> tuple[str, ...]:
    return tuple(AVERAGED) if name == AVERAGE else (name,)


def tried(draw: Callable[[Trial], Any]) -> Callable[[View], Any]:
    """A part that shows the view's strategy, once its model's forecasts are there."""

    @wraps(draw)
    def part(view: View) -> Any:
        recipe, (chosen, market) = recipe_of(view), market_of(view)
        if recipe.kind == "cppi":
            return draw(Trial(view, chosen, recipe, market))
        name, setup = chosen_model(view), risk_setup(view)
        return as_they_finish(
            {name: (title(name), setup, models_behind(name))},
            lambda found: draw(
                Trial(view, chosen, recipe, with_forecasts(market, setup, found[name]))
            ),
        )

    return part
