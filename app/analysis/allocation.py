"""What a portfolio's best weights are sought from, and the portfolio that some of them make."""

from dataclasses import dataclass

import pandas as pd

from app.analysis.portfolio import Dates, exposure_of, find_portfolio, inputs_of
from app.workspace import SeriesInfo
from core.portfolio.definition import Portfolio
from core.portfolio.exposure import Exposure


@dataclass(frozen=True)
class Holdings:
    definition: Portfolio
    exposure: Exposure
    inputs: list[SeriesInfo]

    @property
    def current_weights(self) -> pd.Series:
        return self.exposure.weights.iloc[-1]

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
    return Holdings(
        definition, exposure_of(definition, series, dates), inputs_of(definition, series)
    )
