"""One protection strategy across risk models, levels and portfolios."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from app.analysis.portfolio import Dates
from app.analysis.protection import market_of
from app.analysis.protection_words import level
from app.analysis.risk import RiskOptions, risk_setup
from app.services import services
from core.errors import InputError
from core.protection.strategy import Market, Strategy
from core.protection.survey import CPPI, SCALES, calmar_survey, levels_around, survey, trade_offs

MOST_PORTFOLIOS = 12
Markets = Mapping[str, Market]  # one portfolio under each model's forecasts, by the model's title
Cases = Mapping[str, tuple[Strategy, Markets]]


@dataclass(frozen=True)
class ModelSurvey:
    figures: pd.DataFrame
    dates: pd.Index  # of the shown returns that have forecasts
    has_hindsight: bool  # CPPI is among the rows, with its multiplier from the worst loss


def across_models(strategy: Strategy, markets: Markets, in_years: bool) -> ModelSurvey:
    figures = services().cache.call(survey, strategy, markets, in_years)
    plan = strategy.plan(next(iter(markets.values())))
    dates = plan.returns.index[plan.hidden :]
    is_given = strategy.kind == "cppi" and strategy.multiplier is not None
    return ModelSurvey(figures, dates, CPPI in figures.index and not is_given)


def nearby_levels(strategy: Strategy, markets: Markets) -> Cases:
    return {level(each.level): (each, markets) for each in levels_around(strategy)}


def scales(strategy: Strategy, markets: Markets) -> Cases:
    """Of DPPI's forecast. A strategy without a floor has none."""
    every = () if strategy.kind == "target" else sorted({*SCALES, strategy.scale})
    return {f"{each:g}": (replace(strategy, scale=each), markets) for each in every}


def across_cases(cases: Cases, figure: str, in_years: bool) -> tuple[pd.DataFrame, dict[str, str]]:
    """One figure of `calmar_survey`, a row a case; and why any case is impossible."""
    rows, reasons, call, edges = {}, {}, services().cache.call, figure == "edge"
    for name, (strategy, markets) in cases.items():
        try:
            rows[name] = call(calmar_survey, strategy, markets, in_years, edges)[figure]
        except InputError as error:
            reasons[name] = str(error)
    return pd.DataFrame(rows).T, reasons


def trade_off_points(strategy: Strategy, markets: Markets) -> pd.DataFrame:
    return services().cache.call(trade_offs, strategy, markets)


def forecastable(
    first: int | None, dates: Dates, options: RiskOptions
) -> tuple[dict[str, int], dict[str, str]]:
    """Of the portfolio `first` and the first others, by name: the ids of those with forecasts
    enough to protect, and the reasons of the rest."""
    with services().workspace.reading() as contents:
        saved = sorted(contents.portfolios(), key=lambda each: each.id != first)
    ids, reasons = {}, {}
    for each in saved[:MOST_PORTFOLIOS]:
        try:
            market_of(each.id, dates, None)  # which needs prices within the dates
            setup = risk_setup(each.id, dates, options)
            if len(setup.dates) < setup.settings.window + 2:
                raise InputError("Its history only just fills one window.")
            ids[each.definition.name] = each.id
        except InputError as error:
            reasons[each.definition.name] = str(error)
    if not ids:
        why = (f"{name}: {reason}" for name, reason in reasons.items())
        raise InputError(next(why, "There are no portfolios yet."))
    return ids, reasons
