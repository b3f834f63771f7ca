"""How the search for the cheapest rule did out of sample, beside the plain alternatives."""

import math
from dataclasses import dataclass

import pandas as pd

from core.drawdown import episodes, underwater
from core.drawdown.kernels import TOLERANCE
from core.portfolio.limits import share_at_or_past
from core.protection.evaluation import LOCKED_BELOW
from core.protection.fixed_share import FixedShare, annual_return, fixed_share
from core.protection.plan import Trading
from core.protection.search import WalkForward, candidates, fixed_shares, walk_forward
from core.protection.strategy import Market, Strategy

SEARCHED, MATCHED = "The search", "Fixed share, same drawdown (hindsight)"
FORWARD, UNPROTECTED = "Fixed share, chosen walking forward", "Unprotected"


@dataclass(frozen=True)
class LeastCost:
    limit: float
    searched: WalkForward
    rival: FixedShare
    values: pd.DataFrame  # by close from the first choice on, a column for each of the four names
    # For each of them: `annual_return`, `max_drawdown`, the `breaches` (episodes that reach the
    # limit) and the share of dates `beyond` it.
    figures: pd.DataFrame
    # For each choice, by the close at which it was made: the `earned` return and the deepest
    # `drawdown` from the account's running peak, until the next.
    years: pd.DataFrame

    @property
    def locked_share(self) -> float:
        return float((self.searched.exposure < LOCKED_BELOW).mean())


def least_cost(market: Market, limit: float, trading: Trading) -> LeastCost:
    """Over the whole of `market`, whatever part is shown: a limit counts from its own peak."""
    searched = walk_forward(market, limit, candidates(limit, trading))
    forward = walk_forward(market, limit, fixed_shares(trading), backstop=False)
    value = searched.value
    rival = fixed_share(Strategy("fixed", 1, trading=trading).plan(market), value)
    held = (1 + market.returns).cumprod()[value.index]
    values = pd.DataFrame(
        {
            SEARCHED: value,
            MATCHED: rival.value,
            FORWARD: forward.value,
            UNPROTECTED: held / held.iloc[0],
        }
    )
    figures = pd.DataFrame([_figures(each, limit) for _, each in values.items()], values.columns)
    return LeastCost(limit, searched, rival, values, figures, _years(searched))


def _figures(value: pd.Series, limit: float) -> dict[str, float]:
    falls = underwater(value)
    return {
        "annual_return": annual_return(value),
        "max_drawdown": falls.max(),
        "breaches": (episodes(value)["depth"] + TOLERANCE >= limit).sum(),
        "beyond": share_at_or_past(falls.iloc[1:], limit),
    }


def _years(found: WalkForward) -> pd.DataFrame:
    value, falls = found.value, underwater(found.value)
    made = [choice.made for choice in found.choices]
    rows = [
        (value[end] / value[start] - 1, falls.loc[start:end].iloc[1:].max())
        if end > start
        else (math.nan, math.nan)  # chosen at the last close
        for start, end in zip(made, [*made[1:], value.index[-1]], strict=True)
    ]
    return pd.DataFrame(rows, made, ["earned", "drawdown"])
