"""One strategy across risk models and levels, beside the plain portfolio, cash and CPPI."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from core.errors import InputError
from core.protection.evaluation import (
    Figures,
    path_calmar,
    path_figures,
    rolling_years,
    unprotected,
    year_calmar,
    year_figures,
)
from core.protection.fixed_share import fixed_share, yearly_edges
from core.protection.plan import Plan
from core.protection.strategy import Market, Strategy

UNPROTECTED, CASH, CPPI, CONSTANT_MIX = "Unprotected", "Cash", "CPPI", "Fixed share in cash"
_FLOOR_STEPS, _TARGET_STEPS = (1.4, 1.2, 1, 0.8, 0.6), (4 / 6, 5 / 6, 1, 7 / 6, 8 / 6)
SCALES = (1, 2, 3, 4, 6, 8)


def survey(
    strategy: Strategy, markets: Mapping[str, Market], in_years: bool = False
) -> pd.DataFrame:
    """A row of figures for the plain portfolio, for cash, and for each of `_plans`. The `edge`
    is the annual return over that of the fixed share with the same drawdown."""
    plans = _plans(strategy, markets)
    first = next(iter(plans.values()))
    plans = {UNPROTECTED: unprotected(first), CASH: unprotected(first, 0.0), **plans}
    if in_years:
        years = {name: rolling_years(plan) for name, plan in plans.items()}
        rows = [year_figures(each, years[CASH]) for each in years.values()]
    else:
        rows = [path_figures(plan) for plan in plans.values()]
    table = _with_edges(rows, plans, in_years)
    table.loc[[UNPROTECTED, CASH], "turnover"] = 0.0  # the opening purchase is no trading
    return table


def calmar_survey(
    strategy: Strategy, markets: Mapping[str, Market], in_years: bool = False, edges: bool = True
) -> pd.DataFrame:
    """Of `survey`, only `annual_return, max_drawdown, calmar`, and no row for cash. With `edges`,
    also the `edge`, which costs as much as the rest."""
    plans = _plans(strategy, markets)
    plans = {UNPROTECTED: unprotected(next(iter(plans.values()))), **plans}
    rows = [
        year_calmar(rolling_years(plan)) if in_years else path_calmar(plan)
        for plan in plans.values()
    ]
    if edges:
        return _with_edges(rows, plans, in_years)
    return pd.DataFrame(rows, list(plans), dtype=float)


def levels_around(strategy: Strategy) -> list[Strategy]:
    """Five levels: at the paper's defaults, its floors of 93% to 97% and targets of 1% to 2%."""
    if strategy.kind == "target":
        return [replace(strategy, level=strategy.level * step) for step in _TARGET_STEPS]
    room = max(1 - strategy.level, 0.01)
    levels = (strategy.level + room * (1 - step) for step in _FLOOR_STEPS)
    return [replace(strategy, level=level) for level in levels if level > 0]


def trade_offs(strategy: Strategy, markets: Mapping[str, Market]) -> pd.DataFrame:
    """For each model and level, the maximum drawdown `avoided` and the annual return `given_up`."""
    plans = _plans(strategy, markets)
    first = next(iter(plans.values()))
    points = [
        (CONSTANT_MIX, f"{1 - share:.0%}", path_calmar(unprotected(first, share)))
        for share in np.linspace(1, 0, 6)
    ]
    for each in levels_around(strategy):
        with suppress(InputError):  # a neighbouring level may be impossible
            level = f"{100 * each.level:.4g}%"
            points += [
                (name, level, path_calmar(plan)) for name, plan in _at(each, plans, markets).items()
            ]
    table = pd.DataFrame([figures for *_, figures in points], dtype=float)
    gaps = table.iloc[0] - table
    labels = pd.DataFrame([point[:2] for point in points], columns=["name", "level"])
    return labels.assign(avoided=gaps["max_drawdown"], given_up=gaps["annual_return"])


def _at(
    strategy: Strategy, plans: dict[str, Plan], markets: Mapping[str, Market]
) -> dict[str, Plan]:
    """The `plans` at the level of `strategy`. Another floor changes no multiplier."""
    if strategy.kind == "target":
        return _plans(strategy, markets)
    return {name: plan.varied(floor=strategy.level) for name, plan in plans.items()}


def _with_edges(rows: list[Figures], plans: Mapping[str, Plan], in_years: bool) -> pd.DataFrame:
    table = pd.DataFrame(rows, list(plans), dtype=float).assign(edge=0.0)
    rules = {name: plan for name, plan in plans.items() if name not in (UNPROTECTED, CASH)}
    if in_years:
        edges = list(yearly_edges(next(iter(rules.values())), table.loc[list(rules)]))
    else:
        edges = [fixed_share(plan, plan.value).edge for plan in rules.values()]
    table.loc[list(rules), "edge"] = edges
    return table


def _plans(strategy: Strategy, markets: Mapping[str, Market]) -> dict[str, Plan]:
    """By model; and with a floor, CPPI first, as in the paper's Table 6."""
    if strategy.kind == "target":
        return {name: strategy.plan(market) for name, market in markets.items()}
    other = replace(strategy, kind="dppi" if strategy.kind == "cppi" else "cppi", multiplier=None)
    fixed, moving = (strategy, other) if strategy.kind == "cppi" else (other, strategy)
    plans = {name: moving.plan(market) for name, market in markets.items()}
    return {CPPI: fixed.plan(next(iter(markets.values()))), **plans}
