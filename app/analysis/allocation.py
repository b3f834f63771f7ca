"""What a portfolio's best weights are sought from, and the portfolio that some of them make."""

from dataclasses import dataclass

import pandas as pd

from app.analysis.portfolio import Dates, exposure_of, find_portfolio, inputs_of
from app.workspace import SeriesInfo
from core.portfolio.allocation import LEAST_CDAR, Allocations, WalkedForward
from core.portfolio.definition import Portfolio
from core.portfolio.exposure import Exposure

HINDSIGHT = "Least CDaR, with hindsight"


@dataclass(frozen=True)
class Holdings:
    definition: Portfolio
    exposure: Exposure  # on the chosen dates
    history: pd.DataFrame  # the returns up to the last of them, from the first that there are
    inputs: list[SeriesInfo]

    @property
    def current_weights(self) -> pd.Series:
        return self.exposure.weights.iloc[-1]

    def beside_hindsight(
        self, walked: WalkedForward, found: Allocations
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """`WalkedForward.beside` the weights that had the least CDaR on all the chosen dates."""
        weights = found.weights.T[[LEAST_CDAR]].set_axis([HINDSIGHT], axis=1)
        return walked.beside(self.exposure.returns @ weights)

    def reweighted(self, name: str, weights: pd.Series) -> Portfolio:
        """A new portfolio with this one's settings, and only the holdings that have a weight."""
        held = {str(holding): float(weight) for holding, weight in weights.items() if weight}
        names = "rebalance", "benchmark", "cash_rate", "start"
        settings = {each: getattr(self.definition, each) for each in names}
        details = {
            each: self.definition.detail(each) for each in held if each in self.definition.details
        }
        currency = self.definition.currency
        return Portfolio(name, holdings=held, currency=currency, details=details, **settings)


def holdings_of(portfolio: int | None, dates: Dates) -> Holdings:
    definition, series = find_portfolio(portfolio)
    whole = exposure_of(definition, series, (None, dates[1]))
    return Holdings(definition, whole.during(*dates), whole.returns, inputs_of(definition, series))
