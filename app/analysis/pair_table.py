"""Every pair of a portfolio's holdings, and which of their returns are a proxy's."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from app.analysis.pair import FEWEST_RETURNS, shared_extremes
from app.analysis.portfolio import Basis
from app.workspace import SeriesInfo
from core.data.calendar import wall_clock
from core.errors import NotApplicableError
from core.portfolio.definition import Portfolio

MOST_HOLDINGS = 500  # with more, the table waits to be asked for


@dataclass(frozen=True)
class AllPairs:
    table: pd.DataFrame  # as `shared_extremes` gives it
    dates: pd.Index
    holdings: list[str]

    @property
    def count(self) -> int:
        return len(self.holdings) * (len(self.holdings) - 1) // 2


def all_pairs(basis: Basis, end: pd.Timestamp | None, latest: int) -> AllPairs:
    """Of today's holdings, on their `latest` returns up to `end`."""
    returns = basis.exposure().during(None, end).returns.iloc[-latest:]
    if returns.shape[1] < 2:
        raise NotApplicableError("The portfolio has one holding, so it has no pairs of its own.")
    if len(returns) < FEWEST_RETURNS:
        raise NotApplicableError(
            f"This needs {FEWEST_RETURNS} returns of all the holdings, and has {len(returns)}."
        )
    return AllPairs(shared_extremes(returns), returns.index, list(returns.columns))


def all_pairs_seconds(holdings: int) -> float:
    """Roughly, with the loading of their prices."""
    return 4e-3 * holdings + 3e-7 * holdings**2


def proxied_shares(
    found: AllPairs, definition: Portfolio, series: Mapping[str, SeriesInfo]
) -> dict[str, float]:
    """For each holding with any, the share of the returns that are a proxy's. Those before its own
    first price are; and all are, if it has no prices of its own up to the last date."""
    dates, priced, shares = wall_clock(found.dates), set(definition.ever_held), {}
    for name in found.holdings:
        info = series.get(name) if name in priced else None
        if info is None or dates[-1] > pd.Timestamp(info.last[:10]):
            shares[name] = 1.0
        elif earlier := dates.searchsorted(pd.Timestamp(info.first[:10]), "right"):
            shares[name] = int(earlier) / len(dates)
    return shares
