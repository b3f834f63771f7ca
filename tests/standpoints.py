"""A portfolio on the eve of a scenario, without a workspace."""

import numpy as np
import pandas as pd

from core.portfolio.limits import Limits
from core.portfolio.parts import parts_of
from core.portfolio.valuation import evaluate, sources_of
from core.scenario.aftermath import aftermath
from core.scenario.standpoint import standpoint
from tests.helpers import history


def related(length=400, end="2023-12-14", step="B", seed=3):
    """An index M, and A, B and C, whose betas to it are 1.3, 0.7 and -0.4."""
    noise = np.random.default_rng(seed).normal(0, 0.01, (length, 4))
    returns = noise * [0, 0.6, 0.8, 0.5] + noise[:, :1] * [1, 1.3, 0.7, -0.4]
    dates = pd.date_range(end=end, periods=length, freq=step)
    return pd.DataFrame(50 * np.cumprod(1 + returns, axis=0), dates, list("MABC"))


def histories(prices, **currencies):
    """A column whose name has six letters is an exchange rate."""
    return {
        name: history(name, each.dropna(), kind="fx")
        if len(name) == 6
        else history(name, each.dropna(), currency=currencies.get(name, ""))
        for name, each in prices.items()
    }


def point_of(portfolio, stored, limits=None, records=None, to=None):
    sources, limits = sources_of(portfolio, stored, records), Limits(limits or {})
    record = evaluate(portfolio, stored, records).during(None, to)
    parts = parts_of(portfolio, sources) if limits.those("part") else None
    return standpoint(portfolio, sources, record).under(limits, parts)


def run(scenario, portfolio, stored, limits=None, **others):
    point = point_of(portfolio, stored, limits, **others)
    return aftermath(point, scenario.path(point, stored))
