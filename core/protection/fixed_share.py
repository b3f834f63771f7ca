"""The plain alternative to any strategy: a fixed share in cash, with the same maximum drawdown."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.data.checks import Floats, kernel_array
from core.drawdown.measures import max_drawdown
from core.errors import InputError
from core.portfolio.performance import performance
from core.protection import kernels
from core.protection.evaluation import rolling_years, unprotected, year_calmar
from core.protection.plan import Plan

_SAME_DRAWDOWN = 1e-6
_SHARES_FOR_YEARS = 11


@dataclass(frozen=True)
class FixedShare:
    """It is restored at every close without costs, and its size is chosen with hindsight."""

    exposure: float
    value: pd.Series
    annual_return: float
    edge: float  # the strategy's annual return, less this one
    is_matched: bool  # False where the strategy fell further than any share does


def fixed_share(plan: Plan, value: pd.Series) -> FixedShare:
    """The rival of a strategy's `value`, which runs over the last closes of `plan`."""
    rows, fall = slice(len(plan.closes) - len(value), None), max_drawdown(value)
    risky, cash = kernel_array(plan.returns)[rows], plan.cash[rows]
    share = kernels.matching_share(risky, cash, fall, _most(plan))
    own = pd.Series(np.append(1, np.cumprod(1 + share * risky + (1 - share) * cash)), value.index)
    earned, is_matched = annual_return(own), max_drawdown(own) > fall - _SAME_DRAWDOWN
    return FixedShare(share, own, earned, annual_return(value) - earned, is_matched)


def yearly_edges(plan: Plan, figures: pd.DataFrame) -> Floats:
    """For rows of `year_calmar`: the mean return, less that of the fixed share whose years have the
    same mean drawdown. That is interpolated between eleven shares, and is nearly linear."""
    shares = np.linspace(0, _most(plan), _SHARES_FOR_YEARS)
    line = pd.DataFrame([year_calmar(rolling_years(unprotected(plan, each))) for each in shares])
    rivals = np.interp(figures["max_drawdown"], line["max_drawdown"], line["annual_return"])
    return np.asarray(figures["annual_return"] - rivals)


def annual_return(value: pd.Series) -> float:
    if (earned := performance(value).annual_return) is None:
        raise InputError("These prices are too few to give an annual return.")
    return earned


def _most(plan: Plan) -> float:
    """It may borrow only where the strategy may."""
    return max(float(plan.trading.max_exposure), 1.0)
