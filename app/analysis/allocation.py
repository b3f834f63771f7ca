"""A portfolio's best weights, with hindsight and walking forward, and the portfolio they make."""

from dataclasses import dataclass

import pandas as pd

from app.analysis.portfolio import Basis, Dates, basis_of, find_portfolio, inputs_of
from app.services import services
from app.workspace import SeriesInfo
from core.portfolio.allocation import LEAST_CDAR, Allocations, allocations, safest, walk_forward
from core.portfolio.definition import Detail, Portfolio
from core.portfolio.exposure import Exposure
from core.work import Progress

HINDSIGHT = "Least CDaR, with hindsight"
MOST_UNASKED = 100  # holdings, beyond which the optimiser waits to be asked
_SECONDS_A_HOLDING = 0.015  # on 20 years of days, with the walk forward


@dataclass(frozen=True)
class Holdings:
    """Without their prices: cached functions take the `basis` and the `dates`."""

    definition: Portfolio
    inputs: list[SeriesInfo]
    basis: Basis
    dates: Dates

    @property
    def count(self) -> int:
        return len(self.definition.held)

    @property
    def seconds(self) -> int:
        """Roughly what optimising them takes."""
        return round(_SECONDS_A_HOLDING * self.count)

    def exposure(self) -> Exposure:
        return self.basis.exposure().during(*self.dates)

    def reweighted(self, name: str, weights: pd.Series) -> Portfolio:
        """A new portfolio with this one's settings, and only the holdings that have a weight."""
        held = {str(holding): float(weight) for holding, weight in weights.items() if weight}
        names = "rebalance", "benchmark", "cash_rate", "start"
        settings = {each: getattr(self.definition, each) for each in names}
        details = {each: it for each in held if (it := self.definition.detail(each)) != Detail()}
        currency = self.definition.currency
        return Portfolio(name, holdings=held, currency=currency, details=details, **settings)


def holdings_of(portfolio: int | None, dates: Dates) -> Holdings:
    definition, series = find_portfolio(portfolio)
    inputs = inputs_of(definition, series)
    return Holdings(definition, inputs, basis_of(definition, inputs, dates).holdings_only(), dates)


def best_weights(basis: Basis, dates: Dates, progress: Progress) -> Allocations:
    exposure = basis.exposure().during(*dates)
    return allocations(exposure.returns, exposure.weights.iloc[-1], progress)


def walked_weights(
    basis: Basis, dates: Dates, progress: Progress
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The walk forward `beside` the weights that had the least CDaR on all the chosen dates. Each
    year's fit is kept, so that a new day needs none."""
    call = services().cache.call
    found, whole = (
        call(best_weights, basis, dates, progress),
        basis.exposure().during(None, dates[1]),
    )
    walked = walk_forward(
        whole.returns, whole.weights.iloc[-1], dates[0], progress, lambda years: call(safest, years)
    )
    weights = found.weights.T[[LEAST_CDAR]].set_axis([HINDSIGHT], axis=1)
    return walked.beside(whole.during(*dates).returns @ weights)
